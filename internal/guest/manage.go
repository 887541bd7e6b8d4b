package guest

// Deactivate takes a guest's access away until someone activates them.
func (inv *Invitation) Deactivate(act Act) error {
	switch {
	case inv.State == Deactivated:
		inv.noteAlreadyInState()
		return nil
	case !inv.State.IsGuest():
		return inv.wrongState("deactivate")
	case inv.Account.State == AccountUndecided:
		return errUndecided
	}
	inv.audit(act, EventDeactivated, "")
	inv.did(Say("guestIsDeactivated", "{Guest} is deactivated, and the account is being disabled", inv.label()))
	inv.suspend(act, Deactivated, MailDeactivated)
	inv.tellIdM(act, IdMDeactivated)
	return nil
}

// suspend disables the account. Grants not yet made fail, so that no inviter's token is kept without end.
func (inv *Invitation) suspend(act Act, state State, notice MailKind) {
	inv.enter(act, state, TaskDisable)
	inv.failPending(act, Say("suspendedBeforeShare", "the guest was {Cause} before the share was made", string(state)))
	inv.mailGuest(act, notice)
}

// Activate gives a suspended guest their access back and restarts the inactivity clock. For an active guest it enables
// an account that was disabled in OpenCloud.
func (inv *Invitation) Activate(act Act) error {
	switch a := inv.Account; {
	case inv.State == Active && (a.State != AccountReady || !a.Disabled):
		inv.noteAlreadyInState()
		return nil
	case !inv.State.IsGuest():
		return inv.wrongState("activate")
	case a.State == AccountUndecided:
		return errUndecided
	case inv.AccessIsOver(act.At):
		return Conflict.Refusal("activateAfterEnd", "cannot activate: the guest's end date has passed; extend their access with a new one")
	}
	inv.enter(act, Active, TaskEnable)
	inv.startClock(act.At, act.Rules.InactivityTTL)
	inv.audit(act, EventActivated, "")
	inv.did(Say("guestIsActivated", "{Guest} is active, and the account is being enabled", inv.label()))
	inv.tellIdM(act, IdMActivated)
	return nil
}

// Delete ends an invitation in any state and undoes what was done for it. For a regular user it closes only the
// record: their account and their shares stay. With erase, personal data goes once everyone has been told.
func (inv *Invitation) Delete(act Act, erase bool) error {
	if inv.Account.Task == TaskConvert && inv.Account.State == AccountChanging {
		return Conflict.Refusal("deleteDuringConversion", "cannot delete: the conversion to a regular user is still in progress")
	}
	erases := erase && !inv.Erase
	if inv.Erase = inv.Erase || erase; erases && inv.State == Deleted {
		inv.audit(act, EventDeleted, "erasure requested")
	}
	switch {
	case inv.Account.State == AccountRemovalHeld:
		inv.Account.assign(TaskRemove, act.At)
		inv.audit(act, EventDeleted, "in spite of the changed role")
		inv.sayGuestDeleted()
	case inv.Account.State == AccountRetained && erases:
		inv.Account.assign(TaskRemove, act.At)
	case inv.State != Deleted:
		inv.delete(act)
	case !erases:
		inv.noteAlreadyInState()
	}
	if erases {
		inv.EraseReason = act.Reason
		inv.did(Say("erasing", "the personal data of {Guest} goes once everyone has been told", inv.label()))
		for _, place := range inv.OutOfReach() {
			inv.Note(place)
		}
	}
	return nil
}

func (inv *Invitation) delete(act Act) {
	was := inv.State
	inv.audit(act, EventDeleted, "was "+string(was))
	switch undecided := inv.Account.State == AccountUndecided; {
	case was == Pending, undecided:
		inv.did(Say("invitationDeleted", "the invitation of {Guest} is deleted, and its link no longer works", inv.label()))
		if undecided { // it may be an employee's, so no middleware is pointed to it
			inv.Note(Say("undecidedAccountStays", "the account {Name} stays, as it may be a member's", inv.Account.UserName))
			inv.Account = Account{}
		}
		inv.recallHelpDesk(act)
		inv.mailCancellation(act)
		inv.enter(act, Deleted, NoTask)
		inv.tellIdM(act, IdMRevoked)
	case was.IsGuest():
		inv.sayGuestDeleted()
		inv.enter(act, Deleted, TaskRemove)
		inv.mailGuest(act, MailDeleted)
		inv.tellIdM(act, IdMDeleted)
	default:
		inv.did(Say("recordClosed", "the record of {Guest} is closed", inv.label()))
		if was == Member {
			inv.Note(Say("memberAccountStays", "the account and its shares stay, as {Guest} is a regular user", inv.label()))
		}
		inv.enter(act, Deleted, NoTask)
	}
	inv.revokeAll(act, Sentence{})
}

func (inv *Invitation) sayGuestDeleted() {
	inv.did(Say("guestIsDeleted", "{Guest} is deleted, and the account and its shares are being removed", inv.label()))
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
