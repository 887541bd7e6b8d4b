package guest

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
)

// GrantState is where one grant stands.
type GrantState string

// The states of a grant.
const (
	GrantPending GrantState = "pending"
	GrantApplied GrantState = "applied"
	GrantFailed  GrantState = "failed"
	GrantRevoked GrantState = "revoked"
)

// Target is a file, a folder or, without ItemID, a space, with the role to give on it.
type Target struct {
	DriveID   string
	ItemID    string
	RoleID    string
	ExpiresAt time.Time
}

func (t Target) sameItem(other Target) bool {
	return t.DriveID == other.DriveID && t.ItemID == other.ItemID
}

// Share is a target as OpenCloud described it to the inviter.
type Share struct {
	Target
	Name    string
	Kind    string   // file, folder or space
	Manages bool     // the role can add members
	Holders []string // the users with whom it is shared now
}

// Grant is one share or membership, made as its inviter.
type Grant struct {
	Target
	ID           string
	Name         string
	Kind         string
	InviterID    string
	InviterName  string
	State        GrantState
	Error        string
	PermissionID string // OpenCloud's id for the share
	Unshare      bool   // it has ended, and what was done for it has yet to be undone
	Announced    bool   // the guest knows of it
	CreatedAt    time.Time
	FailingSince time.Time // the first of a run of passing failures
}

// Open reports whether work is owed on the grant. Its inviter's token is kept that long.
func (g Grant) Open() bool { return g.State == GrantPending || g.Unshare }

func (g *Grant) reopen() {
	if g.State != GrantPending {
		g.State, g.Error, g.Unshare, g.FailingSince = GrantPending, "", false, time.Time{}
	}
}

// sharePatience is how long a share is retried while OpenCloud is up but keeps failing for it.
const sharePatience = 24 * time.Hour

// Outcome is the result of one try to make or remove a share.
type Outcome struct {
	Grant        Grant // as it was when tried
	PermissionID string
	ExpiresAt    time.Time
	Problem      string // empty on success
	Passing      bool   // the problem may go away, and the share may exist in spite of it
	Note         string // a caveat to a success
}

// Grant finds a grant by its id.
func (inv *Invitation) Grant(id string) *Grant {
	if i := slices.IndexFunc(inv.Grants, func(g Grant) bool { return g.ID == id }); i >= 0 {
		return &inv.Grants[i]
	}
	return nil
}

// GrantFor finds an inviter's present grant on an item.
func (inv *Invitation) GrantFor(inviterID string, target Target) *Grant {
	for i := len(inv.Grants) - 1; i >= 0; i-- {
		if g := &inv.Grants[i]; g.InviterID == inviterID && g.sameItem(target) && g.State != GrantRevoked {
			return g
		}
	}
	return nil
}

// addShares turns shares into grants, so that repeating an invite adds nothing. It reports whether it changed any.
func (inv *Invitation) addShares(act Act, req Request) (changed bool) {
	for _, s := range req.Shares {
		old := inv.GrantFor(req.Inviter.ID, s.Target)
		switch {
		case old == nil:
		case old.State != GrantApplied:
			changed = changed || old.State == GrantFailed || old.RoleID != s.RoleID || !old.ExpiresAt.Equal(s.ExpiresAt)
			old.Target = s.Target
			old.reopen()
			continue
		case !slices.Contains(s.Holders, inv.Account.UserID):
			old.State, old.Error = GrantRevoked, "the share ended in OpenCloud"
		case old.RoleID == s.RoleID:
			continue
		}
		changed = true
		inv.Grants = append(inv.Grants, Grant{
			Target: s.Target, ID: uuid.NewString(), Name: s.Name, Kind: s.Kind, State: GrantPending,
			InviterID: req.Inviter.ID, InviterName: req.Inviter.Label(), CreatedAt: act.At,
		})
	}
	return changed
}

// WithdrawGrant takes back one grant.
func (inv *Invitation) WithdrawGrant(act Act, g *Grant) error {
	if g.State == GrantRevoked {
		return nil
	}
	if inv.State == Deleted {
		return inv.wrongState("withdraw the grant")
	}
	inv.revoke(g, "")
	inv.note(act, EventWithdrawn, g.Name)
	inv.tellIdM(act, IdMUpdated)
	return nil
}

// RetryGrant tries a failed grant again.
func (inv *Invitation) RetryGrant(act Act, g *Grant) error {
	switch {
	case g.State == GrantPending:
		return nil
	case g.State != GrantFailed:
		return Refuse(Conflict, "only a failed grant can be retried; this one is %s", g.State)
	case inv.State != Active && inv.State != Member:
		return inv.wrongState("retry the grant")
	}
	g.reopen()
	inv.note(act, EventGrantRetried, g.Name)
	inv.tellIdM(act, IdMUpdated)
	return nil
}

// revoke ends a grant. A pending one is undone too: its share may exist already, with the answer lost or under way.
func (inv *Invitation) revoke(g *Grant, why string) {
	if g.State != GrantRevoked {
		g.Unshare = g.Unshare || g.State != GrantFailed
		g.State, g.Error = GrantRevoked, why
	}
}

