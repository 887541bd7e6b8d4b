package web

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// order is a confirmed action with what was typed for it.
type order struct {
	ctx      context.Context
	svc      *service.Service
	caller   service.Caller
	calendar calendar
	form     url.Values
	reason   string
}

// runner carries an order out for one invitation.
type runner func(o order, inv *guest.Invitation) (*guest.Invitation, error)

// plain is the runner of a use case that takes nothing but a reason.
func plain(do func(*service.Service, context.Context, service.Caller, string, string) (*guest.Invitation, error)) runner {
	return func(o order, inv *guest.Invitation) (*guest.Invitation, error) {
		return do(o.svc, o.ctx, o.caller, inv.ID, o.reason)
	}
}

func (o order) accept(inv *guest.Invitation) (*guest.Invitation, error) {
	account := strings.TrimSpace(o.form.Get("account-" + inv.ID))
	if account == "" {
		return nil, guest.Refuse(guest.Invalid, "the account is missing")
	}
	claim := guest.Claim{UserName: account, Existing: o.form.Has("existing")}
	if o.form.Get("by") == "id" {
		claim.UserID, claim.UserName = account, ""
	}
	return o.svc.Accept(o.ctx, o.caller, inv.ID, claim, o.reason)
}

func (o order) handOver(inv *guest.Invitation) (*guest.Invitation, error) {
	sponsor := strings.TrimSpace(o.form.Get("sponsor"))
	if sponsor == "" {
		return nil, guest.Refuse(guest.Invalid, "the new sponsor is missing")
	}
	return o.svc.HandOver(o.ctx, o.caller, inv.ID, sponsor, o.reason)
}

// extend takes an end date away only if that was ticked, never because the date was left empty.
func (o order) extend(inv *guest.Invitation) (*guest.Invitation, error) {
	if o.form.Has("no-end") {
		return o.svc.Extend(o.ctx, o.caller, inv.ID, time.Time{}, o.reason)
	}
	until, err := o.calendar.accessEnd(o.form.Get("last-day"))
	if err != nil {
		return nil, err
	}
	if until.IsZero() {
		return nil, guest.Refuse(guest.Invalid, "the last day of access is missing")
	}
	if !o.caller.Admin && until.Before(inv.AccessEndsAt) { // the service would say so in the API's terms
		return nil, guest.Refuse(guest.Invalid, "the last day of access must be later than the present one; only an administrator can bring it forward")
	}
	return o.svc.Extend(o.ctx, o.caller, inv.ID, until, o.reason)
}

func (o order) changeAddress(inv *guest.Invitation) (*guest.Invitation, error) {
	return o.svc.ChangeAddress(o.ctx, o.caller, inv.ID, o.form.Get("address"), o.reason)
}

func (o order) keepAddress(inv *guest.Invitation) (*guest.Invitation, error) {
	return o.svc.ChangeAddress(o.ctx, o.caller, inv.ID, string(inv.Address), o.reason)
}

func (o order) split(inv *guest.Invitation) (*guest.Invitation, error) {
	alias := aliasOf(inv, o.form.Get("alias"))
	if alias == nil {
		return nil, guest.Refuse(guest.NotFound, "the guest has no such alias")
	}
	return o.svc.Split(o.ctx, o.caller, alias.ID, o.reason)
}

func aliasOf(inv *guest.Invitation, id string) *guest.Alias {
	if i := slices.IndexFunc(inv.Aliases, func(a guest.Alias) bool { return a.ID == id }); i >= 0 {
		return &inv.Aliases[i]
	}
	return nil
}

func (o order) delete(inv *guest.Invitation) (*guest.Invitation, error) {
	return o.svc.Delete(o.ctx, o.caller, inv.ID, o.form.Has("erase"), o.reason)
}

func (o order) withdrawGrant(inv *guest.Invitation) (*guest.Invitation, error) {
	return o.svc.WithdrawGrant(o.ctx, o.caller, inv.ID, o.form.Get("grant"), o.reason)
}

func (o order) forgetGrant(inv *guest.Invitation) (*guest.Invitation, error) {
	return o.svc.ForgetGrant(o.ctx, o.caller, inv.ID, o.form.Get("grant"), o.reason)
}

func (o order) retryGrant(inv *guest.Invitation) (*guest.Invitation, error) {
	return o.svc.RetryGrant(o.ctx, o.caller, inv.ID, o.form.Get("grant"), o.reason)
}

// retryFailed tries every failed grant that the caller can see, also after one is refused.
func (o order) retryFailed(inv *guest.Invitation) (_ *guest.Invitation, err error) {
	for _, g := range inv.Grants {
		if hasFailed(g) {
			_, refusal := o.svc.RetryGrant(o.ctx, o.caller, inv.ID, g.ID, o.reason)
			err = cmp.Or(err, refusal)
		}
	}
	return inv, err
}
