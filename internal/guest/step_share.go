package guest

import (
	"slices"
	"time"
)

// sharePatience is how long a share is retried while OpenCloud is up but keeps failing for it.
const sharePatience = 24 * time.Hour

// shareSteps makes the share of each pending grant, and removes that of each ended one, as the grant's Actor.
func shareSteps(inv *Invitation) (steps []Step) {
	for _, g := range inv.Grants {
		var step Step
		switch {
		case g.Unshare:
			step = work(Say("step.unshare", "removing shares"))
			step.Undoes = true
		case g.State == GrantPending && inv.State.HasAccess():
			step = work(Say("step.share", "sharing as each inviter"))
		}
		switch {
		case g.RemovalFailed():
			step = step.failing(ProblemGrantFailed, g.problem())
		case g.State != GrantRevoked && !g.Error.IsZero():
			step.Problems = []Problem{{ProblemGrantFailed, g.problem()}}
		case g.State == GrantPending && inv.IsOrphaned(g):
			step.Problems = []Problem{{ProblemInviterGone, Say("inviterGone",
				"{Name} cannot be shared, as {Inviter} has left; someone who may share it must take it over or withdraw it", Quote(g.Name), g.InviterName)}}
		}
		if step.Due || len(step.Problems) > 0 {
			steps = append(steps, step)
		}
	}
	return steps
}

func (g Grant) problem() Sentence { return Say("aboutGrant", "{Name}", g.Name).Because(g.Error) }

// MayShare reports whether pending grants can be applied: the account is meant to have access, and no earlier step is open.
func (inv *Invitation) MayShare() bool { return inv.State.HasAccess() && inv.reached(StepShare) }

// WantsShare reports whether a grant is to be applied now.
func (inv *Invitation) WantsShare(grantID string) bool {
	g := inv.Grant(grantID)
	return g != nil && g.State == GrantPending && inv.MayShare()
}

// BeginShare records, ahead of the call, that a share is being made. If the answer is lost, the share is then known as ours.
func (inv *Invitation) BeginShare(grantID string) {
	if inv.WantsShare(grantID) {
		inv.Grant(grantID).Tried = true
	}
}

// Retry says whether a problem with a share may go away.
type Retry int

// The answers.
const (
	RetryNever       Retry = iota
	RetrySoon              // OpenCloud has failed, and the share may exist in spite of it
	RetryWhenItsBack       // the item is in the trash, or its space is disabled
)

// ShareResult is what came of one try to make or remove a share.
type ShareResult struct {
	Grant        Grant // as it was when tried
	PermissionID string
	ExpiresAt    time.Time
	Foreign      bool     // the share is not of Guestflow's making, and stays
	NoOldShare   bool     // no share that the item had before the try is left
	Problem      Sentence // zero on success
	Retry        Retry
}

// RecordShares stores what came of making and removing shares. A grant may have changed since it was tried.
func (inv *Invitation) RecordShares(act Act, results []ShareResult) {
	var failed, removed []string
	for _, r := range results {
		g := inv.Grant(r.Grant.ID)
		if g == nil {
			continue
		}
		for i := range inv.Grants { // only the workflow applies grants, so no newer share can have come between
			if other := &inv.Grants[i]; r.NoOldShare && other != g && other.State == GrantApplied && other.sameItem(g.Target) {
				inv.shareEnded(act, other)
			}
		}
		if r.Grant.Unshare {
			if g.Unshare && g.Announced && g.PermissionID != "" && r.NoOldShare {
				removed = append(removed, g.ID)
			}
			inv.recordUnshare(act, g, r)
			continue
		}
		wasPending := g.State == GrantPending
		if inv.recordShare(act, g, r); wasPending && g.State == GrantFailed {
			failed = append(failed, g.ID)
		}
	}
	inv.mailFailures(act, failed)
	if len(removed) > 0 && inv.State == Active {
		inv.mailGuest(act, MailUnshared, removed...)
	}
}

