package guest

import (
	"slices"

	"github.com/google/uuid"
)

// CorrectAddress replaces a pending invitation with one to another address, which it returns. That has an id of its
// own, so that no link and no account that was made for the mistyped address counts for it.
func (inv *Invitation) CorrectAddress(act Act, address Address) (*Invitation, error) {
	if err := inv.checkOpen(act, "change the address"); err != nil {
		return nil, err
	}
	if address == inv.Address {
		inv.noteSameAddress()
		return inv, nil
	}
	if err := act.Rules.CheckDomain(address); err != nil {
		return nil, err
	}
	next := &Invitation{
		ID: uuid.NewString(), State: Pending, Invitee: inv.Invitee, InvitedBy: inv.Author().Person, Sponsorship: inv.Sponsorship,
		Parts: slices.Clone(inv.Parts), CreatedAt: act.At,
	}
	next.Address, next.SendMail, next.LinkKnownToSeveral = address, inv.SendMail, inv.LinkKnownToSeveral
	if inv.LanguageChosen { // by whoever has the mistyped address
		next.Language, next.LanguageChosen = inv.Author().MessageLanguage, false
	}
	for i := range next.Parts {
		next.Parts[i].Mailed = false
	}
	for _, g := range inv.Grants {
		if g.State != GrantRevoked {
			g.ID, g.Announced = uuid.NewString(), false
			next.Grants = append(next.Grants, g)
		}
	}
	next.audit(act, EventInvited, "with a corrected address, in place of "+inv.ID)
	next.setAccessEnd(act, inv.AccessEndsAt)
	next.awaitAcceptance(act)
	next.did(Say("addressCorrected", "{Guest} is invited in place of {Address}, with the same shares; the old links no longer work", next.label(), inv.label()))

	inv.audit(act, EventAddressRequested, "corrected; the invitation goes on as "+next.ID)
	inv.delete(act)
	return next, nil
}
