package guest

import (
	"cmp"
	"time"
)

const (
	// secondLook is how long an account must stay missing before there is taken to be nothing to change.
	secondLook = 2 * time.Second
	// lastLook is the same before an erasure, after which nobody can notice that the account is back,
	// and for an account that may leave files.
	lastLook = 10 * time.Minute
	// WatchGoneFor is how long an account that was only ever seen missing is looked for after its guest's deletion.
	WatchGoneFor = 90 * 24 * time.Hour
)

// accountSteps finds the named account in OpenCloud, and has the rule of standing judge it before anything is done to it.
func accountSteps(inv *Invitation) []Step {
	a := inv.Account
	step := Step{Says: Say("step.findAccount", "waiting for OpenCloud to show the account"), Blocks: true}
	if a.Task != NoTask {
		step.Due, step.Undoes, step.Status = true, a.Task.takesAway(), StatusInProgress
	}
	switch {
	case a.State == AccountUndecided:
		step.Says = Say("step.undecided", "waiting for an admin to say whether the account is a guest's")
		step = step.failing(ProblemAccountUndecided, Say("accountUndecided", "the account {Name} may be a member's, as {Doubt}; "+
			"nothing is shared or changed until an administrator makes it a guest's, converts it, or accepts with the right account", a.UserName, a.Doubt))
	case a.State == AccountAwaited && inv.State == Member && a.Confirmed: // the IdM has it, so the name is right
		step.Says = Say("step.firstSignIn", "waiting for the member's first sign-in, at which OpenCloud makes their account")
	case a.State == AccountAwaited && inv.State == Member:
		step = step.failing(ProblemAccountMissing, Say("accountNotFound", "OpenCloud has no account {Name}; if the name is wrong, accept again with the right one", a.Key()))
	case a.State == AccountMissing && a.Task != TaskRemove:
		step = step.failing(ProblemAccountMissing, Say("accountMissing",
			"OpenCloud no longer shows the account; if it was deleted on purpose, delete the guest, and otherwise look at OpenCloud's directory"))
	case !step.Due, a.Identified() && a.State != AccountMissing:
		return nil
	}
	return []Step{step}
}

// Identify records that OpenCloud shows the account that was named, and what the rule of standing makes of it.
// The caller has made sure that no other invitation holds it.
func (inv *Invitation) Identify(act Act, user User, history History) {
	a := &inv.Account
	if a.State != AccountNamed && a.State != AccountAwaited {
		return
	}
	a.UserID, a.UserName, a.Disabled = user.ID, user.UserName, !user.Enabled
	a.Standing, a.Doubt = act.Rules.standingAsClaimed(inv, user, history)
	switch {
	case a.Standing == StandingUndecided && inv.State == Deleted:
		inv.audit(act, EventAccountNoticed, "the account "+a.Key()+" is kept, as "+a.Doubt)
		inv.Account = Account{}
		inv.dropMail(MailDeleted)
		return
	case a.Standing == StandingUndecided:
		a.Task = NoTask
		a.enter(AccountUndecided, act.At)
		inv.audit(act, EventAccountUndecided, a.Doubt)
		return
	case a.Regular():
		inv.ExpiresAt = noTime
	case a.Task == TaskSetUp && a.Disabled && history.wasRemoved():
		a.Role, a.Task = GuestRoleDue, TaskEnable
	default:
		a.Role = GuestRoleDue
	}
	inv.DisplayName = cmp.Or(inv.DisplayName, Line(user.Name))
	a.State = AccountChanging
	a.assign(cmp.Or(a.Task, inv.taskForState()), act.At)
}

// ObserveMissing records that OpenCloud does not show the account. A directory that fails can look like that, so it
// deletes nothing, and ends no task before a second look.
func (inv *Invitation) ObserveMissing(act Act) {
	a := &inv.Account
	waited, longEnough := act.At.Sub(a.Since), secondLook
	if (inv.Erase || a.MayLeaveFiles()) && !a.Confirmed {
		longEnough = lastLook
	}
	switch {
	case a.State == AccountNamed:
		a.enter(AccountAwaited, act.At)
	case a.State == AccountAwaited && a.Task.takesAway() && waited >= secondLook:
		a.Task = NoTask
	case a.State == AccountMissing && a.Task == TaskRemove && waited >= longEnough:
		inv.finishTask(act, AccountGone)
	case a.State == AccountRemovalHeld:
		a.enter(AccountGone, act.At)
	case a.State == AccountMissing || !a.Identified():
	case a.Task == TaskRemove:
		a.enter(AccountMissing, act.At)
	case a.Task != NoTask || inv.State.IsGuest():
		a.enter(AccountMissing, act.At)
		inv.audit(act, EventAccountMissing, "")
	}
}
