package guest

import (
	"cmp"
	"slices"
	"time"
)

// sharePatience is how long a share is retried while OpenCloud is up but keeps failing for it.
const sharePatience = 24 * time.Hour

// Permission is a user's share of an item, as OpenCloud shows it. An item has at most one for each user.
type Permission struct {
	ID        string
	UserID    string
	RoleID    string
	SharerID  string // empty for a space
	ExpiresAt time.Time
}

// Matches reports whether the share has a role and an end date. OpenCloud keeps some dates only to the second.
func (p Permission) Matches(roleID string, expires time.Time) bool {
	return p.RoleID == roleID && p.ExpiresAt.Truncate(time.Second).Equal(expires.Truncate(time.Second))
}

// standsFor reports whether the grant's share is this one. A space's memberships get new ids with OpenCloud 7.
func (g Grant) standsFor(p Permission) bool {
	return g.PermissionID != "" && (g.PermissionID == p.ID || g.ItemID == "") && (g.State != GrantRevoked || g.Unshare)
}

// made reports whether Guestflow made a share, for any grant on the item.
func (inv *Invitation) made(item Target, p Permission) bool {
	var byAnInviter, byAGrant bool
	for _, g := range inv.Grants {
		if g.sameItem(item) {
			sharer := cmp.Or(p.SharerID, g.InviterID) == g.InviterID
			answerLost := g.Tried && sharer && p.RoleID == g.RoleID
			byAnInviter = byAnInviter || sharer
			byAGrant = byAGrant || answerLost || (g.standsFor(p) && !g.Foreign)
		}
	}
	return byAnInviter && byAGrant
}

// othersNeed reports whether another inviter's grant needs the share, and until when.
func (inv *Invitation) othersNeed(g Grant, p Permission) (needed bool, until time.Time) {
	for _, other := range inv.Grants {
		if other.InviterID == g.InviterID || !other.sameItem(g.Target) || other.Unshare || !other.standsFor(p) {
			continue
		}
		if needed {
			until = later(until, other.ExpiresAt)
		} else {
			needed, until = true, other.ExpiresAt
		}
	}
	return needed, until
}

// later picks the later of two end dates, of which zero is none.
func later(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && a.After(b)) {
		return a
	}
	return b
}

// SharePlan is what a share that exists should become for a grant's sake.
type SharePlan struct {
	RoleID    string
	ExpiresAt time.Time
	Remove    bool
	Foreign   bool   // Guestflow did not make it
	Problem   string // the grant cannot be applied
}

// PlanShare decides about a share that stands in a pending grant's way. Nobody cuts short what another has given.
func (inv *Invitation) PlanShare(g Grant, p Permission) SharePlan {
	plan := SharePlan{RoleID: g.RoleID, ExpiresAt: g.ExpiresAt, Foreign: !inv.made(g.Target, p)}
	needed, until := inv.othersNeed(g, p)
	anothers := plan.Foreign && p.SharerID != g.InviterID
	switch {
	case (needed || anothers) && p.RoleID != g.RoleID:
		plan.Problem = "it is already shared with this person under another role; change that share in OpenCloud"
	case anothers && !g.ExpiresAt.IsZero() && !p.Matches(g.RoleID, g.ExpiresAt):
		plan.Problem = "it is already shared with this person with another end date; change that share in OpenCloud"
	case anothers:
		plan.ExpiresAt = p.ExpiresAt
	case needed:
		plan.ExpiresAt = later(g.ExpiresAt, until)
	}
	return plan
}

// PlanUnshare decides about the share of a grant that has ended.
func (inv *Invitation) PlanUnshare(g Grant, p Permission, now time.Time) SharePlan {
	plan := SharePlan{RoleID: p.RoleID, ExpiresAt: p.ExpiresAt, Foreign: !inv.made(g.Target, p)}
	needed, until := inv.othersNeed(g, p)
	switch {
	case plan.Foreign:
	case needed && (until.IsZero() || until.After(now)):
		if !until.IsZero() && (p.ExpiresAt.IsZero() || until.Before(p.ExpiresAt)) {
			plan.ExpiresAt = until
		}
	default:
		plan.Remove = true
	}
	return plan
}

// Outcome is the result of one try to make or remove a share.
type Outcome struct {
	Grant        Grant // as it was when tried
	PermissionID string
	ExpiresAt    time.Time
	Foreign      bool   // the share is not of Guestflow's making, and stays
	NoOldShare   bool   // no share that the item had before the try is left
	Problem      string // empty on success
	Transient    bool   // the problem may go away, and the share may exist in spite of it
}

