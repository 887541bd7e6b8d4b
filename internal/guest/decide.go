package guest

import (
	"cmp"
	"time"

	"github.com/google/uuid"
)

// Convert makes a guest a regular user, with the same id and shares. Guestflow then leaves the account alone.
// It also settles an undecided account, and vouches for a member who became one without an admin's decision.
func (inv *Invitation) Convert(act Act) error {
	a := &inv.Account
	switch {
	case inv.State == Member && (a.DecidedBy == DecidedByGuess || a.DecidedBy == DecidedByRoleChange):
		inv.becomeMember(act, TaskConvert, DecidedByAdmin, "")
	case inv.State == Member:
		inv.Note(Say("memberAlready", "nothing was changed: {Guest} is a regular user already", inv.label()))
	case inv.State.IsGuest(), a.State == AccountRemovalHeld && !inv.Erase:
		if a.State == AccountUndecided {
			a.enter(AccountNamed, act.At)
		}
		inv.becomeMember(act, TaskConvert, DecidedByAdmin, "")
	default:
		return inv.wrongState("convert")
	}
	return nil
}

func (inv *Invitation) becomeMember(act Act, task Task, by Decider, detail string) {
	inv.enter(act, Member, task)
	a := &inv.Account
	a.Standing, a.DecidedBy, a.Doubt, a.Role, a.Manager = StandingRegular, by, "", GuestRoleGiven, false
	inv.setEndDateAside()
	inv.audit(act, EventConverted, detail)
	inv.did(Say("converted", "{Guest} is a regular user, and the account is being given that role", inv.label()))
	inv.tellIdM(act, IdMConverted)
}

// MakeGuest is an admin's decision that the account is a guest's. It settles an undecided account, puts a changed role
// back, or undoes a wrong member. user is the account as OpenCloud shows it now.
func (inv *Invitation) MakeGuest(act Act, user User) error {
	a := &inv.Account
	switch {
	case !inv.State.IsGuest() && (inv.State != Member || !a.Identified()):
		return inv.wrongState("make a guest")
	case inv.State.IsGuest() && a.State != AccountUndecided && (user.Role == RoleGuest || !a.Identified()) && a.Role != GuestRoleChanged:
		inv.Note(Say("isGuestAlready", "nothing was changed: {Guest} is a guest already", inv.label()))
		return nil
	case act.Rules.IsStaff(inv.Address) || act.Rules.IsStaff(Address(user.Mail)):
		return Conflict.Refusal("staffStaysMember", "cannot make a guest: the address is in a staff domain")
	case user.ID == act.By.ID:
		return Conflict.Refusal("ownAccount", "you cannot make your own account a guest's")
	case user.Role == RoleOther && a.Role != GuestRoleChanged:
		return Conflict.Refusal("higherRole", "cannot make a guest of {Name}, who has a higher role than User; lower it in OpenCloud first", user.Label())
	}
	switch {
	case a.State == AccountUndecided:
		a.enter(AccountNamed, act.At)
		if inv.State == Active {
			inv.startClock(act.At, act.Rules.InactivityTTL)
		}
	case inv.State == Member:
		inv.enter(act, Active, NoTask)
		inv.startClock(act.At, act.Rules.InactivityTTL)
		inv.restoreEndDate(act)
	}
	a.Standing, a.DecidedBy, a.Doubt, a.Role = StandingGuest, DecidedByAdmin, "", GuestRoleDue
	if a.Task == NoTask {
		a.assign(inv.taskForState(), act.At)
	}
	inv.audit(act, EventMadeGuest, "")
	inv.did(Say("madeGuest", "{Guest} is a guest, and the account is being given the guest role", inv.label()))
	inv.sayEndDate()
	inv.tellIdM(act, IdMDemoted)
	return nil
}

// Adopt puts an account with the guest role on the clock that Guestflow did not know. One that is disabled stays so.
func Adopt(act Act, user User, history History, sponsor Person, accessEnds time.Time) (*Invitation, error) {
	switch {
	case history.Governed():
		return nil, Conflict.Refusal("knownGuest", "{Name} is known as a guest already", user.Label())
	case act.Rules.StandingOf(user, history) != StandingGuest:
		return nil, Conflict.Refusal("adoptWithoutRole", "{Name} does not have the guest role", user.Label())
	case user.Mail == "":
		return nil, Conflict.Refusal("adoptWithoutAddress", "{Name} has no mail address; give the account one first", user.Label())
	case act.Rules.IsStaff(Address(user.Mail)):
		return nil, Conflict.Refusal("adoptStaff", "the address of {Name} is in a staff domain", user.Label())
	}
	accessEnds, err := act.Rules.AccessEnd(accessEnds, act.At, true)
	if err != nil {
		return nil, err
	}
	inv := &Invitation{
		ID: uuid.NewString(), State: Active, Invitee: Invitee{Address: Address(user.Mail), DisplayName: user.Name, Language: user.Language},
		InvitedBy: sponsor, Sponsorship: Sponsorship{Sponsor: sponsor}, Welcomed: true, Origin: Adopted,
		CreatedAt: act.At, AcceptedAt: act.At, Lifetime: Lifetime{LastSignIn: user.LastSignIn},
		Account: Account{
			UserID: user.ID, UserName: user.UserName, Standing: StandingGuest, DecidedBy: DecidedByAdmin,
			State: AccountReady, Since: act.At, Disabled: !user.Enabled,
		},
	}
	inv.audit(act, EventAdopted, "account "+user.ID)
	inv.setAccessEnd(act, cmp.Or(accessEnds, act.Rules.DefaultAccessEnd(act.At)))
	if user.Enabled {
		inv.startClock(act.At, act.Rules.InactivityTTL)
	} else {
		inv.State = Deactivated
	}
	inv.did(Say("adopted", "{Guest} is adopted and {Cause}, with {Name} as the sponsor", inv.label(), string(inv.State), sponsor.Label()))
	inv.sayEndDate()
	if sponsor.ID != act.By.ID {
		inv.mailTo(act, sponsor, MailSponsorAssigned)
	}
	inv.tellIdM(act, IdMAccepted)
	return inv, nil
}
