package guest

import (
	"math"
	"slices"
	"time"
)

// Coverage is the span for which one source has reported every sign-in.
type Coverage struct {
	Since time.Time // zero: it knows each user's last sign-in, however old
	Until time.Time
	// Position is the last message read by Until, for a source that is a stream.
	Position int64
}

// The sources of sign-ins.
const (
	SourceGraph = "graph"
	SourceNATS  = "nats"
	SourceIdM   = "idm"
)

// Source names the coverage of one middleware, which vouches only for its own guests.
func (m Middleware) Source() string { return SourceIdM + ":" + m.Name }

// Uses reports whether a source of sign-ins is switched on.
func (r Rules) Uses(source string) bool { return slices.Contains(r.SignInSources, source) }

// covers reports whether the source has watched a whole lifetime, up to the deadline at least.
func (c Coverage) covers(lastSeen, deadline time.Time) bool {
	if c.Since.After(lastSeen) {
		deadline = c.Since.Add(deadline.Sub(lastSeen))
	}
	return !c.Until.Before(deadline)
}

// SignIn is one reported use of an account.
type SignIn struct {
	UserID string
	At     time.Time
}

// lifetimeStart is when the running lifetime began.
func (inv *Invitation) lifetimeStart() time.Time {
	if inv.State == Active && inv.LastSignIn.After(inv.ClockStart) {
		return inv.LastSignIn
	}
	return inv.ClockStart
}

// WarnAt returns when to remind or warn of the present deadline, and zero if that is done or not wanted.
func (inv *Invitation) WarnAt(rules Rules) time.Time {
	var lead time.Duration
	switch {
	case inv.State == Pending && inv.SendMail && inv.Undeliverable == "":
		lead = rules.RemindBefore
	case inv.State == Active && inv.Hold == "":
		lead = rules.WarnBefore
	}
	at := inv.ExpiresAt.Add(-lead)
	if lead == 0 || inv.WarnedFor.Equal(inv.ExpiresAt) || !at.After(inv.lifetimeStart()) {
		return time.Time{}
	}
	return at
}

// Deadline returns when the present state ends by itself, and zero if it does not.
func (inv *Invitation) Deadline(rules Rules) time.Time {
	switch {
	case inv.State == Pending || inv.State == Active:
		return inv.ExpiresAt
	case inv.State == Inactive && rules.DeleteAfter > 0:
		return inv.DeleteAt
	default:
		return time.Time{}
	}
}

// Tick does whatever the clock has made due: a reminder, a warning, an expiry or a deletion. The sources matter
// only for an active guest, who expires only if one of them covers the deadline.
func (inv *Invitation) Tick(act Act, sources []Coverage) error {
	deadline, warnAt := inv.Deadline(act.Rules), inv.WarnAt(act.Rules)
	switch {
	case deadline.IsZero():
	case act.At.Before(deadline):
		inv.Hold = ""
		if !warnAt.IsZero() && !act.At.Before(warnAt) {
			inv.warn(act)
		}
	case inv.State == Pending:
		inv.end(act, Expired, EventExpired, MailExpired)
		inv.tellIdM(act, IdMExpired)
	case inv.State == Active:
		inv.expireGuest(act, sources)
	default:
		return inv.Delete(act, false)
	}
	return nil
}

func (inv *Invitation) warn(act Act) {
	inv.WarnedFor = inv.ExpiresAt
	inv.note(act, EventWarned, "ends "+inv.ExpiresAt.UTC().Format(time.RFC3339))
	if inv.State == Pending {
		inv.mail(act, MailReminder, Person{})
		return
	}
	inv.mail(act, MailInactivityWarning, Person{})
	inv.mail(act, MailSponsorWarning, inv.Sponsor)
}

func (inv *Invitation) expireGuest(act Act, sources []Coverage) {
	for _, source := range sources {
		if !source.covers(inv.lifetimeStart(), inv.ExpiresAt) {
			continue
		}
		inv.note(act, EventInactive, "no sign-in since "+inv.lifetimeStart().UTC().Format(time.RFC3339))
		inv.suspend(act, Inactive, MailInactive)
		inv.tellIdM(act, IdMInactive)
		if act.Rules.DeleteAfter > 0 {
			inv.DeleteAt = act.At.Add(act.Rules.DeleteAfter)
		}
		return
	}
	if inv.Hold == "" {
		inv.Hold = "no sign-in source is complete up to the deadline, so the guest stays active; guestflow doctor shows each source"
		inv.note(act, EventExpiryHeld, inv.Hold)
	}
}

// DaysLeft counts the started days until a deadline. It reports false in states that do not count down.
func DaysLeft(state State, deadline, now time.Time) (int, bool) {
	if state != Pending && state != Active {
		return 0, false
	}
	return max(0, int(math.Ceil(deadline.Sub(now).Hours()/24))), true
}
