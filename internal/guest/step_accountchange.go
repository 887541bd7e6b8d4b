package guest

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

func (t Task) takesAway() bool { return t == TaskDisable || t == TaskRemove }

func (t Task) says() Sentence {
	switch t {
	case TaskEnable:
		return Say("step.enable", "enabling the account")
	case TaskConvert:
		return Say("step.convert", "giving the account a regular user's role")
	case TaskDisable:
		return Say("step.disable", "disabling the account; until that is done, the guest may still have access")
	case TaskRemove:
		return Say("step.remove", "deleting the account; until that is done, the guest may still have access")
	case TaskAddress:
		return Say("step.setAddress", "giving the account its new address")
	default:
		return Say("step.setUp", "setting up the account")
	}
}

// accountChangeSteps brings the account in line with the invitation's state: in OpenCloud or, where its directory is
// read-only, by the IdM's confirmation.
func accountChangeSteps(inv *Invitation) []Step {
	switch a := inv.Account; {
	case a.State == AccountRemovalHeld:
		step := Step{Says: Say("step.removalHeld", "waiting for an admin to confirm that the account is to be deleted")}
		return []Step{step.failing(ProblemRoleChanged, Say("removalHeld",
			"the account was not deleted, as its role had been changed in OpenCloud; delete the guest again to remove it, or convert them to keep it"))}
	case a.State == AccountReady && a.Disabled && inv.State == Active:
		return []Step{Step{}.failing(ProblemAccountDisabled, Say("accountDisabled",
			"the account is disabled in OpenCloud although the guest is active; activate the guest to enable it, or deactivate them"))}
	case a.Task == NoTask, !a.Identified(), a.State == AccountMissing:
		return nil
	default:
		step := work(a.Task.says())
		if step.Undoes = a.Task.takesAway(); a.State == AccountStuck {
			step = step.failing(ProblemAccountStuck, a.stuckReason())
		}
		return []Step{step}
	}
}

func (a Account) stuckReason() Sentence {
	what := string(a.Task)
	if a.Task == TaskAddress {
		what = "change the address of"
	}
	return Say("accountStuck", "cannot {Action} the account: OpenCloud's directory is read-only or has no way to do it, "+
		"and no middleware has confirmed it; do it in the directory", what)
}

// taskForState returns the task that brings an account in line with the invitation's state.
func (inv *Invitation) taskForState() Task {
	if inv.State.Suspended() {
		return TaskDisable
	}
	return TaskSetUp
}

// FinishTask records that OpenCloud has done the task, unless a newer one has replaced it.
func (inv *Invitation) FinishTask(act Act, task Task) {
	switch {
	case task == NoTask || inv.Account.Task != task:
	case task == TaskRemove:
		inv.finishTask(act, AccountRemoved)
	case !inv.needsGuestRole(): // an admin may have asked for the role meanwhile
		inv.finishTask(act, AccountReady)
	}
}

// RetainAccount records that OpenCloud has taken the deletion, and keeps the account for its retention time. That does
// not do for an erasure, which may have been asked for meanwhile.
func (inv *Invitation) RetainAccount(act Act) {
	if inv.Account.Task == TaskRemove && !inv.Erase {
		inv.finishTask(act, AccountRetained)
		inv.audit(act, EventAccountNoticed, "OpenCloud keeps the disabled account for its retention time")
	}
}

func (inv *Invitation) finishTask(act Act, result AccountState) {
	a := &inv.Account
	task := a.Task
	a.Task = NoTask
	a.enter(result, act.At)
	inv.audit(act, EventAccountChanged, string(task))
	switch task {
	case TaskDisable:
		a.Disabled = result == AccountReady
	case TaskEnable:
		if a.Disabled = false; inv.Welcomed {
			inv.mailGuest(act, MailActivated)
		}
	case TaskConvert:
		a.Disabled = false
		inv.mailGuest(act, MailConverted)
	case TaskRemove:
		inv.sharesWentWithAccount(act)
	}
}

// MayLeaveFiles reports whether an account that is being removed once was a regular user's. It may then have a personal
// space, which OpenCloud keeps if it is the IdM that deletes the account.
func (a Account) MayLeaveFiles() bool {
	return a.Task == TaskRemove && a.Identified() && a.DecidedBy == DecidedByAdmin
}

// PersonalSpacePurged records that this space is gone too.
func (inv *Invitation) PersonalSpacePurged(act Act) {
	inv.audit(act, EventAccountNoticed, "the account's personal space had stayed in OpenCloud, and is deleted")
}

// LeaveToIdM records that OpenCloud's directory cannot do the task, so that only the IdM can.
func (inv *Invitation) LeaveToIdM(act Act, task Task) {
	a := &inv.Account
	overdue := a.State == AccountLeftToIdM && act.At.Sub(a.Since) >= patience
	switch {
	case a.Task != task:
	case a.Confirmed:
		inv.finishTask(act, AccountVouched)
	case a.State == AccountStuck:
	case overdue || !act.Rules.MiddlewareFor(inv.Address).Listens:
		a.enter(AccountStuck, act.At)
		inv.audit(act, EventAccountStuck, a.stuckReason().Message)
	default:
		a.enter(AccountLeftToIdM, act.At)
	}
}

func (inv *Invitation) observeEnabled(act Act, enabled bool) {
	a := &inv.Account
	wasDisabled, matches := a.Disabled, enabled == (inv.State == Active)
	switch {
	case a.State == AccountVouched && matches:
		a.enter(AccountReady, act.At)
	case enabled && wasDisabled && !inv.State.Suspended():
		inv.audit(act, EventAccountNoticed, "the account was enabled in OpenCloud")
	case a.State != AccountReady || matches:
	case inv.State.Suspended():
		// A directory with no way to disable has never shown it disabled. There, the IdM's confirmation still stands.
		a.Confirmed = a.Confirmed && !wasDisabled
		a.assign(TaskDisable, act.At)
		inv.audit(act, EventAccountNoticed, "the account is enabled although the guest is "+string(inv.State))
	case !wasDisabled:
		inv.audit(act, EventAccountNoticed, "the account was disabled in OpenCloud")
	}
	a.Disabled = !enabled
}
