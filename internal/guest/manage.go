package guest

// Deactivate takes a guest's access away until someone activates them.
func (inv *Invitation) Deactivate(act Act) error {
	switch inv.State {
	case Deactivated:
		return nil
	case Active, Inactive:
		if inv.Account.State == AccountUndecided {
			return errUndecided
		}
		inv.note(act, EventDeactivated, "")
		inv.suspend(act, Deactivated, MailDeactivated)
		inv.tellIdM(act, IdMDeactivated)
		return nil
	default:
		return inv.wrongState("deactivate")
	}
}

// suspend disables the account. Grants not yet made fail, so that no inviter's token is kept without end.
func (inv *Invitation) suspend(act Act, state State, notice MailKind) {
	inv.enter(act, state, TaskDisable)
	inv.failPending(act, "the guest was "+string(state)+" before the share was made")
	inv.dropMail(MailWelcome, MailShared, MailActivated)
	inv.dropWarnings()
	inv.mail(act, notice, Person{})
}

// Activate gives a suspended guest their access back and restarts the inactivity clock. For an active guest it enables
// an account that was disabled in OpenCloud.
func (inv *Invitation) Activate(act Act) error {
	switch a := inv.Account; {
	case inv.State == Active && (a.State != AccountReady || !a.Disabled):
		return nil
	case !inv.State.IsGuest():
		return inv.wrongState("activate")
	case a.State == AccountUndecided:
		return errUndecided
	case inv.AccessIsOver(act.At):
		return Refuse(Conflict, "cannot activate: the guest's end date has passed; extend their access with a new one")
	}
	inv.enter(act, Active, TaskEnable)
	inv.startClock(act.At, act.Rules.InactivityTTL)
	inv.note(act, EventActivated, "")
	inv.dropMail(MailDeactivated, MailInactive, MailAccessEnded)
	inv.tellIdM(act, IdMActivated)
	return nil
}

// Delete ends an invitation in any state and undoes what was done for it. For a regular user it closes only the
// record: their account and their shares stay. With erase, personal data goes once everyone has been told.
func (inv *Invitation) Delete(act Act, erase bool) error {
	if inv.Account.Task == TaskConvert && inv.Account.State == AccountChanging {
		return Refuse(Conflict, "cannot delete: the conversion to a regular user is still in progress")
	}
	if erase && !inv.Erase {
		inv.Erase = true
		if inv.State == Deleted {
			inv.note(act, EventDeleted, "erasure requested")
		}
	}
	was, undecided := inv.State, inv.Account.State == AccountUndecided
	switch {
	case inv.Account.State == AccountRemovalHeld:
		inv.Account.owe(TaskRemove, act.At)
		inv.note(act, EventDeleted, "in spite of the changed role")
		return nil
	case was == Deleted:
		return nil
	case undecided: // it may be an employee's, so no middleware is pointed to it
		inv.Account = Account{}
		inv.enter(act, Deleted, NoTask)
	case was.IsGuest():
		inv.enter(act, Deleted, TaskRemove)
	default:
		inv.enter(act, Deleted, NoTask)
	}
	inv.note(act, EventDeleted, "was "+string(was))
	inv.revokeAll("")
	switch {
	case was == Pending, undecided:
		inv.dropMail(MailReminder, MailCopy)
		inv.recallHelpDesk(act)
		inv.mailCancellation(act)
		inv.tellIdM(act, IdMRevoked)
	case was.IsGuest():
		inv.dropMail(MailWelcome, MailShared, MailActivated)
		inv.dropWarnings()
		inv.mail(act, MailDeleted, Person{})
		inv.tellIdM(act, IdMDeleted)
	}
	return nil
}

// Cancel is what cancelling the workflow means: a pending invitation is deleted, and a guest is deactivated.
func (inv *Invitation) Cancel(act Act) error {
	switch {
	case inv.State == Pending:
		return inv.Delete(act, false)
	case inv.State.IsGuest():
		return inv.Deactivate(act)
	default:
		return inv.wrongState("cancel")
	}
}

// EraseIfDue blanks the personal data once nothing that is owed needs it, and reports whether it did.
// The store then blanks the free text in the audit trail.
func (inv *Invitation) EraseIfDue() bool {
	if !inv.Erase || inv.Erased || !inv.Settled() {
		return false
	}
	inv.Erased = true
	inv.Address, inv.DisplayName, inv.Message, inv.Undeliverable, inv.RedirectURL = "", "", "", "", ""
	inv.CC, inv.Account, inv.LastSignIn = Person{}, Account{Standing: inv.Account.Standing}, noTime
	inv.Move, inv.Aliases, inv.Trouble = Move{}, nil, Trouble{}
	for i := range inv.Inviters {
		inv.Inviters[i].Message = ""
	}
	for i := range inv.Grants {
		inv.Grants[i].Name, inv.Grants[i].Error, inv.Grants[i].PermissionID = "", "", ""
	}
	if n := len(inv.NewEvents); n > 0 {
		inv.note(Act{By: Actor{Kind: ByWorkflow}, At: inv.NewEvents[n-1].At}, EventErased, "")
	}
	return true
}
