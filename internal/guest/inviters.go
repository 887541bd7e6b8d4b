package guest

import "slices"

// HandOver makes someone else the guest's sponsor. The record of who invited stays.
func (inv *Invitation) HandOver(act Act, sponsor Person) error {
	if !inv.State.Live() {
		return inv.wrongState("change the sponsor")
	}
	if sponsor.ID == inv.Sponsor.ID {
		return nil
	}
	inv.note(act, EventSponsorChanged, "from "+inv.Sponsor.Label()+" to "+sponsor.Label())
	inv.Sponsor = sponsor
	before, _ := inv.Inviter(sponsor.ID)
	inv.addInviter(Inviter{Person: sponsor, Message: before.Message})
	if inv.Author().ID == sponsor.ID && sponsor.ID != inv.InvitedBy.ID {
		inv.Message = before.Message
	}
	if inv.ReviewAt.IsZero() && inv.State == Active && !inv.AccessIsOver(act.At) { // the one who was asked no longer answers
		inv.setAccessEnd(act, inv.AccessEndsAt)
	}
	inv.mail(act, MailSponsorAssigned, sponsor)
	if inv.State != Pending || inv.SendMail {
		inv.mail(act, MailNewSponsor, Person{})
	}
	inv.tellIdM(act, IdMUpdated)
	return nil
}

// Withdraw takes back one inviter's part. A pending invitation ends with its last inviter; a guest stays.
func (inv *Invitation) Withdraw(act Act, inviterID string) error {
	if inv.State == Pending && len(inv.Inviters) == 1 {
		return inv.Delete(act, false)
	}
	if !inv.State.Live() && inv.State != Member {
		return nil
	}
	inv.note(act, EventWithdrawn, "")
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.InviterID == inviterID {
			g.revoke("")
		}
	}
	wasAuthor := inv.Author().ID == inviterID
	i := slices.IndexFunc(inv.Inviters, func(p Inviter) bool { return p.ID == inviterID })
	if inv.Inviters[i].Withdrawn = true; inv.State == Pending {
		inv.Inviters = slices.Delete(inv.Inviters, i, i+1)
	}
	// A sponsor can end all of a guest's access, which is not for someone who has left it to others.
	if next := slices.IndexFunc(inv.Inviters, func(p Inviter) bool { return !p.Withdrawn }); next >= 0 && inv.Sponsor.ID == inviterID {
		inv.Sponsor = inv.Inviters[next].Person
	}
	if wasAuthor && inv.State == Pending {
		author, _ := inv.Inviter(inv.Author().ID)
		inv.Message, inv.CC, inv.RedirectURL = author.Message, Person{}, ""
		inv.dropMail(MailCopy)
	}
	inv.tellIdM(act, IdMUpdated)
	return nil
}

// Author returns the person in whose name the invitation speaks: the first inviter, unless they have withdrawn.
func (inv *Invitation) Author() Person {
	if _, ok := inv.Inviter(inv.InvitedBy.ID); ok {
		return inv.InvitedBy
	}
	return inv.Sponsor
}

// HasGrantBy reports whether someone has a grant that is not withdrawn.
func (inv *Invitation) HasGrantBy(inviterID string) bool {
	return slices.ContainsFunc(inv.Grants, func(g Grant) bool { return g.InviterID == inviterID && g.State != GrantRevoked })
}

func (inv *Invitation) addInviter(inviter Inviter) {
	if i := slices.IndexFunc(inv.Inviters, func(p Inviter) bool { return p.ID == inviter.ID }); i >= 0 {
		inv.Inviters[i] = inviter
		return
	}
	inv.HadSeveralInviters = inv.HadSeveralInviters || len(inv.Inviters) > 0
	inv.Inviters = append(inv.Inviters, inviter)
}
