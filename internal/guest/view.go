package guest

import "slices"

// SeenBy returns a copy with only what an inviter may see: their own part, and of the others no more than a name.
func (inv *Invitation) SeenBy(inviterID string) *Invitation {
	view := inv.Clone()
	view.Grants = slices.DeleteFunc(view.Grants, func(g Grant) bool { return g.InviterID != inviterID })
	view.Aliases = slices.DeleteFunc(view.Aliases, func(a Alias) bool { return a.InviterID != inviterID })
	view.Messages = slices.DeleteFunc(view.Messages, func(m Message) bool {
		return m.Mail != "" && !m.ToGuest() && m.To.ID != inviterID
	})
	// What a middleware says may quote the whole invitation.
	const forAdmins = "an administrator can see the identity management's answer"
	for i := range view.Messages {
		if m := &view.Messages[i]; m.Event != "" && m.LastError != "" {
			m.LastError = forAdmins
		}
	}
	if view.Account.IdMProblem != "" {
		view.Account.IdMProblem = forAdmins
	}
	view.hideInviters(inviterID)
	if inv.Author().ID != inviterID {
		view.Message = ""
	}
	if inv.InvitedBy.ID != inviterID {
		view.CC, view.RedirectURL = Person{}, ""
	}
	return view
}

// SeenByLink returns what the holder of the shared link may see. That could be any inviter, also one who has withdrawn.
func (inv *Invitation) SeenByLink() *Invitation {
	if !inv.HadSeveralInviters {
		return inv
	}
	view := inv.Clone()
	view.Message, view.CC, view.RedirectURL, view.Aliases, view.Messages = "", Person{}, "", nil, nil
	view.hideInviters("")
	for i, g := range inv.Grants {
		view.Grants[i] = Grant{Kind: g.Kind, State: g.State}
	}
	return view
}

// hideInviters leaves only the id and the name of everyone but one.
func (inv *Invitation) hideInviters(exceptID string) {
	hide := func(p Person) Person {
		if p.ID == exceptID {
			return p
		}
		return Person{ID: p.ID, Name: p.Name}
	}
	inv.InvitedBy, inv.Sponsor = hide(inv.InvitedBy), hide(inv.Sponsor)
	for i, inviter := range inv.Inviters {
		if inviter.ID != exceptID {
			inv.Inviters[i].Person, inv.Inviters[i].Message = hide(inviter.Person), ""
		}
	}
}
