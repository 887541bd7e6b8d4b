package guest

import (
	"cmp"
	"time"
)

// AccountState is how far OpenCloud's account matches the invitation.
//
//	            look          identify               done
//	named ─▶ awaited ─▶ (named) ────▶ changing ◀──────────────▶ ready, removed, retained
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

	AccountChanging  AccountState = "changing"  // it has a task
	AccountLeftToIdM AccountState = "leftToIdM" // OpenCloud cannot do the task, and the IdM has an hour to confirm it
	AccountStuck     AccountState = "stuck"     // only a person can do the task
	AccountReady     AccountState = "ready"     // OpenCloud has shown it as it should be
	AccountVouched   AccountState = "vouched"   // only the IdM has said so
	AccountMissing   AccountState = "missing"   // OpenCloud has stopped showing it

	AccountRemovalHeld AccountState = "removalHeld" // its role changed before it was deleted, so an admin is asked again
	AccountRemoved     AccountState = "removed"     // OpenCloud has deleted it
	AccountRetained    AccountState = "retained"    // OpenCloud keeps it disabled for its retention time, until an erasure
	AccountGone        AccountState = "gone"        // it was to be deleted and stayed missing; if it returns, it is deleted
)

// Account is what the record knows of the guest's account.
type Account struct {
	UserID   string
	UserName string

	Standing  Standing
	DecidedBy Decider
	Doubt     string // why the standing is undecided

	State     AccountState
	Since     time.Time // when it entered the state
	Task      Task
	Confirmed bool // the IdM has brought the account in line with the invitation's state

	// As OpenCloud last showed it.
	Role     GuestRole
	Disabled bool
	Manager  bool // of a space
}

// Key returns the id or name under which OpenCloud knows the account.
func (a Account) Key() string { return cmp.Or(a.UserID, a.UserName) }

// Identified reports whether OpenCloud has shown the account and its standing is decided.
func (a Account) Identified() bool {
	return a.State != AccountNone && a.State != AccountNamed && a.State != AccountAwaited && a.State != AccountUndecided
}

// Regular reports whether it is an ordinary user's, which Guestflow never demotes, disables or deletes by itself.
func (a Account) Regular() bool { return a.Standing == StandingRegular }

func (a *Account) enter(state AccountState, now time.Time) {
	if a.State != state {
		a.State, a.Since = state, now
	}
}

// assign sets the task. An undecided account takes none.
func (a *Account) assign(task Task, now time.Time) {
	a.Task, a.Since = task, now
	switch {
	case a.State == AccountNone || a.State == AccountUndecided:
		a.Task = NoTask
	case !a.Identified() && task != NoTask:
		a.State = AccountNamed
	case !a.Identified():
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

// Observe brings the record in line with the account as OpenCloud shows it.
func (inv *Invitation) Observe(act Act, user User) {
	a := &inv.Account
	switch {
	case a.State == AccountAwaited && a.Task == NoTask && inv.State.Suspended():
		a.assign(TaskDisable, act.At)
		inv.audit(act, EventAccountNoticed, "the account has appeared although the guest is "+string(inv.State))
	case a.State == AccountGone:
		a.assign(TaskRemove, act.At)
		inv.audit(act, EventAccountNoticed, "the account is back although the guest is deleted")
	case a.State == AccountMissing:
		a.assign(a.Task, act.At)
		inv.audit(act, EventAccountNoticed, "OpenCloud shows the account again")
	}
	if a.Identified() && inv.governsAccount() {
		a.UserName = user.UserName
		inv.observeRole(act, user.Role)
	}
	if a.Identified() && inv.State.IsGuest() {
		inv.observeEnabled(act, user.Enabled)
	}
}