func (inv *Invitation) recordShare(act Act, g *Grant, r ShareResult) {
	switch {
	case r.Problem.IsZero():
		g.PermissionID, g.Foreign, g.Tried, g.ChangedAt = r.PermissionID, r.Foreign, false, act.At
		if r.NoOldShare && g.InviterID != r.Grant.InviterID { // taken over during the try
			g.SharerID = r.Grant.InviterID
		}
	case r.Retry != RetrySoon:
		g.Tried = r.Grant.Tried // this try made nothing, but an earlier one may have
	}
	patient := g.Waits || g.FailingSince.IsZero() || act.At.Sub(g.FailingSince) < sharePatience
	switch {
	case g.State != GrantPending: // it ended meanwhile, and the next pass removes the share
	case g.RoleID != r.Grant.RoleID || !g.ExpiresAt.Equal(r.Grant.ExpiresAt) || g.InviterID != r.Grant.InviterID: // the next pass brings the new terms
	case r.Retry == RetryWhenItsBack, r.Retry == RetrySoon && patient:
		inv.keepTrying(act, g, r.Problem, r.Retry == RetryWhenItsBack)
	case !r.Problem.IsZero():
		inv.fail(act, g, r.Problem)
	default:
		if g.become(act, GrantApplied, Sentence{}); r.Foreign {
			g.ExpiresAt = r.ExpiresAt
		}
		inv.auditShare(act, EventGrantApplied, g.Target, g.Name+", as "+g.InviterName)
	}
}

func (inv *Invitation) keepTrying(act Act, g *Grant, why Sentence, waits bool) {
	if g.FailingSince.IsZero() || g.Waits != waits {
		if g.FailingSince = act.At; waits {
			inv.auditShare(act, EventGrantFailed, g.Target, g.Name+": "+why.Message)
		}
	}
	g.Error, g.Waits = why, waits
}

// fail gives a pending grant up. A share from before a change of its terms stays, and one that may be half made goes.
func (inv *Invitation) fail(act Act, g *Grant, why Sentence) {
	if g.PermissionID != "" {
		why = Say("shareKeepsTerms", "the share keeps its earlier role and end date").Because(why)
	}
	g.become(act, GrantFailed, why)
	g.Unshare = g.Tried && g.PermissionID == ""
	inv.auditShare(act, EventGrantFailed, g.Target, g.Name+": "+why.Message)
}

func (inv *Invitation) failPending(act Act, why Sentence) {
	var failed []string
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.State == GrantPending {
			inv.fail(act, g, why)
			g.Unshare = g.PermissionID == "" // which also releases the inviter's token
			failed = append(failed, g.ID)
		}
	}
	inv.mailFailures(act, failed)
}

// mailFailures tells each inviter of their own failed grants, and whoever answers for the guest of those of inviters who have left.
func (inv *Invitation) mailFailures(act Act, failed []string) {
	for _, member := range inv.members() {
		ids := inv.grantIDs(func(g Grant) bool {
			return slices.Contains(failed, g.ID) && (g.InviterID == member.ID || (inv.IsOrphaned(g) && inv.IsAnsweredForBy(member.ID)))
		})
		if len(ids) > 0 {
			inv.mailTo(act, member, MailGrantFailed, ids...)
		}
	}
}

func (inv *Invitation) recordUnshare(act Act, g *Grant, r ShareResult) {
	notRemoved := Say("shareNotRemoved", "the share could not be removed").Because(r.Problem)
	switch {
	case !g.Unshare: // it was retried or forgotten meanwhile
		if r.NoOldShare {
			g.PermissionID = ""
		}
	case r.Retry == RetrySoon, !r.Problem.IsZero() && g.Actor() != r.Grant.Actor():
	case r.Retry == RetryWhenItsBack:
		inv.keepTrying(act, g, notRemoved, true)
	case g.PermissionID == "":
		g.become(act, g.State, g.reasonForEnd())
		g.Tried = false
	case r.Problem.IsZero():
		if g.become(act, g.State, g.reasonForEnd()); r.Foreign {
			g.Error = Say("foreignShareStays", "the share that is there was made in OpenCloud itself, and stays")
		}
		g.PermissionID, g.Tried = "", false
		inv.auditShare(act, EventGrantRevoked, g.Target, g.Name)
	case inv.Account.Task == TaskRemove: // a deleted guest loses the share with the account
		g.become(act, g.State, g.reasonForEnd())
	default:
		g.become(act, GrantApplied, notRemoved)
		inv.auditShare(act, EventGrantFailed, g.Target, g.Name+": "+g.Error.Message)
	}
}

// reasonForEnd is the grant's error, unless that is only about the wait for its removal.
func (g Grant) reasonForEnd() Sentence {
	if g.RemovalFailed() {
		return Sentence{}
	}
	return g.Error
}

func (inv *Invitation) sharesWentWithAccount(act Act) {
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.Unshare || g.RemovalFailed() {
			g.become(act, GrantRevoked, g.reasonForEnd())
		}
	}
}
