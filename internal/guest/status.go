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
	switch {
	case inv.State == Pending && inv.Undeliverable == "":
		return StatusPending
	case inv.State == Pending, inv.State == Expired, inv.State == Declined, inv.State == Rejected, inv.Account.Stuck:
		return StatusError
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
	return !inv.State.Live() && !inv.OwesAccessWork() && len(inv.Messages) == 0
}

// ProblemCode names a reason why an invitation needs attention.
type ProblemCode string

// The problems.
const (
	ProblemUndeliverable ProblemCode = "mailUndeliverable"
	ProblemMailDelayed   ProblemCode = "mailDelayed"
	ProblemGrantFailed   ProblemCode = "grantFailed"
	ProblemIdM           ProblemCode = "idmNotAnswering"
	ProblemExpiryHeld    ProblemCode = "expiryOnHold"
	ProblemAccountStuck  ProblemCode = "accountStuck"
)

// Problem is something that a person should look at.
type Problem struct {
	Code    ProblemCode
	Message string
}

// Problems lists what needs attention, at most one of each kind.
func (inv *Invitation) Problems() []Problem {
	var problems []Problem
	add := func(code ProblemCode, when bool, message string) {
		if when && message != "" && !slices.ContainsFunc(problems, func(p Problem) bool { return p.Code == code }) {
			problems = append(problems, Problem{code, message})
		}
	}
	add(ProblemAccountStuck, inv.Account.Stuck, inv.Account.stuckReason())
	add(ProblemUndeliverable, inv.State.Live(), inv.Undeliverable)
	add(ProblemExpiryHeld, true, inv.Hold)
	for _, g := range inv.Grants {
		add(ProblemGrantFailed, g.State != GrantRevoked && g.Error != "", g.Name+": "+g.Error)
	}
	for _, m := range inv.Messages {
		add(ProblemIdM, m.Event != "", m.LastError)
		add(ProblemMailDelayed, m.Mail != "", m.LastError)
	}
	return problems
}
