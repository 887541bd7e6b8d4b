package web

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// action is something that is done to one invitation or to a selection. The service decides whether it may be done.
// The audience and the states here only choose which buttons to show.
type action struct {
	Name     string // its texts are action.<name>, and action.<name>.effect and .done
	Destroys bool
	AtOnce   bool // on a guest's page, it needs no confirmation

	audience audience
	states   []guest.State
	run      func(o order, id string) (*guest.Invitation, error)
}

type audience int

const (
	everyone audience = iota
	admins
	inviters
)

// order is a confirmed action with what was typed for it.
type order struct {
	ctx    context.Context
	svc    *service.Service
	caller service.Caller
	form   url.Values
	why    string
}

func plain(do func(*service.Service, context.Context, service.Caller, string, string) (*guest.Invitation, error)) func(order, string) (*guest.Invitation, error) {
	return func(o order, id string) (*guest.Invitation, error) { return do(o.svc, o.ctx, o.caller, id, o.why) }
}

func (o order) accept(id string) (*guest.Invitation, error) {
	account := strings.TrimSpace(o.form.Get("account-" + id))
	if account == "" {
		return nil, guest.Refuse(guest.Invalid, "the account is missing")
	}
	claim := guest.Claim{UserName: account, Existing: o.form.Has("existing")}
	if o.form.Get("by") == "id" {
		claim.UserID, claim.UserName = account, ""
	}
	return o.svc.Accept(o.ctx, o.caller, id, claim, o.why)
}

func (o order) handOver(id string) (*guest.Invitation, error) {
	sponsor := strings.TrimSpace(o.form.Get("sponsor"))
	if sponsor == "" {
		return nil, guest.Refuse(guest.Invalid, "the new sponsor is missing")
	}
	return o.svc.HandOver(o.ctx, o.caller, id, sponsor, o.why)
}

func (o order) delete(id string) (*guest.Invitation, error) {
	return o.svc.Delete(o.ctx, o.caller, id, o.form.Has("erase"), o.why)
}

func (o order) withdrawGrant(id string) (*guest.Invitation, error) {
	return o.svc.WithdrawGrant(o.ctx, o.caller, id, o.form.Get("grant"), o.why)
}

func (o order) retryGrant(id string) (*guest.Invitation, error) {
	return o.svc.RetryGrant(o.ctx, o.caller, id, o.form.Get("grant"), o.why)
}

// retryFailed tries every failed grant that the caller can see, also after one is refused.
func (o order) retryFailed(id string) (*guest.Invitation, error) {
	inv, err := o.svc.Get(o.ctx, o.caller, id)
	if err != nil {
		return nil, err
	}
	for _, g := range inv.Grants {
		if hasFailed(g) {
			_, refusal := o.svc.RetryGrant(o.ctx, o.caller, id, g.ID, o.why)
			err = cmp.Or(err, refusal)
		}
	}
	return inv, err
}

// allActions lists them in the order of their buttons. Those without states belong to one grant.
func allActions() []action {
	pending, guests := []guest.State{guest.Pending}, []guest.State{guest.Active, guest.Inactive, guest.Deactivated}
	return []action{
		{Name: "resend", AtOnce: true, states: pending, run: plain((*service.Service).Resend)},
		{Name: "accept", audience: admins, states: pending, run: order.accept},
		{Name: "retry", AtOnce: true, states: []guest.State{guest.Active, guest.Member}, run: order.retryFailed},
		{Name: "activate", audience: admins, states: guests[1:], run: plain((*service.Service).Activate)},
		{Name: "deactivate", audience: admins, states: guests[:2], run: plain((*service.Service).Deactivate)},
		{Name: "hand-over", audience: admins, states: slices.Concat(pending, guests), run: order.handOver},
		{Name: "convert", audience: admins, states: guests, run: plain((*service.Service).Convert)},
		{Name: "delete", Destroys: true, audience: admins, states: guest.States(), run: order.delete},
		{Name: "withdraw", Destroys: true, audience: inviters, states: slices.Concat(pending, guests, []guest.State{guest.Member}), run: order.delete},
		{Name: "withdraw-grant", Destroys: true, run: order.withdrawGrant},
		{Name: "retry-grant", AtOnce: true, run: order.retryGrant},
	}
}

func (a action) offeredTo(c service.Caller) bool {
	return a.audience == everyone || (a.audience == admins) == c.Admin
}

// Fits reports whether the action is of use for an invitation in its present state.
func (a action) Fits(inv *guest.Invitation) bool {
	if a.Name == "retry" && !slices.ContainsFunc(inv.Grants, hasFailed) {
		return false
	}
	return a.states == nil || (slices.Contains(a.states, inv.State) && !inv.Erased)
}

func hasFailed(g guest.Grant) bool { return g.State == guest.GrantFailed }

func bulkActions(c service.Caller) []action {
	return slices.DeleteFunc(allActions(), func(a action) bool { return a.states == nil || !a.offeredTo(c) })
}

func actionsOn(c service.Caller, inv *guest.Invitation) []action {
	return slices.DeleteFunc(bulkActions(c), func(a action) bool { return !a.Fits(inv) })
}

func findAction(c service.Caller, name string) (action, error) {
	for _, a := range allActions() {
		switch {
		case a.Name != name:
		case a.offeredTo(c):
			return a, nil
		case !c.Admin:
			return a, c.CheckAdmin()
		}
	}
	return action{}, guest.Refuse(guest.Invalid, "there is no action %q", guest.Excerpt(name))
}
