package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/service"
)

func (s server) rights(c *gin.Context, caller service.Caller) error {
	c.JSON(http.StatusOK, s.Service.Rights(caller))
	return nil
}

// checkAddress takes the address in a body, as proxies log URLs.
func (s server) checkAddress(c *gin.Context, caller service.Caller) error {
	in, err := readJSON[resource.InviteRequest](c)
	if err != nil {
		return err
	}
	check, err := s.Service.Check(c.Request.Context(), caller, in.InvitedUserEmailAddress, c.QueryArray("userId"))
	if err == nil {
		c.JSON(http.StatusOK, check)
	}
	return err
}
