package guest

import "slices"

// ProblemCode names a reason why an invitation needs attention.
type ProblemCode string

// The problems.
const (
	ProblemUndeliverable    ProblemCode = "mailUndeliverable"
	ProblemMailDelayed      ProblemCode = "mailDelayed"
	ProblemGrantFailed      ProblemCode = "grantFailed"
	ProblemIdM              ProblemCode = "idmNotAnswering"
	ProblemIdMFailed        ProblemCode = "idmFailed"
	ProblemExpiryHeld       ProblemCode = "expiryOnHold"
	ProblemAccountStuck     ProblemCode = "accountStuck"
	ProblemAccountUndecided ProblemCode = "accountUndecided"
	ProblemAccountMissing   ProblemCode = "accountMissing"
	ProblemAccountDisabled  ProblemCode = "accountDisabled"
	ProblemRoleChanged      ProblemCode = "roleChanged"
	ProblemSponsorGone      ProblemCode = "sponsorGone"
	ProblemGuestIsManager   ProblemCode = "guestIsManager"
)

// ProblemCodes lists every problem.
func ProblemCodes() []ProblemCode {
	return []ProblemCode{
		ProblemUndeliverable, ProblemMailDelayed, ProblemGrantFailed, ProblemIdM, ProblemIdMFailed, ProblemExpiryHeld,
		ProblemAccountStuck, ProblemAccountUndecided, ProblemAccountMissing, ProblemAccountDisabled, ProblemRoleChanged,
		ProblemSponsorGone, ProblemGuestIsManager,
	}
}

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
	if p, blocks := inv.accountProblem(); blocks {
		add(p.Code, true, p.Message)
	}
	a := inv.Account
	add(ProblemAccountStuck, inv.OwesAccessWork(), inv.Trouble.Problem)
	add(ProblemIdMFailed, true, a.IdMProblem)
	add(ProblemRoleChanged, a.Role == GuestRoleChanged && inv.State.IsGuest(),
		"the account's role was changed in OpenCloud, but they are still a guest here; convert them, or make them a guest again to put the role back")
	add(ProblemGuestIsManager, a.Manager && inv.State == Active,
		"the guest is the Manager of a space and can let others in; give them another role there")
	add(ProblemSponsorGone, inv.SponsorGone() && inv.State.Live(),
		"the sponsor's account is disabled or deleted; hand the guest over to another member")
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

// accountProblem returns what keeps the account from matching the invitation until a person acts.
func (inv *Invitation) accountProblem() (Problem, bool) {
	switch a := inv.Account; {
	case a.State == AccountStuck:
		return Problem{ProblemAccountStuck, a.stuckReason()}, true
	case a.State == AccountUndecided:
		return Problem{ProblemAccountUndecided, "the account " + a.UserName + " may be a member's, as " + a.Doubt +
			"; nothing is shared or changed until an administrator makes it a guest's, converts it, or accepts with the right account"}, true
	case a.State == AccountAwaited && inv.State == Member:
		return Problem{ProblemAccountMissing, "OpenCloud has no account " + a.Key() +
			"; if the name is wrong, accept again with the right one"}, true
	case a.State == AccountMissing && a.Task != TaskRemove:
		return Problem{ProblemAccountMissing,
			"OpenCloud no longer shows the account; if it was deleted on purpose, delete the guest, and otherwise look at OpenCloud's directory"}, true
	case a.State == AccountRemovalHeld:
		return Problem{ProblemRoleChanged,
			"the account was not deleted, as its role had been changed in OpenCloud; delete the guest again to remove it, or convert them to keep it"}, true
	case a.State == AccountReady && a.Disabled && inv.State == Active:
		return Problem{ProblemAccountDisabled,
			"the account is disabled in OpenCloud although the guest is active; activate the guest to enable it, or deactivate them"}, true
	}
	return Problem{}, false
}
