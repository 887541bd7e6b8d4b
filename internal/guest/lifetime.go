package guest

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// Lifetime is the clock that runs while an invitation waits to be accepted, and while a guest does not sign in.
type Lifetime struct {
	ClockStart     time.Time // the last invite, resend, acceptance or activation
	LastSignIn     time.Time
	ExpiresAt      time.Time // the deadline to accept, or to sign in again; see Expiration
	WarnedFor      time.Time // the deadline of which the guest was last warned
	InactiveReason InactiveReason
	DeleteAt       time.Time // when an inactive guest is deleted, if ever
}

func (inv *Invitation) startClock(now time.Time, lifetime time.Duration) {
	inv.ClockStart, inv.ExpiresAt = now, now.Add(lifetime)
}

// Expiration returns whichever comes first: the deadline to accept or to sign in, or the end date.
func (inv *Invitation) Expiration() time.Time {
	if slices.Contains(CountdownStates(), inv.State) {
		return earliest(inv.ExpiresAt, inv.AccessEndsAt)
	}
	return inv.ExpiresAt
}

// earliest ignores zero times.
func earliest(times ...time.Time) (first time.Time) {
	for _, t := range times {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	return first
}

// Timer is what the workflow sleeps for.
type Timer struct {
	At    time.Time // zero: nothing
	Label string    // for the Temporal UI
}

// reminder is something that falls due ahead of the deadline. Its time is zero if it is not wanted, or done.
type reminder struct {
	Timer
	give func(Act)
}

func (inv *Invitation) reminders(rules Rules) []reminder {
	switch {
	case inv.State == Pending && inv.SendMail && inv.Undeliverable() == "":
		return []reminder{
			{Timer{inv.UnansweredAt, "Tell the inviters if there is no answer"}, inv.reportUnanswered},
			{Timer{inv.warnAt(rules.RemindBefore), "Remind the guest"}, inv.warn},
		}
	case inv.State != Active || inv.Account.State == AccountUndecided:
		return nil
	}
	reminders := []reminder{
		{Timer{inv.ReviewAt, "Ask the sponsor about the end date"}, inv.askForReview},
		{Timer{inv.Move.Until, "Deadline to confirm the new address"}, func(act Act) { inv.callOffMove(act, "not confirmed in time") }},
	}
	if !inv.ExpiryHeld() && !inv.Expiration().Equal(inv.AccessEndsAt) {
		reminders = append(reminders, reminder{Timer{inv.warnAt(rules.WarnBefore), "Warn of the inactivity deadline"}, inv.warn})
	}
	// This one comes last, as it ends the state.
	return append(reminders, reminder{Timer{inv.Agreement.Deadline, "Deadline to agree to the terms"}, inv.missTermsDeadline})
}

func (inv *Invitation) warnAt(lead time.Duration) time.Time {
	at := inv.Expiration().Add(-lead)
	if lead == 0 || inv.WarnedFor.Equal(inv.Expiration()) || !at.After(inv.lifetimeStart()) {
		return noTime
	}
	return at
}

// NextReminder returns the next reminder, warning or the like, and the zero Timer if none is ahead of the deadline.
func (inv *Invitation) NextReminder(rules Rules) (next Timer) {
	for _, r := range inv.reminders(rules) {
		if !r.At.IsZero() && r.At.Before(cmp.Or(next.At, inv.Expiration())) {
			next = r.Timer
		}
	}
	return next
}

// Deadline returns when the present state ends by itself, and the zero Timer if it does not.
func (inv *Invitation) Deadline(rules Rules) Timer {
	switch a, at := inv.Account, inv.Expiration(); {
	case a.State == AccountUndecided && !slices.ContainsFunc(inv.Grants, func(g Grant) bool { return g.State == GrantPending }):
		return Timer{}
	case a.State == AccountUndecided && inv.State == Active:
		return Timer{at, "Give up the undecided account's grants"}
	case inv.State == Pending:
		return Timer{at, "Deadline to accept"}
	case inv.State == Active && at.Equal(inv.AccessEndsAt):
		return Timer{at, "End date"}
	case inv.State == Active && inv.ExpiryHeld():
		return Timer{at, "Next look at the sign-in sources"}
	case inv.State == Active:
		return Timer{at, "Inactivity deadline"}
	case inv.State == Member && !a.Identified():
		return Timer{at, "Deadline to find the member's account"}
	case inv.State == Inactive && rules.DeleteAfter > 0 && a.Role != GuestRoleChanged && a.State != AccountMissing:
		return Timer{inv.DeleteAt, "Deletion of the inactive guest"}
	default:
		return Timer{}
	}
}

// Tick does whatever the clock has made due: a reminder, an expiry or a deletion. The sources matter only for an active
// guest's inactivity, which counts only if one of them covers the deadline.
func (inv *Invitation) Tick(act Act, sources []Coverage) error {
	switch deadline := inv.Deadline(act.Rules).At; {
	case deadline.IsZero():
	case act.At.Before(deadline):
		inv.clearFailure(StepExpiry)
		inv.giveReminders(act)
	case inv.State == Pending, inv.State == Member:
		inv.ExpiresAt = deadline
		inv.mailEndOfSetUp(act)
		inv.end(act, Expired, EventExpired, MailExpired)
		inv.tellIdM(act, IdMExpired)
	case inv.Account.State == AccountUndecided: // it stays as it is, but no inviter's token is kept without end
		inv.failPending(act, Say("undecidedTooLong", "no administrator has decided about the account"))
	case inv.State == Active && inv.AccessIsOver(act.At):
		inv.audit(act, EventInactive, "the end date "+Stamp(inv.AccessEndsAt)+" has come")
		inv.endAccess(act, AccessEnded)
	case inv.State == Active:
		inv.expireGuest(act, sources)
		inv.giveReminders(act)
	default:
		return inv.Delete(act, false)
	}
	return nil
}

func (inv *Invitation) giveReminders(act Act) {
	for _, r := range inv.reminders(act.Rules) {
		if !r.At.IsZero() && !act.At.Before(r.At) {
			r.give(act)
		}
	}
}

func (inv *Invitation) warn(act Act) {
	inv.WarnedFor = inv.Expiration()
	inv.audit(act, EventWarned, "ends "+Stamp(inv.WarnedFor))
	if inv.State == Pending {
		inv.mailGuest(act, MailReminder)
		return
	}
	inv.mailGuest(act, MailInactivityWarning)
	inv.warnReviewer(act, MailSponsorWarning)
}

// reportUnanswered tells the inviters early, since a relay takes mail for a mistyped domain and bounces it elsewhere.
func (inv *Invitation) reportUnanswered(act Act) {
	if inv.UnansweredAt = noTime; inv.RedeemedAt.IsZero() {
		inv.audit(act, EventUnanswered, "")
		inv.mailMembers(act, MailUnanswered, GrantPending)
	}
}

func (inv *Invitation) askForReview(act Act) {
	inv.ReviewAt = noTime
	inv.audit(act, EventReviewAsked, "access ends "+Stamp(inv.AccessEndsAt))
	inv.mailGuest(act, MailAccessEnding)
	inv.warnReviewer(act, MailReview)
}

func (inv *Invitation) becomeInactive(act Act, reason InactiveReason, notice MailKind) {
	inv.suspend(act, Inactive, notice)
	inv.InactiveReason = reason
	inv.tellIdM(act, IdMInactive)
	if act.Rules.DeleteAfter > 0 {
		inv.DeleteAt = act.At.Add(act.Rules.DeleteAfter)
	}
}

// DaysLeft counts the started days until a deadline. It reports false in states that do not count down.
func DaysLeft(state State, deadline, now time.Time) (int, bool) {
	if !slices.Contains(CountdownStates(), state) {
		return 0, false
	}
	return max(0, int(math.Ceil(deadline.Sub(now).Hours()/24))), true
}
