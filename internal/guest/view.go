package guest

import "slices"

// SeenBy returns a copy with only what a member may see: their own part, and of the others no more than a name.
// Whoever answers for the guest also sees the grants of inviters who have left.
func (inv *Invitation) SeenBy(memberID string) *Invitation {
	view := inv.Clone()
	view.EraseReason = ""
	view.Grants = slices.DeleteFunc(view.Grants, func(g Grant) bool {
		return g.InviterID != memberID && (!inv.IsOrphaned(g) || !inv.IsAnsweredForBy(memberID))
	})
	view.Aliases = slices.DeleteFunc(view.Aliases, func(a Alias) bool { return a.InviterID != memberID })
	view.discardAll(func(m Message) bool {
		return m.Mail != "" && !m.ToGuest() && m.To.ID != memberID && m.InviterID != memberID
	})
	// What a middleware says may quote the whole invitation.
	const forAdmins = "an administrator can see the identity management's answer"
	for i := range view.Messages {
		if m := &view.Messages[i]; m.Event != "" && m.LastError != "" {
			m.LastError = forAdmins
		}
	}
	if _, failed := view.Failure(StepIdM); failed {
		view.setFailure(Act{}, StepIdM, forAdmins)
	}
	view.hideMembers(memberID)
	return view
}

// SeenBy is the outcome with the invitation as a member may see it. Of others who are mailed it leaves the name.
func (o Outcome) SeenBy(memberID string) Outcome {
	o.Invitation, o.Mails = o.Invitation.SeenBy(memberID), slices.Clone(o.Mails)
	for i, m := range o.Mails {
		if m.To.ID != "" && m.To.ID != memberID {
			o.Mails[i].To = m.To.nameOnly()
		}
	}
	return o
}

// SeenByLink returns what the holder of the shared link may see. That could be any member who has ever seen the invitation.
func (inv *Invitation) SeenByLink() *Invitation {
	if !inv.LinkKnownToSeveral {
		return inv
	}
	view := inv.Clone()
	view.Aliases, view.Messages = nil, nil
	view.hideMembers("")
	for i, g := range inv.Grants {
		view.Grants[i] = Grant{Kind: g.Kind, State: g.State, Target: Target{ExpiresAt: g.ExpiresAt}}
	}
	return view
}

// hideMembers leaves only the id and the name of everyone but one.
func (inv *Invitation) hideMembers(exceptID string) {
	for _, p := range []*Person{&inv.InvitedBy, &inv.Sponsor} {
		if p.ID != exceptID {
			*p = p.nameOnly()
		}
	}
	for i := range inv.Parts {
		if part := &inv.Parts[i]; part.ID != exceptID {
			part.Person, part.hidden = part.nameOnly(), true
			part.forgetWords()
		}
	}
}

func (p Person) nameOnly() Person { return Person{ID: p.ID, Name: p.Name} }

func (p *Part) forgetWords() { p.Message, p.RedirectURL, p.CC = "", "", Person{} }