// WantsShare reports whether a grant is to be applied now.
func (inv *Invitation) WantsShare(grantID string) bool {
	g := inv.Grant(grantID)
	return g != nil && g.State == GrantPending && inv.MayShare()
}

// NoteTry records, ahead of the call, that a share is being made. If the answer is lost, the share is then known as ours.
func (inv *Invitation) NoteTry(grantID string) {
	if inv.WantsShare(grantID) {
		inv.Grant(grantID).Tried = true
	}
}

// RecordOutcomes stores what came of making and removing shares. A grant may have changed since it was tried.
func (inv *Invitation) RecordOutcomes(act Act, outcomes []Outcome) {
	var failed []Grant
	var removed []string
	for _, o := range outcomes {
		g := inv.Grant(o.Grant.ID)
		if g == nil {
			continue
		}
		if o.NoOldShare {
			inv.sharesEnded(act, func(other Grant) bool { return other.ID != g.ID && other.sameItem(g.Target) })
		}
		if o.Grant.Unshare {
			lost := g.Unshare && g.Announced && g.PermissionID != "" && o.NoOldShare
			if inv.recordUnshare(act, g, o); lost {
				removed = append(removed, g.ID)
			}
			continue
		}
		wasPending := g.State == GrantPending
		if inv.recordShare(act, g, o); wasPending && g.State == GrantFailed {
			failed = append(failed, *g)
		}
	}
	inv.mailFailures(act, failed)
	if len(removed) > 0 && inv.State == Active {
		inv.mail(act, MailUnshared, Person{}, removed...)
	}
}

func (inv *Invitation) recordShare(act Act, g *Grant, o Outcome) {
	switch {
	case o.Problem == "":
		g.PermissionID, g.Foreign, g.Tried = o.PermissionID, o.Foreign, false
	case !o.Transient:
		g.Tried = o.Grant.Tried // this try made nothing, but an earlier one may have
	}
	switch {
	case g.State != GrantPending: // it ended meanwhile, and the next pass removes the share
	case g.RoleID != o.Grant.RoleID || !g.ExpiresAt.Equal(o.Grant.ExpiresAt): // the next pass brings the new terms
	case o.Transient && (g.FailingSince.IsZero() || act.At.Sub(g.FailingSince) < sharePatience):
		if g.Error = o.Problem; g.FailingSince.IsZero() {
			g.FailingSince = act.At
		}
	case o.Problem != "":
		inv.fail(act, g, o.Problem)
	default:
		g.State, g.Error, g.FailingSince = GrantApplied, "", noTime
		if o.Foreign {
			g.ExpiresAt = o.ExpiresAt
		}
		inv.note(act, EventGrantApplied, g.Name+", as "+g.InviterName)
	}
}

// fail gives a pending grant up. A share from before a change of its terms stays, and one that may be half made goes.
func (inv *Invitation) fail(act Act, g *Grant, why string) {
	if g.PermissionID != "" {
		why += "; the share keeps its earlier role and end date"
	}
	g.State, g.Error, g.Unshare, g.FailingSince = GrantFailed, why, g.Tried && g.PermissionID == "", noTime
	inv.note(act, EventGrantFailed, g.Name+": "+why)
}

func (inv *Invitation) recordUnshare(act Act, g *Grant, o Outcome) {
	if !g.Unshare || o.Transient {
		if !g.Unshare && o.NoOldShare {
			g.PermissionID = "" // it was retried meanwhile, and is to be made anew
		}
		return
	}
	g.Unshare = false
	switch {
	case g.PermissionID == "":
		g.Tried = false
	case o.Problem == "":
		if g.PermissionID, g.Tried = "", false; o.Foreign {
			g.Error = "the share that is there was made in OpenCloud itself, and stays"
		}
		inv.note(act, EventGrantRevoked, g.Name)
	case inv.State != Deleted: // a deleted guest loses the share with the account
		g.State, g.Error = GrantApplied, "the share could not be removed: "+o.Problem
		inv.note(act, EventGrantFailed, g.Name+": "+g.Error)
	}
}

// sharesEnded ends the applied grants whose share OpenCloud no longer has.
func (inv *Invitation) sharesEnded(act Act, ended func(Grant) bool) {
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.State == GrantApplied && ended(*g) {
			g.State, g.Error, g.PermissionID = GrantRevoked, "the share ended in OpenCloud", ""
			inv.note(act, EventGrantRevoked, g.Name+": "+g.Error)
		}
	}
}

// permissionOf finds a user's share among those of an item.
func (s Share) permissionOf(userID string) (Permission, bool) {
	if i := slices.IndexFunc(s.Permissions, func(p Permission) bool { return p.UserID == userID }); i >= 0 {
		return s.Permissions[i], true
	}
	return Permission{}, false
}
