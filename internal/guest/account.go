package guest

import (
	"cmp"
	"time"
)

// AccountState is how far OpenCloud's account matches the invitation.
//
//	            look            link                 done
//	named ─▶ awaited ─▶ (named) ────▶ changing ◀──────────────▶ ready, removed
//	  │                   │             │  ▲       new task
//	  └───────────────────┴▶ undecided  │  └── back ── missing ─▶ gone
//	                                    ├─ read-only ─▶ leftToIdM ─▶ vouched
//	                                    │                   └─▶ stuck
//	                                    └─ role changed during a removal ─▶ removalHeld
type AccountState string

// The states of an account. Each that waits either ends by itself or is among Problems.
const (
	AccountNone  AccountState = ""
	AccountNamed AccountState = "named" // OpenCloud has not been asked for it yet
	// AccountAwaited has never been shown by OpenCloud. That ends at the invitation's deadline.
	AccountAwaited   AccountState = "awaited"
	AccountUndecided AccountState = "undecided" // it gets no share and no change until an admin has decided

	AccountChanging  AccountState = "changing"  // a task is owed
	AccountLeftToIdM AccountState = "leftToIdM" // OpenCloud cannot do the task, and the IdM has idmPatience to confirm it
	AccountStuck     AccountState = "stuck"     // only a person can do the task
	AccountReady     AccountState = "ready"     // OpenCloud has shown it as it should be
	AccountVouched   AccountState = "vouched"   // only the IdM has said so
	AccountMissing   AccountState = "missing"   // OpenCloud has stopped showing it

	AccountRemovalHeld AccountState = "removalHeld" // its role changed before it was deleted, so an admin is asked again
	AccountRemoved     AccountState = "removed"     // OpenCloud has deleted it
	AccountGone        AccountState = "gone"        // it was to be deleted and stayed missing; if it returns, it is deleted
)

// Task is the change that the account still needs. A newer task replaces an older one.
type Task string

// The tasks.
const (
	NoTask      Task = ""
	TaskSetUp   Task = "setUp"
	TaskEnable  Task = "enable"
	TaskConvert Task = "convert"
	TaskDisable Task = "disable"
	TaskRemove  Task = "remove"
	TaskAddress Task = "address"
)

// GuestRole is where a guest's account stands with the guest role.
type GuestRole string

// A guest's role is owed, then given, and then perhaps changed by someone else.
const (
	GuestRoleGiven   GuestRole = ""
	GuestRoleOwed    GuestRole = "owed" // the next task gives it first
	GuestRoleChanged GuestRole = "changed"
)

// idmPatience is how long a task may wait for the IdM, or fail in OpenCloud, before an admin is told.
const idmPatience = time.Hour

// Account is what the record knows of the guest's account.
type Account struct {
	UserID   string
	UserName string

	Standing  Standing
	DecidedBy Decider
	Doubt     string // why the standing is undecided

	State AccountState
	Since time.Time // when it entered the state
	Task  Task

	Confirmed  bool   // the IdM has brought the account in line with the invitation's state
	IdMProblem string // or why it could not

	// As OpenCloud last showed it.
	Role     GuestRole
	Disabled bool
	Manager  bool // of a space
}

// Key returns the id or name under which OpenCloud knows the account.
func (a Account) Key() string { return cmp.Or(a.UserID, a.UserName) }

// Linked reports whether OpenCloud has shown the account and its standing is decided.
func (a Account) Linked() bool {
	return a.State != AccountNone && a.State != AccountNamed && a.State != AccountAwaited && a.State != AccountUndecided
}

// Regular reports whether it is an ordinary user's, which Guestflow never demotes, disables or deletes by itself.
func (a Account) Regular() bool { return a.Standing == StandingRegular }

func (a *Account) enter(state AccountState, now time.Time) {
	if a.State != state {
		a.State, a.Since = state, now
	}
}

// owe sets the task. An undecided account takes none.
func (a *Account) owe(task Task, now time.Time) {
	a.Task, a.Since = task, now
	switch {
	case a.State == AccountNone || a.State == AccountUndecided:
		a.Task = NoTask
	case !a.Linked() && task != NoTask:
		a.State = AccountNamed
	case !a.Linked():
	case task != NoTask:
		a.State = AccountChanging
	default:
		a.State = AccountReady
	}
}

// governsAccount reports whether the invitation treats its account as a guest's, or is about to.
func (inv *Invitation) governsAccount() bool {
	return inv.State.IsGuest() || inv.Account.Task == TaskRemove || inv.Account.State == AccountRemovalHeld
}

// Link records that OpenCloud shows the account that was named, and what the rule of standing makes of it.
// The caller has made sure that no other invitation holds it.
func (inv *Invitation) Link(act Act, user User, history History) {
	a := &inv.Account
	if a.State != AccountNamed && a.State != AccountAwaited {
		return
	}
	a.UserID, a.UserName, a.Disabled = user.ID, user.UserName, !user.Enabled
	a.Standing, a.Doubt = act.Rules.standingAsClaimed(inv, user, history)
	switch {
	case a.Standing == StandingUndecided && inv.State == Deleted:
		inv.note(act, EventAccountNoticed, "the account "+a.Key()+" is kept, as "+a.Doubt)
		inv.Account = Account{}
		inv.dropMail(MailDeleted)
		return
	case a.Standing == StandingUndecided:
		a.Task = NoTask
		a.enter(AccountUndecided, act.At)
		inv.note(act, EventAccountUndecided, a.Doubt)
		return
	case a.Regular():
		inv.ExpiresAt = time.Time{}
	case a.Task == TaskSetUp && a.Disabled && history.wasRemoved():
		a.Role, a.Task = GuestRoleOwed, TaskEnable
	default:
		a.Role = GuestRoleOwed
	}
	inv.DisplayName = cmp.Or(inv.DisplayName, Line(user.Name))
	a.State = AccountChanging
	a.owe(cmp.Or(a.Task, inv.taskForState()), act.At)
}

