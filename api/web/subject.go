package web

import (
	"slices"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// subject is an invitation as one caller finds it now, with the actions that a page offers for it.
type subject struct{ service.Subject }

func (s *site) subject(v *visit, inv *guest.Invitation) subject {
	return subject{service.Subject{Invitation: inv, Caller: v.caller, Now: s.svc.Now(), Rules: s.svc.Rules}}
}

// IsOnlyLeftToErase reports whether deleting once more would do nothing but erase the personal data.
func (on subject) IsOnlyLeftToErase() bool {
	return on.State == guest.Deleted && on.Account.State != guest.AccountRemovalHeld
}

// HasOwnEndingShare reports whether the caller shares something with the guest until a date.
func (on subject) HasOwnEndingShare() bool {
	return slices.ContainsFunc(on.Grants, func(g guest.Grant) bool {
		return g.InviterID == on.Caller.ID && g.State != guest.GrantRevoked && !g.ExpiresAt.IsZero()
	})
}

// afterWithdrawal says what becomes of the guest once the caller has withdrawn.
func (w wording) afterWithdrawal(on subject) string {
	successor, succeeded := on.SuccessorOf(on.Caller.ID)
	switch ends := on.EndsWithout(on.Caller.ID); {
	case ends && !on.RedeemedAt.IsZero():
		return w.text("confirm.endsAccount")
	case ends:
		return w.text("confirm.endsInvitation")
	case succeeded:
		return w.text("confirm.successor", "Name", successor.Label())
	default:
		return w.text("confirm.guestStays")
	}
}

// Actions returns the buttons at the top of the guest's page. An action's texts are action.<name> and action.<name>.*.
func (on subject) Actions() []service.Action {
	return slices.DeleteFunc(service.Actions(), func(a service.Action) bool { return a.Scope == service.OneDetail || !a.Suits(on.Subject) })
}

// Offers reports whether the action with a name suits.
func (on subject) Offers(name string) bool {
	a, known := service.ActionNamed(name)
	return known && a.Suits(on.Subject)
}

func (s *site) bulkActions(c service.Caller) []service.Action {
	return slices.DeleteFunc(service.Actions(), func(a service.Action) bool {
		return a.Scope != service.ManyGuests || !a.OfferedTo(c) || (a.Needs != nil && !a.Needs(s.svc.Rules))
	})
}

func findAction(c service.Caller, name string) (service.Action, error) {
	switch a, known := service.ActionNamed(name); {
	case known && a.OfferedTo(c):
		return a, nil
	case known && !c.Admin:
		return a, c.CheckAdmin()
	}
	return service.Action{}, guest.Invalid.Refusal("noAction", "there is no action {Name}", guest.Quote(name))
}
