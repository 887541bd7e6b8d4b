package guest

import (
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest/access"
)

// AccessChanges returns what a change of the record means for the history of access. before is nil for a new invitation.
// It goes by what OpenCloud has been seen to do, and not by what was decided: a guest who is deactivated counts until
// their account is disabled, and a grant that is withdrawn until its share is gone.
func (inv *Invitation) AccessChanges(before *Invitation) (changes []access.Change) {
	if before == nil {
		before = &Invitation{}
	}
	at := inv.ModifiedAt
	if inv.Account.Since.After(at) {
		at = inv.Account.Since
	}
	// A suspended account comes back only behind Guestflow's back.
	reappeared := before.Account.Disabled || before.Account.State == AccountMissing || before.Account.State == AccountGone
	switch {
	case inv.isLockedOut() && !before.isLockedOut():
		changes = append(changes, access.Change{Key: access.Key{InvitationID: inv.ID}, At: at, Ended: true, Source: access.FromRecord})
	case inv.isLockedOut():
	case inv.isLetIn() && !before.isLetIn(), reappeared:
		changes = append(changes, access.Change{Key: access.Key{InvitationID: inv.ID}, At: at, Source: access.FromRecord})
	}
	for _, g := range inv.Grants {
		var old Grant
		if found := before.Grant(g.ID); found != nil {
			old = *found
		}
		if change, changed := inv.shareChange(old, g); changed {
			changes = append(changes, change)
		}
	}
	return changes
}

// isLockedOut reports whether there is no guest's account that could sign in. Between this and isLetIn, a change is
// under way, and what held before still does.
func (inv *Invitation) isLockedOut() bool {
	a := inv.Account
	return !a.Identified() || !inv.governsAccount() || a.Disabled || a.State == AccountMissing || (a.State == AccountVouched && inv.State != Active)
}

func (inv *Invitation) isLetIn() bool {
	return !inv.isLockedOut() && inv.State == Active && inv.Account.Task != TaskEnable
}

// shareChange returns what has become of a grant's share.
func (inv *Invitation) shareChange(old, g Grant) (access.Change, bool) {
	change := access.Change{Key: access.Key{InvitationID: inv.ID, DriveID: g.DriveID, ItemID: g.ItemID}, At: g.ChangedAt, Source: access.FromRecord}
	switch {
	case g.PermissionID == "":
		// Only this event says that the share was seen to go. It stays if the grant is forgotten, or was not of its making.
		removed := slices.ContainsFunc(inv.NewEvents, func(e Event) bool {
			return e.Type == EventGrantRevoked && g.sameItem(Target{DriveID: e.DriveID, ItemID: e.ItemID})
		})
		if old.PermissionID == "" || !removed || g.Error.Code == "foreignShareStays" {
			return change, false
		}
		i := slices.IndexFunc(inv.Grants, func(other Grant) bool { return other.sameItem(g.Target) && other.PermissionID != "" && !other.Unshare })
		if change.Ended = i < 0; change.Ended {
			return change, true
		}
		g = inv.Grants[i]
	case g.PermissionID != old.PermissionID:
	case g.State != GrantApplied || g.RemovalFailed(), old.State == GrantApplied && old.Target == g.Target:
		return change, false
	}
	change.RoleID, change.ExpiresAt, change.ShareID, change.Name = g.RoleID, g.ExpiresAt, g.PermissionID, g.Name
	if needed, until := inv.othersNeed(g, Permission{ID: g.PermissionID}); needed {
		change.ExpiresAt = later(g.ExpiresAt, until)
	}
	if !g.Foreign {
		change.ByID, change.ByName = g.InviterID, g.InviterName
	}
	return change, true
}

// IsSharing reports whether Guestflow may be making, changing or removing the guest's share of an item just now, as a
// given member or, for "", as anyone.
func (inv *Invitation) IsSharing(item Target, memberID string) bool {
	return slices.ContainsFunc(inv.Grants, func(g Grant) bool {
		return g.sameItem(item) && g.Open() && (g.Tried || g.PermissionID != "") && (memberID == "" || g.Actor() == memberID)
	})
}

// HasAppliedGrant reports whether a grant follows the guest's share of an item.
func (inv *Invitation) HasAppliedGrant(item Target) bool {
	return inv.grantOn(item, func(g Grant) bool { return g.State == GrantApplied }) != nil
}

// RecordShareEvent adds to the audit trail what has happened to a share in OpenCloud, with the time at which it did.
// The workflow has nothing to do about it.
func (inv *Invitation) RecordShareEvent(by Actor, at time.Time, what EventType, share Target, detail string) {
	inv.NewEvents = append(inv.NewEvents, Event{
		At: at, Type: what, By: by, Detail: detail, DriveID: share.DriveID, ItemID: share.ItemID, RoleID: share.RoleID,
	})
}
