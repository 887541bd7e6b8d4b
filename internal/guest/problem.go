package guest

import (
	"slices"
	"time"
)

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
	ProblemInviterGone      ProblemCode = "inviterGone"
)

// ProblemCodes lists every problem.
func ProblemCodes() []ProblemCode {
	return []ProblemCode{
		ProblemUndeliverable, ProblemMailDelayed, ProblemGrantFailed, ProblemIdM, ProblemIdMFailed, ProblemExpiryHeld,
		ProblemAccountStuck, ProblemAccountUndecided, ProblemAccountMissing, ProblemAccountDisabled, ProblemRoleChanged,
		ProblemSponsorGone, ProblemGuestIsManager, ProblemInviterGone,
	}
}

// Problem is something that a person should look at.
type Problem struct {
	Code ProblemCode
	Sentence
}

// Problems lists what the open steps need attention for, at most one of each code.
func (inv *Invitation) Problems() (problems []Problem) {
	for _, step := range inv.Steps() {
		for _, problem := range step.Problems {
			if !slices.ContainsFunc(problems, func(p Problem) bool { return p.Code == problem.Code }) {
				problems = append(problems, problem)
			}
		}
	}
	return problems
}

// patience is how long a step may wait for the IdM, or fail in OpenCloud, before an admin is told.
const patience = time.Hour

// Failure says that a kind of step has not succeeded since some time. An invitation has at most one for each kind.
type Failure struct {
	Step   StepKind
	Since  time.Time
	Detail string // the other side's answer; for the workflow's steps, empty until an admin should know
}

// Failure returns the failure of a kind of step.
func (inv *Invitation) Failure(kind StepKind) (Failure, bool) {
	if i := slices.IndexFunc(inv.Failures, func(f Failure) bool { return f.Step == kind }); i >= 0 {
		return inv.Failures[i], true
	}
	return Failure{}, false
}

func (inv *Invitation) setFailure(act Act, kind StepKind, detail string) {
	if i := slices.IndexFunc(inv.Failures, func(f Failure) bool { return f.Step == kind }); i >= 0 {
		inv.Failures[i].Detail = detail
		return
	}
	inv.Failures = append(inv.Failures, Failure{Step: kind, Since: act.At, Detail: detail})
}

func (inv *Invitation) clearFailure(kinds ...StepKind) {
	inv.Failures = slices.DeleteFunc(inv.Failures, func(f Failure) bool { return slices.Contains(kinds, f.Step) })
}

// withFailure completes a step with its kind, and with the workflow's failure at it.
func (inv *Invitation) withFailure(kind StepKind, step Step) Step {
	if f, _ := inv.Failure(kind); step.Due && f.Detail != "" {
		step.Problems = append(step.Problems, Problem{ProblemAccountStuck, keepsFailing(f.Detail)})
	}
	step.Kind = kind
	return step
}

func keepsFailing(detail string) Sentence {
	return Say("keepsFailing", "the work in OpenCloud keeps failing, and is still being retried").Because(Verbatim(detail))
}

// FailedTry is why one try at a kind of step failed.
type FailedTry struct {
	Detail  string
	Refused bool // OpenCloud has said no, which waiting will not change
}

// RecordTries stores which kinds of step failed in a pass of the workflow. An admin is told once one has failed for an
// hour, and at once if OpenCloud refuses to take access away.
func (inv *Invitation) RecordTries(act Act, failed map[StepKind]FailedTry) {
	for _, kind := range inv.WorkOrder() {
		try, isFailed := failed[kind]
		before, failedBefore := inv.Failure(kind)
		urgent := try.Refused && slices.ContainsFunc(inv.Steps(), func(s Step) bool { return s.Kind == kind && s.Undoes })
		switch {
		case !isFailed:
			inv.clearFailure(kind)
		case before.Detail != "":
		case urgent, failedBefore && act.At.Sub(before.Since) >= patience:
			inv.setFailure(act, kind, Excerpt(try.Detail))
			inv.audit(act, EventAccountStuck, keepsFailing(Excerpt(try.Detail)).Message)
		default:
			inv.setFailure(act, kind, "")
		}
	}
}
