package guest

import (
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
	Name        string
	Kind        string       // file, folder or space
	Manages     bool         // the role can add members
	Permissions []Permission // the shares that it has now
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
	Foreign      bool   // the share was there before, and is never removed
	Tried        bool   // a try may have made the share without an answer
	AliasID      string // the alias for whose address it was made, if any
	Quiet        bool   // its inviter wants no mail about it
	Unshare      bool   // it has ended, and what was done for it has yet to be undone
	Announced    bool   // the guest knows of it
	CreatedAt    time.Time
	FailingSince time.Time // the first of a run of transient failures
}

// Open reports whether work is owed on the grant. Its inviter's token is kept that long.
func (g Grant) Open() bool { return g.State == GrantPending || g.Unshare }

// RemovalFailed reports whether the grant was withdrawn and its share is still there.
func (g Grant) RemovalFailed() bool { return g.State == GrantApplied && g.Error != "" }

// HasShare reports whether withdrawing the grant takes a call to OpenCloud as its inviter.
func (g Grant) HasShare() bool { return g.State != GrantRevoked && g.PermissionID != "" }

func (g *Grant) reopen() {
	if g.State != GrantPending {
		g.State, g.Error, g.Unshare, g.FailingSince = GrantPending, "", false, time.Time{}
	}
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

// addShares turns shares into grants. Sharing an item again changes its grant's role and end date, and repeating an
// invite changes nothing. It reports whether it changed any.
func (inv *Invitation) addShares(act Act, req Request) (changed bool) {
	for _, s := range req.Shares {
		real, exists := s.permissionOf(inv.Account.UserID)
		if !exists {
			inv.sharesEnded(act, func(g Grant) bool { return g.sameItem(s.Target) })
		}
		if old := inv.GrantFor(req.Inviter.ID, s.Target); old != nil {
			same := old.RoleID == s.RoleID && old.ExpiresAt.Equal(s.ExpiresAt) && (old.Error == "" || old.State == GrantPending)
			if plan := inv.PlanShare(*old, real); old.State == GrantApplied {
				same = same && plan.Problem == "" && real.Matches(plan.RoleID, plan.ExpiresAt)
			}
			if !same {
				old.Target, changed = s.Target, true
				old.reopen()
			}
			continue
		}
		changed = true
		inv.Grants = append(inv.Grants, Grant{
			Target: s.Target, ID: uuid.NewString(), Name: s.Name, Kind: s.Kind, State: GrantPending,
			InviterID: req.Inviter.ID, InviterName: req.Inviter.Label(), CreatedAt: act.At,
			AliasID: inv.aliasWith(req.Address), Quiet: !req.SendMail,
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
	g.revoke("")
	inv.note(act, EventWithdrawn, g.Name)
	inv.tellIdM(act, IdMUpdated)
	return nil
}

// ForgetGrant is an admin's word that a share which Guestflow could not remove needs no more attention.
func (inv *Invitation) ForgetGrant(act Act, g *Grant) error {
	if !g.RemovalFailed() {
		return Refuse(Conflict, "only a grant whose share could not be removed can be forgotten")
	}
	g.State, g.PermissionID = GrantRevoked, ""
	inv.note(act, EventWithdrawn, g.Name+": forgotten without removing the share")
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
func (g *Grant) revoke(why string) {
	if g.State != GrantRevoked {
		g.Unshare = g.Unshare || g.State != GrantFailed || g.PermissionID != ""
		g.State, g.Error = GrantRevoked, why
	}
}

func (inv *Invitation) revokeAll(why string) {
	for i := range inv.Grants {
		if g := &inv.Grants[i]; !inv.Account.Regular() || g.State != GrantApplied {
			g.revoke(why)
		}
	}
}

func (inv *Invitation) failPending(act Act, why string) {
	var failed []Grant
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.State == GrantPending {
			inv.fail(act, g, why)
			g.Unshare = g.PermissionID == "" // which also releases the inviter's token
			failed = append(failed, *g)
		}
	}
	inv.mailFailures(act, failed)
}

// MayShare reports whether pending grants can be applied: the account is ready and meant to have access.
func (inv *Invitation) MayShare() bool {
	a := inv.Account
	return (inv.State == Active || inv.State == Member) && a.Linked() && a.State != AccountMissing && !inv.OwesGuestRole()
}

// OwesNews reports whether Announce has anything to say.
func (inv *Invitation) OwesNews() bool {
	return inv.MayShare() && (!inv.Welcomed || slices.ContainsFunc(inv.Grants, func(g Grant) bool {
		return g.State == GrantApplied && !g.Announced
	}))
}

// Announce tells the guest what they can now open and, the first time, tells the inviters that they have arrived.
func (inv *Invitation) Announce(act Act) {
	if !inv.MayShare() {
		return
	}
	var fresh, loud []string
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.State == GrantApplied && !g.Announced {
			g.Announced, fresh = true, append(fresh, g.ID)
			if !g.Quiet {
				loud = append(loud, g.ID)
			}
		}
	}
	switch {
	case inv.State == Active && !inv.Welcomed:
		inv.mail(act, MailWelcome, Person{}, fresh...)
	case len(loud) > 0:
		inv.mail(act, MailShared, Person{}, loud...)
	}
	if !inv.Welcomed {
		inv.Welcomed = true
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
