package service

import (
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// Subject is an invitation as one caller finds it now. The functions below say which actions are of use for it.
type Subject struct {
	*guest.Invitation
	Caller Caller
	Now    time.Time
	Rules  guest.Rules
}

func isDecided(on Subject) bool { return on.Account.State != guest.AccountUndecided }

// IsUnconfirmedMember reports whether they became a member without an admin's decision.
func (on Subject) IsUnconfirmedMember() bool {
	return on.State == guest.Member && (on.Account.DecidedBy == guest.DecidedByGuess || on.Account.DecidedBy == guest.DecidedByRoleChange)
}

func hasFailed(g guest.Grant) bool { return g.State == guest.GrantFailed }

func hasFailedGrant(on Subject) bool { return slices.ContainsFunc(on.Grants, hasFailed) }

func hasUnremovedShare(on Subject) bool {
	return slices.ContainsFunc(on.Grants, guest.Grant.RemovalFailed)
}

func hasOrphanedGrant(on Subject) bool { return slices.ContainsFunc(on.Grants, on.IsOrphaned) }

func hasDoubtfulAccount(on Subject) bool {
	return !isDecided(on) || on.Account.State == guest.AccountAwaited
}

func hasIdentifiedAccount(on Subject) bool { return on.Account.Identified() }

func hasAliases(on Subject) bool { return len(on.Aliases) > 0 }

func hasOpenMove(on Subject) bool { return on.Move.To != "" || on.MoveBounced() }

// mayCorrectAddress keeps a member from sending what others share to an address of their own choosing.
func mayCorrectAddress(on Subject) bool {
	return on.Caller.Admin || (on.Caller.MayInvite && on.EndsWithout(on.Caller.ID))
}

func canBeActivated(on Subject) bool {
	return (on.State.Suspended() || on.Account.Disabled) && isDecided(on) && !on.AccessIsOver(on.Now)
}

func canBeExtended(on Subject) bool {
	return on.Caller.AnswersFor(on.Invitation) && !on.AccessIsOver(on.Now)
}

func canBeEnded(on Subject) bool {
	return isDecided(on) && !on.AccessEndsAt.IsZero() && (on.Caller.Admin || on.Caller.AnswersFor(on.Invitation))
}

func canBeWithdrawn(on Subject) bool {
	part := on.PartOf(on.Caller.ID)
	_, hasSuccessor := on.SuccessorOf(on.Caller.ID)
	return (part != nil && !part.Withdrawn) || on.HasGrantBy(on.Caller.ID) || hasSuccessor || on.EndsWithout(on.Caller.ID)
}

func canBecomeGuest(on Subject) bool {
	if on.State == guest.Member {
		return on.Account.Identified()
	}
	return !isDecided(on) || on.Account.Role == guest.GuestRoleChanged
}

func canBecomeMember(on Subject) bool {
	return on.State.IsGuest() || on.IsUnconfirmedMember() || (on.Account.State == guest.AccountRemovalHeld && !on.Erase)
}
