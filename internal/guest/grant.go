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

// HasEnded reports whether its own end date has come.
func (t Target) HasEnded(now time.Time) bool {
	return !t.ExpiresAt.IsZero() && !t.ExpiresAt.After(now)
}

// Share is a target as OpenCloud described it to the inviter.
type Share struct {
	Target
	NoEnd   bool // the inviter takes an earlier end date away; without it, a zero ExpiresAt keeps that date
	Name    string
	Kind    string // file, folder or space
	Manages bool   // the role can add members

	Permissions []Permission // the shares that the item has
	ListedAt    time.Time    // when those were asked for; zero if they were not
}

// Grant is one share or membership, made as its inviter.
type Grant struct {
	Target
	ID        string
	Name      string
	Kind      string
	CreatedAt time.Time

	// The part that it belongs to.
	InviterID   string
	InviterName string
	AliasID     string
	Quiet       bool // its inviter wants no mail about it
	Announced   bool // the guest knows of it

	State GrantState
	Error Sentence // why it failed, waits or has ended
	// Unshare says that it has ended, and that what was done for it has yet to be undone.
	Unshare      bool
	RemoverID    string    // as whom that is done, if not as its inviter
	Waits        bool      // the item is in the trash or its space is disabled
	FailingSince time.Time // the first of a run of failed tries

	PermissionID string    // OpenCloud's id for the share
	SharerID     string    // who made the share, if the grant has been taken over since
	Foreign      bool      // the share was there before, and is never removed
	Tried        bool      // a try may have made the share without an answer
	ChangedAt    time.Time // when the record last changed what it knows of the share
}

// Open reports whether the workflow has work to do for the grant. A token of its Actor is kept that long.
func (g Grant) Open() bool { return g.State == GrantPending || g.Unshare }

// Actor returns the member as whom that work is done.
func (g Grant) Actor() string { return cmp.Or(g.RemoverID, g.InviterID) }

// RemovalFailed reports whether the grant was withdrawn and its share is still there.
func (g Grant) RemovalFailed() bool {
	return (g.State == GrantApplied && !g.Error.IsZero()) || (g.State == GrantRevoked && g.Waits)
}

// ShownState is the state for readers, to whom a share that could not be removed is not revoked.
func (g Grant) ShownState() GrantState {
	if g.RemovalFailed() {
		return GrantApplied
	}
	return g.State
}

// HasShare reports whether withdrawing the grant takes a call to OpenCloud.
func (g Grant) HasShare() bool { return g.ShownState() != GrantRevoked && g.PermissionID != "" }

// IsPromised reports whether the guest can be told that they will get it.
func (g Grant) IsPromised(now time.Time) bool { return g.State == GrantPending && !g.HasEnded(now) }

// IsOpenToGuest reports whether the guest can be told that they have it.
func (g Grant) IsOpenToGuest(now time.Time) bool {
	changing := g.State == GrantPending && g.PermissionID != ""
	return (changing || g.State == GrantApplied) && !g.RemovalFailed() && !g.HasEnded(now)
}

// become moves the grant to a state, and ends the tries of the old one.
func (g *Grant) become(act Act, state GrantState, why Sentence) {
	g.State, g.Error, g.ChangedAt = state, why, act.At
	g.Unshare, g.RemoverID, g.Waits, g.FailingSince = false, "", false, noTime
}

func (g *Grant) reopen(act Act) {
	if g.State != GrantPending {
		g.become(act, GrantPending, Sentence{})
	}
}

