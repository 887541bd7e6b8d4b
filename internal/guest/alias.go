package guest

import (
	"slices"

	"github.com/google/uuid"
)

// Alias is another invitation that was accepted with a guest's account, and so merged into that guest.
type Alias struct {
	ID        string
	Address   Address
	InviterID string
}

// aliasWith returns the id of the alias that has an address, or "" for the guest's own.
func (inv *Invitation) aliasWith(address Address) string {
	if i := slices.IndexFunc(inv.Aliases, func(a Alias) bool { return a.Address == address }); i >= 0 && address != inv.Address {
		return inv.Aliases[i].ID
	}
	return ""
}

// MergeInto moves this invitation's parts to the guest who turned out to hold the same account. One guest and one clock
// remain, and this record stays as their alias. The guest's trail names it by its id, as it may be split off and erased.
func (inv *Invitation) MergeInto(act Act, holder *Invitation) {
	outside := act
	outside.By = Actor{Kind: BySystem}
	holder.audit(outside, EventMerged, "the invitation "+inv.ID+" names this account")
	holder.Aliases = append(holder.Aliases, Alias{ID: inv.ID, Address: inv.Address, InviterID: inv.InvitedBy.ID})
	holder.takeAgreementOf(outside, inv)
	for _, part := range inv.Parts {
		part.AliasID = inv.ID
		holder.shareLinkWith(part.ID)
		holder.Parts = append(holder.Parts, part)
	}
	for _, g := range inv.Grants {
		if g.State != GrantRevoked {
			g.Unshare, g.AliasID = false, inv.ID
			if !inv.AccessEndsAt.IsZero() && (holder.AccessEndsAt.IsZero() || inv.AccessEndsAt.Before(holder.AccessEndsAt)) {
				g.ExpiresAt = earliest(g.ExpiresAt, inv.AccessEndsAt) // as for any later invite whose date does not become the guest's
			}
			holder.Grants = append(holder.Grants, g)
		}
	}
	if holder.State.Suspended() {
		holder.failPending(outside, Say("suspendedBeforeShare", "the guest was {Cause} before the share was made", string(holder.State)))
	}
	inv.audit(act, EventMerged, "into "+holder.ID)
	inv.enter(act, Deleted, NoTask)
	inv.MergedInto, inv.Parts, inv.Grants, inv.Messages, inv.Account = holder.ID, nil, nil, nil, Account{}
}

// SplitFrom undoes a merge that was a mistake. The alias is a pending invitation again, with its own parts, and the
// holder loses the shares that were meant for it.
func (inv *Invitation) SplitFrom(act Act, holder *Invitation) error {
	switch {
	case inv.Erased || holder.Erase:
		return Conflict.Refusal("splitErased", "cannot split: the guest is erased")
	case holder.State.Live() && (inv.Address == holder.Address || inv.Address == holder.Move.To):
		return Conflict.Refusal("splitOwnAddress", "cannot split: {Address} has become the guest's own address; change that first", inv.label())
	case inv.AccessIsOver(act.At):
		inv.FormerEnd = noTime
		inv.restoreEndDate(act)
	}
	if err := act.Rules.CheckDomain(inv.Address); err != nil {
		return err
	}
	for _, part := range holder.Parts {
		if part.AliasID == inv.ID && !part.Withdrawn {
			part.AliasID = ""
			inv.shareLinkWith(part.ID)
			inv.Parts = append(inv.Parts, part)
		}
	}
	holder.Parts = slices.DeleteFunc(holder.Parts, func(p Part) bool { return p.AliasID == inv.ID })
	for i := range holder.Grants {
		if g := &holder.Grants[i]; g.AliasID == inv.ID && g.State != GrantRevoked {
			if !g.RemovalFailed() {
				inv.Grants = append(inv.Grants, Grant{
					Target: g.Target, ID: uuid.NewString(), Name: g.Name, Kind: g.Kind, State: GrantPending,
					InviterID: g.InviterID, InviterName: g.InviterName, Quiet: g.Quiet, CreatedAt: g.CreatedAt, ChangedAt: act.At,
				})
			}
			g.revoke(act, Say("shareOfAlias", "it was meant for another invitation"))
		}
	}
	holder.Aliases = slices.DeleteFunc(holder.Aliases, func(a Alias) bool { return a.ID == inv.ID })
	holder.returnAgreementOf(inv)
	holder.audit(act, EventSplit, "the invitation "+inv.ID+" stands alone again")

	inv.enter(act, Pending, NoTask)
	inv.MergedInto, inv.AcceptedAt, inv.RedeemedAt, inv.AddressVerifiedAt = "", noTime, noTime, noTime
	inv.audit(act, EventSplit, "from "+holder.ID)
	inv.awaitAcceptance(act)
	inv.did(Say("split", "{Guest} is a pending invitation again, until {Date}", inv.label(), Stamp(inv.Expiration())))
	return nil
}
