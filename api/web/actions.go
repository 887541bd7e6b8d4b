package web

import (
	"slices"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// action is something that is done to one invitation or to a selection. The service decides whether it may be done.
// The audience and the condition here only choose which buttons to show.
type action struct {
	Name     string // its texts are action.<name>, action.<name>.effect and action.<name>.done
	Destroys bool
	AtOnce   bool // on a guest's page, it needs no confirmation

	audience audience
	reach    reach
	fits     condition
	run      runner
}

type audience int

const (
	everyone audience = iota
	admins
	inviters
)

// reach is what an action can be applied to, and so where its button is.
type reach int

const (
	manyGuests reach = iota // in the list and at the top of a guest's page
	oneGuest                // at the top of a guest's page
	onePart                 // beside a grant, an alias or a notice on that page
)

// allActions lists them in the order of their buttons.
func allActions() []action {
	return []action{
		{Name: "resend", AtOnce: true, fits: inState(guest.Pending), run: plain((*service.Service).Resend)},
		{Name: "accept", audience: admins, fits: inState(guest.Pending), run: order.accept},
		{Name: "correct-account", audience: admins, reach: oneGuest, fits: hasDoubtfulAccount, run: order.accept},
		{Name: "retry", AtOnce: true, fits: hasFailedGrant, run: order.retryFailed},
		{Name: "activate", audience: admins, fits: canBeActivated, run: plain((*service.Service).Activate)},
		{Name: "deactivate", audience: admins, fits: canBeDeactivated, run: plain((*service.Service).Deactivate)},
		{Name: "set-end", audience: admins, fits: inState(guest.LiveStates()...), run: order.extend},
		{Name: "extend", audience: inviters, fits: canBeExtended, run: order.extend},
		{Name: "end", Destroys: true, fits: canBeEnded, run: plain((*service.Service).EndAccess)},
		{Name: "hand-over", audience: admins, fits: inState(guest.LiveStates()...), run: order.handOver},
		{Name: "change-address", audience: admins, reach: onePart, fits: canChangeAddress, run: order.changeAddress},
		{Name: "keep-address", audience: admins, reach: onePart, fits: awaitsNewAddress, run: order.keepAddress},
		{Name: "make-guest", audience: admins, fits: canBecomeGuest, run: plain((*service.Service).MakeGuest)},
		{Name: "convert", audience: admins, fits: canBecomeMember, run: plain((*service.Service).Convert)},
		{Name: "split", Destroys: true, audience: admins, reach: onePart, fits: hasAliases, run: order.split},
		{Name: "delete", Destroys: true, audience: admins, fits: inState(guest.States()...), run: order.delete},
		{Name: "withdraw", Destroys: true, audience: inviters, fits: inState(append(guest.LiveStates(), guest.Member)...), run: order.delete},
		{Name: "withdraw-grant", Destroys: true, reach: onePart, fits: inState(guest.States()...), run: order.withdrawGrant},
		{Name: "forget-grant", Destroys: true, audience: admins, reach: onePart, fits: hasUnremovedShare, run: order.forgetGrant},
		{Name: "retry-grant", reach: onePart, fits: hasFailedGrant, run: order.retryGrant},
	}
}

func (a action) offeredTo(c service.Caller) bool {
	return a.audience == everyone || (a.audience == admins) == c.Admin
}

// suits reports whether the action is of use to the caller for an invitation in its present state.
func (a action) suits(on subject) bool { return a.offeredTo(on.caller) && !on.Erased && a.fits(on) }

func bulkActions(c service.Caller) []action {
	return slices.DeleteFunc(allActions(), func(a action) bool { return a.reach != manyGuests || !a.offeredTo(c) })
}

// Actions returns the buttons at the top of the guest's page.
func (on subject) Actions() []action {
	return slices.DeleteFunc(allActions(), func(a action) bool { return a.reach == onePart || !a.suits(on) })
}

// Offers reports whether the action with a name suits.
func (on subject) Offers(name string) bool {
	a, err := findAction(on.caller, name)
	return err == nil && a.suits(on)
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
