package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/service"
)

// personalData takes the address in a body, as proxies log URLs.
func (s server) personalData(c *gin.Context, caller service.Caller) error {
	in, err := readJSON[resource.InviteRequest](c)
	if err != nil {
		return err
	}
	data, err := s.Service.PersonalData(c.Request.Context(), caller, in.InvitedUserEmailAddress)
	if err == nil {
		c.JSON(http.StatusOK, data)
	}
	return err
}