func (inv *Invitation) revokeAll(why string) {
	for i := range inv.Grants {
		if g := &inv.Grants[i]; !inv.Account.Regular || g.State != GrantApplied {
			inv.revoke(g, why)
		}
	}
}

func (inv *Invitation) failPending(act Act, why string) {
	var failed []Grant
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.State == GrantPending {
			g.State, g.Error, g.Unshare = GrantFailed, why, true
			inv.note(act, EventGrantFailed, g.Name+": "+why)
			failed = append(failed, *g)
		}
	}
	inv.mailFailures(act, failed)
}

// MayShare reports whether pending grants can be applied: the account is ready and meant to have access.
func (inv *Invitation) MayShare() bool {
	return (inv.State == Active || inv.State == Member) && inv.Account.Linked
}

// SharedByAnother reports whether another applied grant stands for the same share as g.
func (inv *Invitation) SharedByAnother(g Grant) bool {
	return slices.ContainsFunc(inv.Grants, func(other Grant) bool {
		return other.ID != g.ID && other.State == GrantApplied && other.sameItem(g.Target)
	})
}

// RecordOutcomes stores what came of making and removing shares. A grant may have changed since it was tried.
func (inv *Invitation) RecordOutcomes(act Act, outcomes []Outcome) {
	var failed []Grant
	var removed []string
	for _, o := range outcomes {
		g := inv.Grant(o.Grant.ID)
		switch {
		case g == nil:
		case o.Grant.Unshare:
			if inv.recordUnshare(act, g, o) {
				removed = append(removed, g.ID)
			}
		case g.State != GrantPending:
			g.PermissionID = o.PermissionID // it ended meanwhile, and the next pass removes the share
		case o.Passing && (g.FailingSince.IsZero() || act.At.Sub(g.FailingSince) < sharePatience):
			if g.FailingSince.IsZero() {
				g.FailingSince = act.At
			}
			g.Error = o.Problem
		case o.Problem != "":
			g.State, g.Error, g.Unshare, g.FailingSince = GrantFailed, o.Problem, !g.FailingSince.IsZero(), time.Time{}
			inv.note(act, EventGrantFailed, g.Name+": "+o.Problem)
			failed = append(failed, *g)
		default:
			g.State, g.PermissionID, g.RoleID, g.ExpiresAt = GrantApplied, o.PermissionID, o.Grant.RoleID, o.ExpiresAt
			g.Error, g.FailingSince = "", time.Time{}
			inv.note(act, EventGrantApplied, g.Name+", as "+g.InviterName)
		}
	}
	inv.mailFailures(act, failed)
	if len(removed) > 0 && inv.State == Active {
		inv.mail(act, MailUnshared, Person{}, removed...)
	}
}

// recordUnshare reports whether the guest lost something that they knew of.
func (inv *Invitation) recordUnshare(act Act, g *Grant, o Outcome) bool {
	if !g.Unshare || o.Passing {
		return false
	}
	g.Unshare = false
	switch {
	case g.PermissionID == "":
		return false
	case o.Problem == "":
		g.PermissionID, g.Error = "", cmp.Or(o.Note, g.Error)
		inv.note(act, EventGrantRevoked, g.Name)
		return g.Announced && !inv.SharedByAnother(*g)
	case inv.State != Deleted: // a deleted guest loses the share with the account
		g.State, g.Error = GrantApplied, "the share could not be removed: "+o.Problem
		inv.note(act, EventGrantFailed, g.Name+": "+g.Error)
	}
	return false
}

// OwesNews reports whether Announce has anything to say.
func (inv *Invitation) OwesNews() bool {
	return inv.MayShare() && (!inv.Account.Welcomed || slices.ContainsFunc(inv.Grants, func(g Grant) bool {
		return g.State == GrantApplied && !g.Announced
	}))
}

// Announce tells the guest what they can now open and, the first time, tells the inviters that they have arrived.
func (inv *Invitation) Announce(act Act) {
	if !inv.MayShare() {
		return
	}
	var fresh []string
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.State == GrantApplied && !g.Announced {
			g.Announced, fresh = true, append(fresh, g.ID)
		}
	}
	switch {
	case inv.State == Active && !inv.Account.Welcomed:
		inv.mail(act, MailWelcome, Person{}, fresh...)
	case len(fresh) > 0 && (inv.SendMail || inv.State == Active):
		inv.mail(act, MailShared, Person{}, fresh...)
	}
	if !inv.Account.Welcomed {
		inv.Account.Welcomed = true
		inv.mailInviters(act, MailAccepted, GrantApplied)
	}
}

func (inv *Invitation) mailFailures(act Act, failed []Grant) {
	for _, inviter := range inv.Inviters {
		var ids []string
		for _, g := range failed {
			if g.InviterID == inviter.ID {
				ids = append(ids, g.ID)
			}
		}
		if len(ids) > 0 {
			inv.mail(act, MailGrantFailed, inviter.Person, ids...)
		}
	}
}

func describeShares(shares []Share) string {
	switch len(shares) {
	case 0:
		return "nothing shared"
	case 1:
		return "sharing " + shares[0].Name
	default:
		return fmt.Sprintf("sharing %s and %d more", shares[0].Name, len(shares)-1)
	}
}
