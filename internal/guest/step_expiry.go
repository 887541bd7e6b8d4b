package guest

// expirySteps keeps an overdue guest active until a source of sign-ins has covered their whole absence.
func expirySteps(inv *Invitation) []Step {
	if !inv.ExpiryHeld() {
		return nil
	}
	step := notice(ProblemExpiryHeld, expiryHeld())
	step.Says = Say("step.expiryHeld", "waiting for a source of sign-ins to cover the deadline")
	return []Step{step}
}

func expiryHeld() Sentence {
	return Say("expiryHeld", "no sign-in source is complete up to the deadline, so the guest stays active; guestflow doctor shows each source")
}

// ExpiryHeld reports whether the guest is overdue, and stays active because nobody can tell that they have been away.
func (inv *Invitation) ExpiryHeld() bool {
	_, held := inv.Failure(StepExpiry)
	return held
}

func (inv *Invitation) expireGuest(act Act, sources []Coverage) {
	for _, source := range sources {
		if source.covers(inv.lifetimeStart(), inv.ExpiresAt) {
			inv.audit(act, EventInactive, "no sign-in since "+Stamp(inv.lifetimeStart()))
			inv.becomeInactive(act, NoSignIn, MailInactive)
			return
		}
	}
	if !inv.ExpiryHeld() {
		inv.setFailure(act, StepExpiry, "")
		inv.audit(act, EventExpiryHeld, expiryHeld().Message)
	}
}
