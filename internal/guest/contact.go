package guest

// OperatorID stands for the admin on the server itself, who acts in the organisation's name and has no address.
const OperatorID = "operator"

func (p Person) isMember() bool { return p.ID != "" && p.ID != OperatorID }

// Admins returns the organisation at its admins' address, or the zero Person if the site names none.
func (r Rules) Admins() Person {
	if r.AdminMail == "" {
		return Person{}
	}
	return Person{Name: r.Organization, Mail: string(r.AdminMail)}
}

// Contact returns whom the guest can ask: the member who answers for them, or else the admins.
func (inv *Invitation) Contact(rules Rules) Person {
	if reviewer, _ := inv.Reviewer(); reviewer.isMember() {
		return reviewer
	}
	return rules.Admins()
}

// NamedToGuest returns whom the guest is told of for an inviter. The operator is nobody whom they could ask.
func (inv *Invitation) NamedToGuest(rules Rules, inviter Person) Person {
	if contact := inv.Contact(rules); !inviter.isMember() && contact != (Person{}) {
		return contact
	}
	return inviter
}
