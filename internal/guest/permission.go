package guest

import (
	"cmp"
	"slices"
	"time"
)

// Permission is a user's share of an item, as OpenCloud shows it. An item has at most one for each user.
type Permission struct {
	ID        string
	UserID    string
	RoleID    string
	SharerID  string // empty if OpenCloud does not say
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
			sharer := slices.Contains([]string{"", g.InviterID, g.SharerID}, p.SharerID)
			answerLost := g.Tried && sharer && p.RoleID == g.RoleID
			byAnInviter = byAnInviter || sharer
			byAGrant = byAGrant || answerLost || (g.standsFor(p) && !g.Foreign)
		}
	}
	return byAnInviter && byAGrant
}

// othersNeed reports whether another grant needs the share, and until when.
func (inv *Invitation) othersNeed(g Grant, p Permission) (needed bool, until time.Time) {
	for _, other := range inv.Grants {
		if other.ID == g.ID || other.RemovalFailed() || !other.sameItem(g.Target) || other.Unshare || !other.standsFor(p) {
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
	Foreign   bool     // Guestflow did not make it
	Problem   Sentence // the grant cannot be applied
}

// PlanShare decides about a share that stands in a pending grant's way. Nobody cuts short what another has given.
func (inv *Invitation) PlanShare(g Grant, p Permission) SharePlan {
	plan := SharePlan{RoleID: g.RoleID, ExpiresAt: g.ExpiresAt, Foreign: !inv.made(g.Target, p)}
	needed, until := inv.othersNeed(g, p)
	anothers := plan.Foreign && p.SharerID != g.InviterID
	switch {
	case (needed || anothers) && p.RoleID != g.RoleID:
		plan.Problem = Say("sharedWithOtherRole", "it is already shared with this person under another role; change that share in OpenCloud")
	case anothers && !g.ExpiresAt.IsZero() && !p.Matches(g.RoleID, g.ExpiresAt):
		plan.Problem = Say("sharedWithOtherEnd", "it is already shared with this person with another end date; change that share in OpenCloud")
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

// permissionOf finds a user's share among those of an item.
func (s Share) permissionOf(userID string) (Permission, bool) {
	if i := slices.IndexFunc(s.Permissions, func(p Permission) bool { return p.UserID == userID }); i >= 0 {
		return s.Permissions[i], true
	}
	return Permission{}, false
}

// isOlderThan reports whether an answer that was asked for at some time can know of the grant's last change.
func (g Grant) isOlderThan(askedAt time.Time) bool { return g.ChangedAt.Before(askedAt) }

// sharesEnded ends the applied grants whose share OpenCloud did not have when it was asked.
func (inv *Invitation) sharesEnded(act Act, askedAt time.Time, ended func(Grant) bool) {
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.State == GrantApplied && g.isOlderThan(askedAt) && ended(*g) {
			inv.shareEnded(act, g)
		}
	}
}

func (inv *Invitation) shareEnded(act Act, g *Grant) {
	g.become(act, GrantRevoked, Say("shareEnded", "the share ended in OpenCloud"))
	g.PermissionID = ""
	inv.auditShare(act, EventGrantRevoked, g.Target, g.Name+": "+g.Error.Message)
}

// ObserveUnshared records that OpenCloud has announced the end of a share. An item's share never gets its id again.
func (inv *Invitation) ObserveUnshared(act Act, permissionID string) {
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.State == GrantApplied && g.ItemID != "" && g.PermissionID == permissionID {
			inv.shareEnded(act, g)
		}
	}
}

// ObserveMembership has the grants on a space follow the guest's membership, as OpenCloud showed it when it was asked.
// Nil is none.
func (inv *Invitation) ObserveMembership(act Act, driveID string, membership *Permission, askedAt time.Time) {
	onSpace := func(g Grant) bool { return g.sameItem(Target{DriveID: driveID}) }
	if membership == nil {
		inv.sharesEnded(act, askedAt, onSpace)
		return
	}
	if slices.ContainsFunc(inv.Grants, func(g Grant) bool { return onSpace(g) && (g.Open() || !g.isOlderThan(askedAt)) }) {
		return // the difference may be of our own making
	}
	for i := range inv.Grants {
		g := &inv.Grants[i]
		if !onSpace(*g) || g.State != GrantApplied {
			continue
		}
		role, end := cmp.Or(membership.RoleID, g.RoleID), membership.ExpiresAt
		if shared, _ := inv.othersNeed(*g, *membership); shared || membership.Matches(membership.RoleID, g.ExpiresAt) {
			end = g.ExpiresAt // a membership that several grants need lasts as long as the longest
		}
		if role != g.RoleID || !end.Equal(g.ExpiresAt) {
			g.RoleID, g.ExpiresAt, g.ChangedAt = role, end.UTC().Truncate(time.Millisecond), act.At
			inv.auditShare(act, EventGrantChanged, g.Target, g.Name+": changed in OpenCloud")
		}
	}
}

// ObserveManager records whether OpenCloud shows the guest as the Manager of any space.
func (inv *Invitation) ObserveManager(act Act, manager bool) {
	if manager && !inv.Account.Manager {
		inv.audit(act, EventAccountNoticed, "the guest was made the Manager of a space")
	}
	inv.Account.Manager = manager
}
