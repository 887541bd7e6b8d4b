package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/service"
)

func (s server) adoptable(c *gin.Context, caller service.Caller) error {
	if _, err := readOptions(c); err != nil {
		return err
	}
	users, err := s.Service.Adoptable(c.Request.Context(), caller)
	if err != nil {
		return err
	}
	out := resource.Collection[resource.Adoptable]{Value: make([]resource.Adoptable, len(users))}
	for i, user := range users {
		out.Value[i] = resource.PresentAdoptable(user)
	}
	c.JSON(http.StatusOK, out)
	return nil
}

func (s server) adopt(c *gin.Context, caller service.Caller) error {
	in, err := readJSON[resource.AdoptRequest](c)
	if err != nil {
		return err
	}
	outcome, err := s.Service.Adopt(c.Request.Context(), caller, in)
	if err == nil {
		s.created(c, outcome, nil)
	}
	return err
}