// taskForState returns the task that brings an account in line with the invitation's state.
func (inv *Invitation) taskForState() Task {
	if inv.State.Suspended() {
		return TaskDisable
	}
	return TaskSetUp
}

// OwesGuestRole reports whether the account is to get the guest role before its task is done.
func (inv *Invitation) OwesGuestRole() bool {
	return inv.Account.Role == GuestRoleOwed && inv.State.IsGuest()
}

// GuestRoleGiven records that OpenCloud has taken the guest role.
func (inv *Invitation) GuestRoleGiven() {
	if inv.Account.Role == GuestRoleOwed {
		inv.Account.Role = GuestRoleGiven
	}
}

// FinishTask records that OpenCloud has done the task, unless a newer one has replaced it.
func (inv *Invitation) FinishTask(act Act, task Task) {
	a := &inv.Account
	switch {
	case task == NoTask || a.Task != task:
	case task == TaskRemove:
		inv.finishTask(act, AccountRemoved)
	case !inv.OwesGuestRole(): // an admin may have asked for the role meanwhile
		inv.finishTask(act, AccountReady)
	}
}

func (inv *Invitation) finishTask(act Act, outcome AccountState) {
	a := &inv.Account
	task := a.Task
	a.Task = NoTask
	a.enter(outcome, act.At)
	inv.note(act, EventAccountChanged, string(task))
	switch task {
	case TaskDisable:
		a.Disabled = outcome == AccountReady
	case TaskEnable:
		if a.Disabled = false; inv.Welcomed {
			inv.mail(act, MailActivated, Person{})
		}
	case TaskConvert:
		a.Disabled = false
		inv.mail(act, MailConverted, Person{})
	case TaskRemove: // the shares went with the account
		for i := range inv.Grants {
			inv.Grants[i].Unshare = false
		}
	}
}

// LeaveToIdM records that OpenCloud's directory cannot do the task, so that only the IdM can.
func (inv *Invitation) LeaveToIdM(act Act, task Task) {
	a := &inv.Account
	overdue := a.State == AccountLeftToIdM && act.At.Sub(a.Since) >= idmPatience
	switch {
	case a.Task != task:
	case a.Confirmed:
		inv.finishTask(act, AccountVouched)
	case a.State == AccountStuck:
	case overdue || !act.Rules.MiddlewareFor(inv.Address).Listens:
		a.enter(AccountStuck, act.At)
		inv.note(act, EventAccountStuck, a.stuckReason())
	default:
		a.enter(AccountLeftToIdM, act.At)
	}
}

func (a Account) stuckReason() string {
	what := string(a.Task)
	if a.Task == TaskAddress {
		what = "change the address of"
	}
	return "cannot " + what + " the account: OpenCloud's directory is read-only or has no way to do it, and no middleware has confirmed it; do it in the directory"
}

// Confirm takes the IdM's word that the account matches the given state.
func (inv *Invitation) Confirm(act Act, state State) error {
	if state != inv.State {
		return Refuse(Conflict, "the invitation is %s by now", inv.State)
	}
	if !inv.Account.Confirmed {
		inv.note(act, EventConfirmed, string(state))
		inv.confirm(act)
	}
	return nil
}

func (inv *Invitation) confirm(act Act) {
	a := &inv.Account
	a.Confirmed, a.IdMProblem = true, ""
	if a.State == AccountLeftToIdM || a.State == AccountStuck {
		inv.finishTask(act, AccountVouched)
	}
}

// Fail takes the IdM's word that it could not make the account match the given state. The reason is the act's.
func (inv *Invitation) Fail(act Act, state State) error {
	switch {
	case act.Reason == "":
		return Refuse(Invalid, "say in reason what could not be done")
	case state != inv.State:
		return Refuse(Conflict, "the invitation is %s by now", inv.State)
	case inv.Account.IdMProblem != act.Reason:
		inv.Account.Confirmed, inv.Account.IdMProblem = false, act.Reason
		inv.note(act, EventIdMFailed, string(state))
	}
	return nil
}

// Trouble is a run of failed tries at the work that is owed in OpenCloud.
type Trouble struct {
	Since   time.Time
	Problem string // set once it has lasted long enough to need an admin
}

// AccessFailed records a try that failed, and with the empty problem the end of such a run.
func (inv *Invitation) AccessFailed(act Act, problem string) {
	switch t := &inv.Trouble; {
	case problem == "":
		*t = Trouble{}
	case t.Since.IsZero():
		t.Since = act.At
	case t.Problem == "" && act.At.Sub(t.Since) >= idmPatience:
		t.Problem = "the work in OpenCloud has failed for over an hour and is still being retried: " + Excerpt(problem)
		inv.note(act, EventAccountStuck, t.Problem)
	}
}
