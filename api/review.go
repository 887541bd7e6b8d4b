package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

func (s server) due(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c)
	if err != nil {
		return err
	}
	due, err := s.Service.Due(c.Request.Context(), caller)
	if err == nil {
		c.JSON(http.StatusOK, s.collection(c, o, store.Page{Invitations: due}))
	}
	return err
}

func (s server) access(c *gin.Context, caller service.Caller) error {
	if _, err := readOptions(c); err != nil {
		return err
	}
	access, err := s.Service.Access(c.Request.Context(), caller, c.Param("id"))
	if err == nil {
		c.JSON(http.StatusOK, access)
	}
	return err
}
