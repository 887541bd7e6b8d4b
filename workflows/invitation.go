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
	r := newRun(ctx, in.InvitationID)
	for r.refresh(); r.err == nil && !r.over(); r.refresh() {
		if r.cancelled && r.status.State.IsGuest() || workflow.GetInfo(ctx).GetCurrentHistoryLength() > maxHistory {
			return Result{}, r.continueAsNew()
		}
		switch r.status.State {
		case guest.Pending:
			r.awaitAcceptance()
		case guest.Active:
			r.grantAndWatch()
		case guest.Inactive, guest.Deactivated:
			r.suspend()
		case guest.Member:
			r.grantToMember()
		default:
			r.undo()
		}
	}
	if r.err == nil && r.cancelled {
		return Result{}, temporal.NewCanceledError()
	}
	return Result{State: r.status.State}, r.err
}

// awaitAcceptance waits for the accepted signal. The invitation mail and the IdM's event are on their way meanwhile.
func (r *run) awaitAcceptance() {
	switch {
	case r.alarm.rang():
		r.recordDue()
	case r.status.AccessOwed:
		r.doSteps(Undo) // of grants that were withdrawn
	default:
		r.wait()
	}
}

// grantAndWatch gives the guest their access, and then sleeps until they may have been away for too long.
// The deadline comes first, as it also ends the wait for an account that never appears.
func (r *run) grantAndWatch() {
	switch {
	case r.alarm.rang():
		r.checkActivity()
	case r.status.AccessOwed:
		r.doSteps(GrantAccess)
	default:
		r.wait()
	}
}

// suspend takes access away, and keeps the guest for an activation or a deletion.
func (r *run) suspend() {
	switch {
	case r.alarm.rang():
		r.checkActivity()
	case r.status.AccessOwed:
		r.doSteps(SuspendAccess)
	default:
		r.wait()
	}
}

// grantToMember finishes a conversion or a direct share. A regular user is not watched.
func (r *run) grantToMember() {
	switch {
	case r.alarm.rang():
		r.recordDue()
	case r.status.AccessOwed:
		r.doSteps(GrantAccess)
	default:
		r.wait()
	}
}

// undo reverses what was done for an invitation that has ended.
func (r *run) undo() {
	if r.status.AccessOwed {
		r.doSteps(Undo)
		return
	}
	r.wait()
}
