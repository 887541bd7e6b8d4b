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

// aliasWith returns the id of the alias that has an address, or "".
func (inv *Invitation) aliasWith(address Address) string {
	if i := slices.IndexFunc(inv.Aliases, func(a Alias) bool { return a.Address == address }); i >= 0 {
		return inv.Aliases[i].ID
	}
	return ""
}

// MergeInto hands this invitation's inviters and grants to the guest who turned out to hold the same account.
// One guest and one clock remain; this record stays as their alias.
func (inv *Invitation) MergeInto(act Act, holder *Invitation) {
	outside := act
	outside.By = Actor{Kind: BySystem}
	holder.note(outside, EventMerged, "the invitation for "+string(inv.Address)+" names this account")
	holder.Aliases = append(holder.Aliases, Alias{ID: inv.ID, Address: inv.Address, InviterID: inv.InvitedBy.ID})
	for _, inviter := range inv.Inviters {
		if _, known := holder.Inviter(inviter.ID); !known {
			holder.addInviter(inviter)
		}
	}
	for _, g := range inv.Grants {
		if g.State != GrantRevoked {
			g.Unshare, g.AliasID = false, inv.ID
			holder.Grants = append(holder.Grants, g)
		}
	}
	if holder.State.Suspended() {
		holder.failPending(outside, "the guest is "+string(holder.State))
	}
	inv.note(act, EventMerged, "into "+holder.ID)
	inv.enter(act, Deleted, NoTask)
	inv.MergedInto, inv.Grants, inv.Messages, inv.Account = holder.ID, nil, nil, Account{}
}

// SplitFrom undoes a merge that was a mistake. The alias is a pending invitation again, with its own grants, and the
// holder loses the shares that were meant for it.
func (inv *Invitation) SplitFrom(act Act, holder *Invitation) error {
	if inv.Erased || holder.Erase {
		return Refuse(Conflict, "cannot split: the guest is erased")
	}
	if err := act.Rules.CheckDomain(inv.Address); err != nil {
		return err
	}
	for i := range holder.Grants {
		g := &holder.Grants[i]
		if g.AliasID != inv.ID || g.State == GrantRevoked {
			continue
		}
		if inviter, ok := holder.Inviter(g.InviterID); ok {
			inv.addInviter(inviter)
		}
		inv.Grants = append(inv.Grants, Grant{
			Target: g.Target, ID: uuid.NewString(), Name: g.Name, Kind: g.Kind, State: GrantPending,
			InviterID: g.InviterID, InviterName: g.InviterName, CreatedAt: g.CreatedAt,
		})
		g.revoke("it was meant for another invitation")
	}
	holder.Aliases = slices.DeleteFunc(holder.Aliases, func(a Alias) bool { return a.ID == inv.ID })
	holder.note(act, EventSplit, "the invitation for "+string(inv.Address)+" stands alone again")

	inv.enter(act, Pending, NoTask)
	inv.MergedInto, inv.AcceptedAt, inv.RedeemedAt, inv.AddressVerifiedAt = "", noTime, noTime, noTime
	inv.note(act, EventSplit, "from "+holder.ID)
	inv.awaitAcceptance(act)
	return nil
}
