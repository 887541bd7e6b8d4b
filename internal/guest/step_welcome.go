package guest

import (
	"slices"
	"time"
)

// welcomeSteps tells the guest what they can now open and, the first time, tells the members that they have arrived.
func welcomeSteps(inv *Invitation) []Step {
	has := func(match func(Grant) bool) bool { return slices.ContainsFunc(inv.Grants, match) }
	var (
		news     = has(Grant.isNews)
		untried  = has(func(g Grant) bool { return g.State == GrantPending && g.Error.IsZero() })
		retrying = has(func(g Grant) bool { return g.State == GrantPending && !g.Waits })
	)
	// One mail for all that is being shared, and none that says "nothing" because of a hiccup.
	if !inv.State.HasAccess() || untried || (!news && (inv.Welcomed || retrying)) {
		return nil
	}
	return []Step{work(Say("step.welcome", "telling the guest what they can open"))}
}

func (g Grant) isNews() bool { return g.State == GrantApplied && !g.Announced }

// HasSomethingToOpen reports whether Guestflow knows of anything that the guest can open now.
func (inv *Invitation) HasSomethingToOpen(now time.Time) bool {
	return slices.ContainsFunc(inv.Grants, func(g Grant) bool { return g.IsOpenToGuest(now) })
}

// Announce does the step. Later shares are told in the words of each one's inviter.
func (inv *Invitation) Announce(act Act) {
	if !inv.IsDue(StepWelcome) {
		return
	}
	if inv.State == Active && !inv.Welcomed {
		inv.mailGuest(act, MailWelcome, inv.grantIDs(Grant.isNews)...)
	} else {
		for _, part := range inv.Parts {
			if ids := inv.grantIDs(func(g Grant) bool { return g.isNews() && !g.Quiet && part.owns(g) }); len(ids) > 0 {
				inv.mailGuest(act, MailShared, ids...)
			}
		}
	}
	for i := range inv.Grants {
		inv.Grants[i].Announced = inv.Grants[i].Announced || inv.Grants[i].isNews()
	}
	if !inv.Welcomed {
		inv.Welcomed = true
		inv.mailMembers(act, MailAccepted, GrantApplied)
	}
}
