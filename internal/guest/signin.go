package guest

import (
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

// Joined returns the span after a source has reported another. One that does not follow on leaves a gap.
func (c Coverage) Joined(reported Coverage) Coverage {
	if !c.Until.IsZero() && !reported.Since.Truncate(time.Millisecond).After(c.Until) { // Until is stored to the millisecond
		reported.Since = c.Since
	}
	return reported
}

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

// SignedIn records a sign-in, and moves an active guest's deadline to a lifetime after it. The workflow is woken only
// if its timer is now too late, because the lifetime was shortened, or if the expiry was on hold.
func (inv *Invitation) SignedIn(act Act, at time.Time) {
	if at = at.UTC().Truncate(time.Millisecond); at.After(act.At) {
		at = act.At // a clock that runs ahead must not buy a guest time
	}
	if !at.After(inv.LastSignIn) || !inv.State.IsGuest() {
		return
	}
	if inv.LastSignIn = at; inv.State != Active || !at.After(inv.ClockStart) {
		return
	}
	deadline := at.Add(act.Rules.InactivityTTL)
	if inv.ExpiryHeld() || deadline.Before(inv.ExpiresAt) {
		inv.wake(act, Changed)
	}
	inv.ExpiresAt = deadline
}
