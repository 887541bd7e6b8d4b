package api

import (
	"cmp"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
)

func (s server) withdrawGrant(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, "reason", "endIfLast", "forget")
	endIfLast, badEnd := o.flag("endIfLast")
	forget, badForget := o.flag("forget")
	withdraw := s.Service.WithdrawGrant
	switch {
	case forget:
		withdraw = s.Service.ForgetGrant
	case endIfLast:
		withdraw = s.Service.WithdrawGrantOrPart
	}
	if err = cmp.Or(err, badEnd, badForget); err != nil {
		return err
	}
	outcome, err := withdraw(c.Request.Context(), caller, c.Param("id"), c.Param("grantId"), o["reason"])
	return s.deleted(c, outcome, err)
}

func (s server) grantsOnItem(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, "driveId", "itemId")
	if err != nil {
		return err
	}
	grants, err := s.Service.GrantsOn(c.Request.Context(), caller, opencloud.Resource{DriveID: o["driveId"], ItemID: o["itemId"]})
	if err == nil {
		c.JSON(http.StatusOK, resource.Collection[resource.ItemGrant]{Value: grants})
	}
	return err
}
