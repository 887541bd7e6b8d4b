package workflows

import (
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/internal/guest"
)

// maxHistory is the number of events after which a run hands over to a fresh one.
const maxHistory = 400

// Invitation carries one invitation from wherever its record stands to its end.
//
// Each turn of the loop reads the record, and takes one step or waits. Mail and IdM events go out alongside, so that
// neither holds up the other, a deadline or the removal of access.
func Invitation(ctx workflow.Context, in Input) (Result, error) {
	l := newLife(ctx, in.InvitationID)
	for l.refresh(); l.err == nil && !l.over(); l.refresh() {
		if l.cancelled && l.status.State.IsGuest() || workflow.GetInfo(ctx).GetCurrentHistoryLength() > maxHistory {
			return Result{}, l.continueAsNew()
		}
		switch l.status.State {
		case guest.Pending:
			l.awaitAcceptance()
		case guest.Active:
			l.grantAndWatch()
		case guest.Inactive, guest.Deactivated:
			l.suspend()
		case guest.Member:
			l.grantToMember()
		default:
			l.undo()
		}
	}
	if l.err == nil && l.cancelled {
		return Result{}, temporal.NewCanceledError()
	}
	return Result{State: l.status.State}, l.err
}

// awaitAcceptance waits for the accepted signal. The invitation mail and the IdM's event are on their way meanwhile.
func (l *life) awaitAcceptance() {
	switch {
	case l.alarm.rang():
		l.recordDue("Remind the guest, or end the invitation")
	case l.status.AccessOwed:
		l.step(Undo, "Undo withdrawn grants")
	default:
		l.wait("the IdM or an admin to accept")
	}
}

// grantAndWatch gives the guest their access, and then sleeps until they may have been away for too long.
// The deadline comes first, as it also ends the wait for an account that never appears.
func (l *life) grantAndWatch() {
	switch {
	case l.alarm.rang():
		l.checkActivity("Read the last sign-in, then warn or expire")
	case l.status.AccessOwed && !l.status.AccountSeen:
		l.step(GrantAccess, "Wait for the account, give the guest role, share as each inviter")
	case l.status.AccessOwed:
		l.step(GrantAccess, "Bring the account and its shares up to date")
	case l.status.ExpiryHeld:
		l.wait("a sign-in source to cover the deadline (expiry is on hold)")
	default:
		l.wait("the inactivity deadline")
	}
}

// suspend takes access away, and keeps the guest for an activation or a deletion.
func (l *life) suspend() {
	switch {
	case l.alarm.rang():
		l.checkActivity("Delete the inactive guest, unless their role was changed")
	case l.status.AccessOwed:
		l.step(SuspendAccess, "Disable the account")
	default:
		l.wait("an admin to activate or delete the guest")
	}
}

// grantToMember finishes a conversion or a direct share. A regular user is not watched.
func (l *life) grantToMember() {
	switch {
	case l.alarm.rang():
		l.recordDue("End the invitation, as its account was never found")
	case l.status.AccessOwed:
		l.step(GrantAccess, "Finish the regular user's role and shares")
	default:
		l.wait("the last messages to go out")
	}
}

// undo reverses what was done for an invitation that has ended.
func (l *life) undo() {
	if l.status.AccessOwed {
		l.step(Undo, "Remove shares, tokens and the account made for the invitation")
		return
	}
	l.wait("the last messages to go out")
}
