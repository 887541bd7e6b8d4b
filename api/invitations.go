package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// present returns a function that answers with the result of a use case.
func (s server) present(c *gin.Context) func(*guest.Invitation, error) error {
	return func(inv *guest.Invitation, err error) error {
		if err == nil {
			c.JSON(http.StatusOK, s.Service.Present(inv))
		}
		return err
	}
}

func noContent(c *gin.Context, err error) error {
	if err == nil {
		c.Status(http.StatusNoContent)
	}
	return err
}

func (s server) invite(c *gin.Context, caller service.Caller) error {
	fields, badSelect := readSelection(c.Query(optionSelect))
	in, err := readJSON[resource.InviteRequest](c)
	if err = cmp.Or(badSelect, err); err != nil {
		return err
	}
	inv, err := s.Service.Invite(c.Request.Context(), caller, in)
	if err != nil {
		return err
	}
	s.created(c, inv, fields)
	return nil
}

func (s server) created(c *gin.Context, inv *guest.Invitation, fields selection) {
	c.Header("Location", s.Service.Links.PublicURL+"/graph/v1.0/invitations/"+inv.ID)
	c.JSON(http.StatusCreated, fields.of(s.Service.Present(inv)))
}

func (s server) get(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, optionSelect)
	fields, badSelect := readSelection(o[optionSelect])
	if err = cmp.Or(err, badSelect); err != nil {
		return err
	}
	inv, err := s.Service.Get(c.Request.Context(), caller, c.Param("id"))
	if err == nil {
		c.JSON(http.StatusOK, fields.of(s.Service.Present(inv)))
	}
	return err
}

func (s server) delete(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, "erase", "reason")
	erase, badFlag := o.flag("erase")
	if err = cmp.Or(err, badFlag); err == nil {
		_, err = s.Service.Delete(c.Request.Context(), caller, c.Param("id"), erase, o["reason"])
	}
	return noContent(c, err)
}

// action serves a use case that needs nothing but a reason.
func (s server) action(do func(ctx context.Context, caller service.Caller, id, reason string) (*guest.Invitation, error)) gin.HandlerFunc {
	return s.asUser(func(c *gin.Context, caller service.Caller) error {
		in, err := readJSON[resource.ActionRequest](c)
		if err != nil {
			return err
		}
		return s.present(c)(do(c.Request.Context(), caller, c.Param("id"), in.Reason))
	})
}

func claimOf(in resource.ActionRequest) guest.Claim {
	return guest.Claim{UserID: in.UserID, UserName: in.UserName, Existing: in.ExistingAccount}
}

func (s server) accept(c *gin.Context, caller service.Caller) error {
	in, err := readJSON[resource.ActionRequest](c)
	if err != nil {
		return err
	}
	return s.present(c)(s.Service.Accept(c.Request.Context(), caller, c.Param("id"), claimOf(in), in.Reason))
}

func (s server) handOver(c *gin.Context, caller service.Caller) error {
	in, err := readJSON[resource.ActionRequest](c)
	if err != nil {
		return err
	}
	return s.present(c)(s.Service.HandOver(c.Request.Context(), caller, c.Param("id"), cmp.Or(in.UserID, in.UserName), in.Reason))
}
