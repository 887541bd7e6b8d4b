package guest

// GuestRole is where a guest's account stands with the guest role.
type GuestRole string

// A guest's role is due, then given, and then perhaps changed by someone else. The values are stored.
const (
	GuestRoleGiven   GuestRole = ""
	GuestRoleDue     GuestRole = "owed"
	GuestRoleChanged GuestRole = "changed"
)

// roleSteps gives the guest role before anything is shared. Only Convert undoes that.
func roleSteps(inv *Invitation) (steps []Step) {
	a := inv.Account
	if inv.needsGuestRole() {
		step := work(Say("step.giveRole", "giving the account the guest role"))
		step.Blocks = true
		steps = append(steps, step)
	}
	if a.Role == GuestRoleChanged && inv.State.IsGuest() {
		steps = append(steps, notice(ProblemRoleChanged, Say("roleChanged",
			"the account's role was changed in OpenCloud, but they are still a guest here; convert them, or make them a guest again to put the role back")))
	}
	if a.Manager && inv.State == Active {
		steps = append(steps, notice(ProblemGuestIsManager, Say("guestIsManager", "the guest is the Manager of a space and can let others in; give them another role there")))
	}
	return steps
}

func (inv *Invitation) needsGuestRole() bool {
	return inv.Account.Role == GuestRoleDue && inv.State.IsGuest()
}

// GuestRoleGiven records that OpenCloud has taken the guest role.
func (inv *Invitation) GuestRoleGiven() {
	if inv.Account.Role == GuestRoleDue {
		inv.Account.Role = GuestRoleGiven
	}
}

func (inv *Invitation) observeRole(act Act, role Role) {
	a := &inv.Account
	changed := role == RoleUser || role == RoleOther
	switch {
	case a.Role == GuestRoleDue:
	case a.Role == GuestRoleChanged && role == RoleGuest:
		a.Role = GuestRoleGiven
		inv.audit(act, EventAccountNoticed, "the account has the guest role again")
	case changed && act.Rules.ConvertOnRoleChange && inv.State.IsGuest():
		inv.becomeMember(act, NoTask, DecidedByRoleChange, "the account was promoted in OpenCloud")
	case changed && a.Role == GuestRoleGiven:
		a.Role = GuestRoleChanged
		inv.audit(act, EventRoleChanged, "")
		if a.Task == TaskRemove { // whoever asked for the deletion did not know of this
			a.Task = NoTask
			a.enter(AccountRemovalHeld, act.At)
		}
	}
}
