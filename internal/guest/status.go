package guest

import "slices"

// Status is Microsoft Graph's summary of an invitation.
type Status string

// The statuses.
const (
	StatusPending    Status = "PendingAcceptance"
	StatusInProgress Status = "InProgress"
	StatusCompleted  Status = "Completed"
	StatusError      Status = "Error"
)

// Status says whether what the state promises has really happened.
func (inv *Invitation) Status() Status {
	_, blocked := inv.accountProblem()
	notRemoved := slices.ContainsFunc(inv.Grants, Grant.RemovalFailed)
	switch {
	case inv.State == Pending && inv.Undeliverable == "":
		return StatusPending
	case inv.State == Pending, inv.State == Expired, inv.State == Declined, inv.State == Rejected:
		return StatusError
	case blocked, notRemoved, inv.Account.IdMProblem != "":
		return StatusError
	case inv.Move.To != "":
		return StatusPending
	case inv.OwesAccessWork() || inv.owesAccessEvent():
		return StatusInProgress
	default:
		return StatusCompleted
	}
}

// OwesAccessWork reports whether something is to be done in OpenCloud now.
func (inv *Invitation) OwesAccessWork() bool {
	return inv.Account.Task != NoTask || inv.OwesNews() || slices.ContainsFunc(inv.Grants, func(g Grant) bool {
		return g.Unshare || (g.State == GrantPending && inv.MayShare())
	})
}

// Settled reports whether the invitation is over and owes nothing, so that it needs no workflow.
func (inv *Invitation) Settled() bool {
	return !inv.State.Live() && inv.Account.State != AccountRemovalHeld && !inv.OwesAccessWork() && len(inv.Messages) == 0
}