// revoke ends a grant. A pending one is undone too: its share may exist already, with the answer lost or under way.
func (g *Grant) revoke(act Act, why Sentence) {
	if g.State != GrantRevoked {
		unshare := g.Unshare || g.State != GrantFailed || g.PermissionID != ""
		g.become(act, GrantRevoked, why)
		g.Unshare = unshare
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
	return inv.grantOn(target, func(g Grant) bool { return g.InviterID == inviterID })
}

func (inv *Invitation) grantOn(target Target, match func(Grant) bool) *Grant {
	for i := len(inv.Grants) - 1; i >= 0; i-- {
		if g := &inv.Grants[i]; g.sameItem(target) && g.State != GrantRevoked && match(*g) {
			return g
		}
	}
	return nil
}

func (inv *Invitation) grantIDs(match func(Grant) bool) (ids []string) {
	for _, g := range inv.Grants {
		if match(g) {
			ids = append(ids, g.ID)
		}
	}
	return ids
}

// addShare turns a share into a grant of the inviter's part. Sharing an item again changes its grant's role and end
// date, and repeating an invite changes nothing.
func (inv *Invitation) addShare(act Act, req Request, s Share) (added, changed bool) {
	real, exists := s.permissionOf(inv.Account.UserID)
	if !exists {
		inv.sharesEnded(act, s.ListedAt, func(g Grant) bool { return g.sameItem(s.Target) })
	}
	g := inv.GrantFor(req.Inviter.ID, s.Target)
	if orphan := inv.grantOn(s.Target, inv.IsOrphaned); g == nil && orphan != nil {
		g, changed = orphan, true
		inv.takeOver(act, g, req.Inviter)
	}
	if g == nil {
		inv.Grants = append(inv.Grants, Grant{
			Target: s.Target, ID: uuid.NewString(), Name: s.Name, Kind: s.Kind, State: GrantPending, CreatedAt: act.At, ChangedAt: act.At,
			InviterID: req.Inviter.ID, InviterName: req.Inviter.Label(), AliasID: inv.aliasWith(req.Address), Quiet: !req.SendMail,
		})
		return true, true
	}
	if s.ExpiresAt.IsZero() && !s.NoEnd && !g.ExpiresAt.IsZero() && !g.HasEnded(act.At) {
		s.ExpiresAt = g.ExpiresAt
		inv.Note(Say("shareEndKept", "the share of {Name} keeps its end, {Date}", Quote(g.Name), Stamp(g.ExpiresAt)))
	}
	same := g.RoleID == s.RoleID && g.ExpiresAt.Equal(s.ExpiresAt) && (g.Error.IsZero() || g.State == GrantPending)
	if plan := inv.PlanShare(*g, real); g.State == GrantApplied && g.isOlderThan(s.ListedAt) {
		same = same && plan.Problem.IsZero() && real.Matches(plan.RoleID, plan.ExpiresAt)
	}
	if !same {
		g.Target = s.Target
		g.reopen(act)
	}
	return false, changed || !same
}

// WithdrawGrant takes back one grant. Its share is removed as the remover, or for "" as its inviter.
func (inv *Invitation) WithdrawGrant(act Act, g *Grant, removerID string) error {
	switch {
	case g.State == GrantRevoked:
		inv.Note(Say("withdrawnAlready", "nothing was changed: {Name} has been withdrawn already", Quote(g.Name)))
		return nil
	case inv.State == Deleted && !g.RemovalFailed():
		return inv.wrongState("withdraw the grant")
	case g.Foreign:
		inv.did(Say("grantClosed", "the grant of {Name} for {Guest} is closed", Quote(g.Name), inv.label()))
		inv.Note(Say("foreignShareStays", "the share that is there was made in OpenCloud itself, and stays"))
	case g.HasShare():
		inv.did(Say("shareWithdrawn", "{Name} is being taken away from {Guest}", Quote(g.Name), inv.label()))
	default:
		inv.did(Say("grantWithdrawn", "{Name} will not be shared with {Guest}", Quote(g.Name), inv.label()))
	}
	others := inv.grantOn(g.Target, func(other Grant) bool {
		return other.ID != g.ID && other.State != GrantFailed && !other.RemovalFailed()
	})
	if others != nil {
		inv.Note(Say("sharedByAnother", "{Guest} keeps {Name} all the same, as another grant shares it too", inv.label(), Quote(g.Name)))
	}
	g.revoke(act, Sentence{})
	g.RemoverID = removerID
	inv.auditShare(act, EventWithdrawn, g.Target, g.Name)
	inv.tellIdM(act, IdMUpdated)
	return nil
}

// WithdrawLastGrant is WithdrawGrant, but an inviter's last grant of a pending invitation takes their part with it. It
// does not once the guest has pressed Accept, as they may have an account by then with which others have shared.
func (inv *Invitation) WithdrawLastGrant(act Act, g *Grant, removerID string) error {
	wasOpen := g.State != GrantRevoked
	if err := inv.WithdrawGrant(act, g, removerID); err != nil || !wasOpen || inv.State != Pending || inv.HasGrantBy(g.InviterID) {
		return err
	}
	if !inv.RedeemedAt.IsZero() && inv.EndsWithout(g.InviterID) {
		inv.Note(Say("invitationStays", "the invitation stays, as {Guest} is setting up their account", inv.label()))
		return nil
	}
	return inv.Withdraw(act, g.InviterID)
}

// ForgetGrant is an admin's decision that a share which Guestflow could not remove needs no more attention.
func (inv *Invitation) ForgetGrant(act Act, g *Grant) error {
	if !g.RemovalFailed() {
		return Conflict.Refusal("nothingToForget", "only a grant whose share could not be removed can be forgotten")
	}
	g.become(act, GrantRevoked, g.Error)
	g.PermissionID, g.Tried = "", false
	inv.auditShare(act, EventWithdrawn, g.Target, g.Name+": forgotten without removing the share")
	inv.did(Say("grantForgotten", "{Guest} has no grant for {Name} any more; OpenCloud was left as it is", inv.label(), Quote(g.Name)))
	return nil
}

// RetryGrant tries a failed grant again.
func (inv *Invitation) RetryGrant(act Act, g *Grant) error {
	switch {
	case g.State == GrantPending:
		inv.Note(Say("grantUnderWay", "nothing was changed: {Name} is waiting to be shared already", Quote(g.Name)))
		return nil
	case g.State != GrantFailed:
		return Conflict.Refusal("grantNotFailed", "only a failed grant can be retried; this one is {Cause}", string(g.State))
	case !inv.State.HasAccess():
		return inv.wrongState("retry the grant")
	}
	g.reopen(act)
	inv.auditShare(act, EventGrantRetried, g.Target, g.Name)
	inv.did(Say("grantRetried", "{Guest} gets another try at {Name}", inv.label(), Quote(g.Name)))
	inv.tellIdM(act, IdMUpdated)
	return nil
}

// IsOrphaned reports whether a grant still counts although its inviter has left.
func (inv *Invitation) IsOrphaned(g Grant) bool {
	part := inv.PartOf(g.InviterID)
	return g.State != GrantRevoked && part != nil && part.Gone
}

// TakeOverGrant moves a grant into the part of a member who may share its item. One that has failed is tried again.
func (inv *Invitation) TakeOverGrant(act Act, g *Grant, member Person) error {
	switch {
	case g.State == GrantRevoked:
		return Conflict.Refusal("grantEnded", "the grant has ended; share the item again")
	case !inv.State.Live() && inv.State != Member:
		return inv.wrongState("take the grant over")
	case g.InviterID == member.ID:
		inv.Note(Say("grantOwnAlready", "nothing was changed: you share {Name} yourself already", Quote(g.Name)))
		return nil
	case inv.GrantFor(member.ID, g.Target) != nil:
		return Conflict.Refusal("grantTwice", "you have a grant of your own for {Name}; withdraw the other one", Quote(g.Name))
	}
	inv.takeOver(act, g, member)
	if g.State == GrantFailed && inv.State.HasAccess() {
		return inv.RetryGrant(act, g)
	}
	inv.tellIdM(act, IdMUpdated)
	return nil
}

func (inv *Invitation) takeOver(act Act, g *Grant, member Person) {
	inv.auditShare(act, EventGrantTakenOver, g.Target, g.Name+", from "+g.InviterName)
	inv.did(Say("grantTakenOver", "you have taken over the grant of {Name} for {Guest}", Quote(g.Name), inv.label()))
	inv.partFor(act, member, g.AliasID)
	if g.PermissionID != "" || g.Tried {
		g.SharerID = cmp.Or(g.SharerID, g.InviterID)
	}
	g.InviterID, g.InviterName = member.ID, member.Label()
}

func (inv *Invitation) revokeAll(act Act, why Sentence) {
	for i := range inv.Grants {
		if g := &inv.Grants[i]; !inv.Account.Regular() || g.State != GrantApplied {
			g.revoke(act, why)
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
