package guest

import (
	"cmp"
	"slices"
)

// StepKind names a kind of step. Each has a file step_<kind>.go. The names are stored with failures.
type StepKind string

// The kinds of step.
const (
	StepMail          StepKind = "mail"
	StepAcceptance    StepKind = "acceptance"
	StepAccount       StepKind = "account"
	StepRole          StepKind = "role"
	StepAccountChange StepKind = "accountChange"
	StepTerms         StepKind = "terms"
	StepShare         StepKind = "share"
	StepWelcome       StepKind = "welcome"

	StepIdM     StepKind = "idm"
	StepAddress StepKind = "address"
	StepPartner StepKind = "partner"
	StepSponsor StepKind = "sponsor"
	StepExpiry  StepKind = "expiry"
)

// stepKind finds the open steps of one kind in the record. It does not look at other kinds.
type stepKind struct {
	name StepKind
	open func(*Invitation) []Step
}

// admission lists, in order, what stands between an invitation and access. It is undone in the reverse order.
func admission() []stepKind {
	return []stepKind{
		{StepAcceptance, acceptanceSteps},
		{StepAccount, accountSteps},
		{StepRole, roleSteps},
		{StepAccountChange, accountChangeSteps},
		{StepTerms, termsSteps},
		{StepShare, shareSteps},
		{StepWelcome, welcomeSteps},
	}
}

// upkeep lists what goes on beside admission and after it. These steps wait for no other.
func upkeep() []stepKind {
	return []stepKind{
		{StepIdM, idmSteps}, {StepAddress, addressSteps}, {StepPartner, partnerSteps},
		{StepSponsor, sponsorSteps}, {StepMail, mailSteps}, {StepExpiry, expirySteps},
	}
}

// Step is something that has yet to happen for the invitation to be as its state says.
type Step struct {
	Kind StepKind
	// Says is what is being done or waited for. It goes to Temporal too, and so names no person and no file.
	Says Sentence

	Due    bool // the workflow can do it now; otherwise it waits for someone, or for an earlier step
	Undoes bool // it takes access away, and so waits for no earlier step
	Blocks bool // the later steps of admission wait for it

	Status   Status    // what it makes of the invitation's status, if anything
	Problems []Problem // why a person should look at it
}

// work is a step that the workflow does.
func work(says Sentence) Step { return Step{Says: says, Due: true, Status: StatusInProgress} }

// notice is a step that needs a person, and holds nothing up.
func notice(code ProblemCode, says Sentence) Step { return Step{Problems: []Problem{{code, says}}} }

// failing turns a step into one that cannot go on until a person acts.
func (s Step) failing(code ProblemCode, why Sentence) Step {
	s.Status, s.Problems = StatusError, append(s.Problems, Problem{code, why})
	return s
}

// Steps returns the open steps, those of admission first.
func (inv *Invitation) Steps() (steps []Step) {
	for _, kind := range admission() {
		blocked := slices.ContainsFunc(steps, func(s Step) bool { return s.Blocks })
		for _, step := range kind.open(inv) {
			if blocked && step.Due && !step.Undoes {
				step.Due, step.Status = false, ""
			}
			steps = append(steps, inv.withFailure(kind.name, step))
		}
	}
	for _, kind := range upkeep() {
		for _, step := range kind.open(inv) {
			steps = append(steps, inv.withFailure(kind.name, step))
		}
	}
	return steps
}

// reached reports whether no earlier step of admission blocks a kind.
func (inv *Invitation) reached(name StepKind) bool {
	for _, kind := range admission() {
		if kind.name == name {
			break
		}
		if slices.ContainsFunc(kind.open(inv), func(s Step) bool { return s.Blocks }) {
			return false
		}
	}
	return true
}

// WorkOrder returns the kinds of admission in the order in which the workflow takes them.
func (inv *Invitation) WorkOrder() (order []StepKind) {
	for _, kind := range admission() {
		order = append(order, kind.name)
	}
	if inv.State == Deleted {
		slices.Reverse(order)
	}
	return order
}

// IsDue reports whether the workflow can do a step of a kind now.
func (inv *Invitation) IsDue(kind StepKind) bool {
	return slices.ContainsFunc(inv.Steps(), func(s Step) bool { return s.Due && s.Kind == kind })
}

// HasDueSteps reports whether the workflow has anything to do in OpenCloud now.
func (inv *Invitation) HasDueSteps() bool {
	return slices.ContainsFunc(inv.Steps(), func(s Step) bool { return s.Due })
}

// NextStep returns the step that says best where things stand: the first that is due, or else the first that waits.
func (inv *Invitation) NextStep() (Step, bool) {
	steps := slices.DeleteFunc(inv.Steps(), func(s Step) bool { return s.Says.IsZero() })
	if len(steps) == 0 {
		return Step{}, false
	}
	return steps[max(0, slices.IndexFunc(steps, func(s Step) bool { return s.Due }))], true
}

// Settled reports whether the invitation is over and nothing is left to do, so that it needs no workflow.
func (inv *Invitation) Settled() bool {
	return !inv.State.Live() && len(inv.Messages) == 0 && inv.Account.State != AccountRemovalHeld && !inv.HasDueSteps()
}

// Status is Microsoft Graph's summary of an invitation.
type Status string

// The statuses.
const (
	StatusPending    Status = "PendingAcceptance"
	StatusInProgress Status = "InProgress"
	StatusCompleted  Status = "Completed"
	StatusError      Status = "Error"
)

// Status says whether what the state promises has really happened: it is the gravest status of any open step.
func (inv *Invitation) Status() Status {
	gravity := []Status{StatusCompleted, StatusInProgress, StatusPending, StatusError}
	gravest := 0
	for _, step := range inv.Steps() {
		gravest = max(gravest, slices.Index(gravity, cmp.Or(step.Status, StatusCompleted)))
	}
	return gravity[gravest]
}
