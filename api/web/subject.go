package web

import (
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// subject is an invitation as one caller finds it now.
type subject struct {
	*guest.Invitation
	caller service.Caller
	now    time.Time
}

func (s *site) subject(v *visit, inv *guest.Invitation) subject {
	return subject{inv, v.caller, s.svc.Now()}
}

// condition says whether an action is of use.
type condition func(subject) bool

func inState(states ...guest.State) condition {
	return func(on subject) bool { return slices.Contains(states, on.State) }
}

func (on subject) isUndecided() bool { return on.Account.State == guest.AccountUndecided }

// isUnconfirmedMember reports whether they became a member without an admin's word.
func (on subject) isUnconfirmedMember() bool {
	return on.State == guest.Member && (on.Account.DecidedBy == guest.DecidedByGuess || on.Account.DecidedBy == guest.DecidedByRoleChange)
}

// IsOnlyLeftToErase reports whether deleting once more would do nothing but erase the personal data.
func (on subject) IsOnlyLeftToErase() bool {
	return on.State == guest.Deleted && on.Account.State != guest.AccountRemovalHeld
}

func hasFailed(g guest.Grant) bool { return g.State == guest.GrantFailed }

func hasFailedGrant(on subject) bool {
	return (on.State == guest.Active || on.State == guest.Member) && slices.ContainsFunc(on.Grants, hasFailed)
}

func hasUnremovedShare(on subject) bool {
	return slices.ContainsFunc(on.Grants, guest.Grant.RemovalFailed)
}

func hasDoubtfulAccount(on subject) bool {
	return (on.State == guest.Active || on.State == guest.Member) && (on.isUndecided() || on.Account.State == guest.AccountAwaited)
}

func hasAliases(on subject) bool { return len(on.Aliases) > 0 }

func canBeActivated(on subject) bool {
	disabled := on.State.Suspended() || (on.State == guest.Active && on.Account.Disabled)
	return disabled && !on.isUndecided() && (on.AccessEndsAt.IsZero() || on.AccessEndsAt.After(on.now))
}

func canBeDeactivated(on subject) bool {
	return (on.State == guest.Active || on.State == guest.Inactive) && !on.isUndecided()
}

func canBeExtended(on subject) bool {
	return (on.State == guest.Pending || on.State == guest.Active) && on.caller.AnswersFor(on.Invitation) && on.AccessEndsAt.After(on.now)
}

func canBeEnded(on subject) bool {
	return on.State == guest.Active && !on.isUndecided() && !on.AccessEndsAt.IsZero() && (on.caller.Admin || on.caller.AnswersFor(on.Invitation))
}

func canChangeAddress(on subject) bool { return on.State == guest.Active && on.Account.Linked() }

func awaitsNewAddress(on subject) bool { return on.Move.To != "" }

func canBecomeGuest(on subject) bool {
	if on.State == guest.Member {
		return on.Account.Linked()
	}
	return on.State.IsGuest() && (on.isUndecided() || on.Account.Role == guest.GuestRoleChanged)
}

func canBecomeMember(on subject) bool {
	return on.State.IsGuest() || on.isUnconfirmedMember() || (on.Account.State == guest.AccountRemovalHeld && !on.Erase)
}
