package guest

import (
	"math"
	"slices"
	"time"
)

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

// notice is something that falls due ahead of the deadline.
type notice struct {
	at   time.Time // zero: not wanted, or done
	give func(Act)
}

func (inv *Invitation) notices(rules Rules) []notice {
	switch {
	case inv.State == Pending && inv.SendMail && inv.Undeliverable == "":
		return []notice{{inv.UnansweredAt, inv.reportUnanswered}, {inv.warnAt(rules.RemindBefore), inv.warn}}
	case inv.State != Active || inv.Account.State == AccountUndecided:
		return nil
	}
	notices := []notice{
		{inv.ReviewAt, inv.askForReview},
		{inv.Move.Until, func(act Act) { inv.callOffMove(act, "not confirmed in time") }},
	}
	if inv.Hold == "" && !inv.Expiration().Equal(inv.AccessEndsAt) {
		notices = append(notices, notice{inv.warnAt(rules.WarnBefore), inv.warn})
	}
	return notices
}

func (inv *Invitation) warnAt(lead time.Duration) time.Time {
	at := inv.Expiration().Add(-lead)
	if lead == 0 || inv.WarnedFor.Equal(inv.Expiration()) || !at.After(inv.lifetimeStart()) {
		return noTime
	}
	return at
}

// WarnAt returns when the next reminder, warning or other notice is due, and zero if none is ahead of the deadline.
func (inv *Invitation) WarnAt(rules Rules) (at time.Time) {
	for _, n := range inv.notices(rules) {
		at = earliest(at, n.at)
	}
	if !at.Before(inv.Expiration()) {
		return noTime
	}
	return at
}

// Deadline returns when the present state ends by itself, and zero if it does not.
func (inv *Invitation) Deadline(rules Rules) time.Time {
	a := inv.Account
	switch {
	case a.State == AccountUndecided && !slices.ContainsFunc(inv.Grants, func(g Grant) bool { return g.State == GrantPending }):
		return noTime
	case inv.State == Pending, inv.State == Active, inv.State == Member && !a.Linked():
		return inv.Expiration()
	case inv.State == Inactive && rules.DeleteAfter > 0 && a.Role != GuestRoleChanged && a.State != AccountMissing:
		return inv.DeleteAt
	default:
		return noTime
	}
}

// Tick does whatever the clock has made due: a notice, an expiry or a deletion. The sources matter only for an active
// guest's inactivity, which counts only if one of them covers the deadline.
func (inv *Invitation) Tick(act Act, sources []Coverage) error {
	switch deadline := inv.Deadline(act.Rules); {
	case deadline.IsZero():
	case act.At.Before(deadline):
		inv.Hold = ""
		inv.giveNotices(act)
	case inv.State == Pending, inv.State == Member:
		inv.ExpiresAt = deadline
		inv.end(act, Expired, EventExpired, MailExpired)
		inv.tellIdM(act, IdMExpired)
	case inv.Account.State == AccountUndecided: // it stays as it is, but no inviter's token is kept without end
		inv.failPending(act, "no administrator has decided about the account")
	case inv.State == Active && inv.AccessIsOver(act.At):
		inv.note(act, EventInactive, "the end date "+stamp(inv.AccessEndsAt)+" has come")
		inv.endAccess(act, AccessEnded)
	case inv.State == Active:
		inv.expireGuest(act, sources)
		inv.giveNotices(act)
	default:
		return inv.Delete(act, false)
	}
	return nil
}

func (inv *Invitation) giveNotices(act Act) {
	for _, n := range inv.notices(act.Rules) {
		if !n.at.IsZero() && !act.At.Before(n.at) {
			n.give(act)
		}
	}
}

func (inv *Invitation) warn(act Act) {
	inv.WarnedFor = inv.Expiration()
	inv.note(act, EventWarned, "ends "+stamp(inv.WarnedFor))
	if inv.State == Pending {
		inv.mail(act, MailReminder, Person{})
		return
	}
	inv.mail(act, MailInactivityWarning, Person{})
	inv.warnReviewer(act, MailSponsorWarning)
}

// reportUnanswered tells the inviters early, since a relay takes mail for a mistyped domain and bounces it elsewhere.
func (inv *Invitation) reportUnanswered(act Act) {
	if inv.UnansweredAt = noTime; inv.RedeemedAt.IsZero() {
		inv.note(act, EventUnanswered, "")
		inv.mailInviters(act, MailUnanswered, GrantPending)
	}
}

func (inv *Invitation) askForReview(act Act) {
	inv.ReviewAt = noTime
	inv.note(act, EventReviewAsked, "access ends "+stamp(inv.AccessEndsAt))
	inv.mail(act, MailAccessEnding, Person{})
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

func (inv *Invitation) expireGuest(act Act, sources []Coverage) {
	for _, source := range sources {
		if !source.covers(inv.lifetimeStart(), inv.ExpiresAt) {
			continue
		}
		inv.note(act, EventInactive, "no sign-in since "+stamp(inv.lifetimeStart()))
		inv.becomeInactive(act, NoSignIn, MailInactive)
		return
	}
	if inv.Hold == "" {
		inv.Hold = "no sign-in source is complete up to the deadline, so the guest stays active; guestflow doctor shows each source"
		inv.note(act, EventExpiryHeld, inv.Hold)
	}
}

// DaysLeft counts the started days until a deadline. It reports false in states that do not count down.
func DaysLeft(state State, deadline, now time.Time) (int, bool) {
	if !slices.Contains(CountdownStates(), state) {
		return 0, false
	}
	return max(0, int(math.Ceil(deadline.Sub(now).Hours()/24))), true
}
