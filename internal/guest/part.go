package guest

import (
	"cmp"
	"slices"
	"time"
)

// Part is what one inviter has put into an invitation, and nobody else changes it by inviting. Its grants are those
// with the same inviter and alias.
type Part struct {
	Person
	AliasID string // the merged invitation that it came with, if any

	Message         string
	MessageLanguage string
	RedirectURL     string
	CC              Person
	InvitedAt       time.Time // their latest invite that changed anything
	Mailed          bool      // the pending guest has been mailed its present words and grants

	Withdrawn bool // they have taken it back; only a guest keeps such a part, so that they can watch its shares go
	Gone      bool // their account is disabled or deleted

	hidden bool // in a view: the reader sees no more of it than the name
}

func (p Part) owns(g Grant) bool { return g.InviterID == p.ID && g.AliasID == p.AliasID }

// PartOf returns an inviter's part, or nil. If they have one for each of several addresses, it is the first.
func (inv *Invitation) PartOf(inviterID string) *Part {
	return inv.findPart(func(p Part) bool { return p.ID == inviterID })
}

func (inv *Invitation) findPart(match func(Part) bool) *Part {
	if i := slices.IndexFunc(inv.Parts, match); i >= 0 {
		return &inv.Parts[i]
	}
	return nil
}

// partFor returns an inviter's part for one address, and adds it if need be. Whoever acts has not left.
func (inv *Invitation) partFor(act Act, inviter Person, aliasID string) *Part {
	part := inv.findPart(func(p Part) bool { return p.ID == inviter.ID && p.AliasID == aliasID })
	if part == nil {
		inv.shareLinkWith(inviter.ID)
		inv.Parts = append(inv.Parts, Part{AliasID: aliasID})
		part = &inv.Parts[len(inv.Parts)-1]
	}
	part.Person, part.InvitedAt, part.Withdrawn = inviter, act.At, false
	inv.ObserveMember(act, inviter.ID, false, act.At)
	return part
}

// shareLinkWith notes that a member can now see the shared link.
func (inv *Invitation) shareLinkWith(memberID string) {
	inv.LinkKnownToSeveral = inv.LinkKnownToSeveral || memberID != inv.InvitedBy.ID
}

// Involves reports whether a member sees the invitation: they have a part, are the sponsor, or have a share left to remove.
func (inv *Invitation) Involves(memberID string) bool {
	return inv.Sponsor.ID == memberID || inv.PartOf(memberID) != nil ||
		slices.ContainsFunc(inv.Grants, func(g Grant) bool { return g.InviterID == memberID && g.RemovalFailed() })
}

// members returns the inviters and the sponsor who are still there, each once.
func (inv *Invitation) members() (members []Person) {
	add := func(p Person, present bool) {
		if present && !slices.ContainsFunc(members, func(known Person) bool { return known.ID == p.ID }) {
			members = append(members, p)
		}
	}
	for _, part := range inv.Parts {
		add(part.Person, !part.Withdrawn && !part.Gone)
	}
	add(inv.Sponsor, !inv.SponsorGone)
	return members
}

// Lead returns the part whose words stand for the invitation: the first that the reader may see and that is not withdrawn.
func (inv *Invitation) Lead() Part {
	return *cmp.Or(
		inv.findPart(func(p Part) bool { return !p.hidden && !p.Withdrawn }),
		inv.findPart(func(p Part) bool { return !p.hidden }),
		&Part{})
}

// Author returns in whose name and words the invitation speaks: the first inviter who is still there, or else the sponsor.
func (inv *Invitation) Author() Part {
	return *cmp.Or(inv.findPart(func(p Part) bool { return !p.Withdrawn && !p.Gone }), &Part{Person: inv.Sponsor})
}

// Speaker returns in whose name and words a mail is written.
func (inv *Invitation) Speaker(m Message) Part {
	if !m.Mail.Traits().SpeaksForPart {
		return Part{Person: inv.Sponsor}
	}
	for _, id := range m.GrantIDs {
		if g := inv.Grant(id); g != nil {
			return *cmp.Or(inv.findPart(func(p Part) bool { return p.owns(*g) }), &Part{Person: Person{ID: g.InviterID, Name: g.InviterName}})
		}
	}
	if part := inv.PartOf(m.InviterID); part != nil {
		return *part
	}
	return inv.Author()
}

// Withdraw takes back a member's part, and passes their role as the sponsor on. A pending invitation ends with the last
// who wants it. A guest stays.
func (inv *Invitation) Withdraw(act Act, memberID string) error {
	if !inv.State.Live() && inv.State != Member {
		inv.noteAlreadyInState()
		return nil
	}
	if inv.EndsWithout(memberID) {
		return inv.Delete(act, false)
	}
	successor, succeeded := inv.SuccessorOf(memberID)
	if inv.findPart(func(p Part) bool { return p.ID == memberID && !p.Withdrawn }) != nil || inv.HasGrantBy(memberID) {
		inv.withdrawPart(act, memberID)
	} else if !succeeded {
		inv.Note(Say("noPart", "nothing was withdrawn: you share nothing with {Guest} through Guestflow", inv.label()))
	}
	// A sponsor can end all of a guest's access, which is not for someone who has left it to others.
	if succeeded {
		inv.changeSponsor(act, successor)
	} else if inv.Sponsor.ID == memberID && inv.State.Live() {
		inv.Note(Say("stillSponsor", "you stay the sponsor of {Guest}, as nobody else has invited them; an administrator can hand them over", inv.label()))
	}
	inv.tellIdM(act, IdMUpdated)
	return nil
}

// EndsWithout reports whether a member's withdrawal would end the invitation.
func (inv *Invitation) EndsWithout(memberID string) bool {
	others := inv.findPart(func(p Part) bool { return p.ID != memberID }) != nil
	return inv.State == Pending && !others && inv.Sponsor.ID == memberID
}

func (inv *Invitation) withdrawPart(act Act, inviterID string) {
	inv.audit(act, EventWithdrawn, "")
	inv.did(Say("partWithdrawn", "your part for {Guest} is withdrawn, and its shares are being removed", inv.label()))
	for i := range inv.Grants {
		if g := &inv.Grants[i]; g.InviterID == inviterID {
			g.revoke(act, Sentence{})
		}
	}
	for i := range inv.Parts {
		inv.Parts[i].Withdrawn = inv.Parts[i].Withdrawn || inv.Parts[i].ID == inviterID
	}
	if inv.State != Pending {
		return
	}
	wasAuthor := inv.Parts[0].ID == inviterID
	inv.Parts = slices.DeleteFunc(inv.Parts, func(p Part) bool { return p.Withdrawn })
	inv.discardAll(func(m Message) bool {
		return m.InviterID == inviterID || (m.Mail == MailCopy && m.InviterID == "" && wasAuthor)
	})
}

// HasGrantBy reports whether someone has a grant that is not withdrawn.
func (inv *Invitation) HasGrantBy(inviterID string) bool {
	return slices.ContainsFunc(inv.Grants, func(g Grant) bool { return g.InviterID == inviterID && g.State != GrantRevoked })
}
