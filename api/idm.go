package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

func (s server) idmList(c *gin.Context, m service.Middleware) error {
	q, o, err := s.readQuery(c, optionTop, optionToken)
	if err != nil {
		return err
	}
	page, err := m.List(c.Request.Context(), q)
	if err == nil {
		c.JSON(http.StatusOK, s.collection(c, o, page))
	}
	return err
}

func (s server) idmGet(c *gin.Context, m service.Middleware) error {
	inv, err := m.Get(c.Request.Context(), c.Param("id"))
	return s.present(c)(guest.Outcome{Invitation: inv}, err)
}

func (s server) idmAccept(c *gin.Context, m service.Middleware) error {
	in, err := readJSON[resource.ActionRequest](c)
	if err != nil {
		return err
	}
	return s.present(c)(m.Accept(c.Request.Context(), c.Param("id"), service.ClaimOf(in)))
}

func (s server) idmReject(c *gin.Context, m service.Middleware) error {
	in, err := readJSON[resource.ActionRequest](c)
	if err != nil {
		return err
	}
	return s.present(c)(m.Reject(c.Request.Context(), c.Param("id"), in.Reason))
}

func (s server) idmConfirm(c *gin.Context, m service.Middleware) error {
	in, err := readJSON[resource.ActionRequest](c)
	if err != nil {
		return err
	}
	return noContent(c, m.Confirm(c.Request.Context(), c.Param("id"), guest.State(in.State)))
}

func (s server) idmFail(c *gin.Context, m service.Middleware) error {
	in, err := readJSON[resource.ActionRequest](c)
	if err != nil {
		return err
	}
	return noContent(c, m.Fail(c.Request.Context(), c.Param("id"), guest.State(in.State), in.Reason))
}

func (s server) idmSetUp(c *gin.Context, m service.Middleware) error {
	in, err := readJSON[resource.SetUp](c)
	if err != nil {
		return err
	}
	return noContent(c, m.OfferSetUp(c.Request.Context(), c.Param("id"), in))
}

func (s server) idmHomeOrganization(c *gin.Context, m service.Middleware) error {
	in, err := readJSON[resource.SetUp](c)
	if err != nil {
		return err
	}
	return noContent(c, m.SetHomeOrganization(c.Request.Context(), c.Param("id"), in.HomeOrganization))
}

func (s server) idmSignIns(c *gin.Context, m service.Middleware) error {
	in, err := readJSON[resource.SignInReport](c)
	if err != nil {
		return err
	}
	return noContent(c, m.ReportSignIns(c.Request.Context(), in))
}
