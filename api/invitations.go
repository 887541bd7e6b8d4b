package api

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// present returns a function that answers with the outcome of a use case.
func (s server) present(c *gin.Context) func(guest.Outcome, error) error {
	return func(outcome guest.Outcome, err error) error {
		if err == nil {
			c.JSON(http.StatusOK, s.changed(c, outcome))
		}
		return err
	}
}

// deleted answers a DELETE: with 204, or with the outcome for a caller who prefers that.
func (s server) deleted(c *gin.Context, outcome guest.Outcome, err error) error {
	if err != nil || !strings.Contains(strings.ToLower(c.GetHeader("Prefer")), "return=representation") {
		return noContent(c, err)
	}
	c.JSON(http.StatusOK, s.outcomeOf(c, outcome))
	return nil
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
	outcome, err := s.Service.Invite(c.Request.Context(), caller, in)
	if err != nil {
		return err
	}
	s.created(c, outcome, fields)
	return nil
}

func (s server) created(c *gin.Context, outcome guest.Outcome, fields selection) {
	c.Header("Location", s.Service.Links.PublicURL+"/graph/v1.0/invitations/"+outcome.ID)
	c.JSON(http.StatusCreated, fields.of(s.changed(c, outcome)))
}

func (s server) get(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, optionSelect)
	fields, badSelect := readSelection(o[optionSelect])
	if err = cmp.Or(err, badSelect); err != nil {
		return err
	}
	inv, err := s.Service.Get(c.Request.Context(), caller, c.Param("id"))
	if err != nil {
		return err
	}
	out := s.Service.Present(inv)
	if next, follows := inv.SuccessorOf(caller.ID); follows {
		out.NextSponsor = &resource.Identity{ID: next.ID, DisplayName: next.Label()}
	}
	c.JSON(http.StatusOK, fields.of(out))
	return nil
}

func (s server) delete(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, "erase", "reason")
	erase, badFlag := o.flag("erase")
	if err = cmp.Or(err, badFlag); err != nil {
		return err
	}
	outcome, err := s.Service.Delete(c.Request.Context(), caller, c.Param("id"), erase, o["reason"])
	return s.deleted(c, outcome, err)
}

// routeActions gives each action of the table its route. Those that share one do the same.
func (s server) routeActions(invitations *gin.RouterGroup) {
	routed := map[string]bool{"": true}
	for _, action := range service.Actions() {
		if !routed[action.Route] {
			routed[action.Route] = true
			invitations.POST("/:id/"+action.Route, s.act(action))
		}
	}
}

func (s server) act(action service.Action) gin.HandlerFunc {
	return s.asUser(func(c *gin.Context, caller service.Caller) error {
		in, err := readJSON[resource.ActionRequest](c)
		if err != nil {
			return err
		}
		in.GrantID = c.Param("grantId")
		return s.present(c)(s.Service.Do(c.Request.Context(), caller, action, c.Param("id"), in))
	})
}
