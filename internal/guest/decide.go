package guest

import (
	"time"

	"github.com/google/uuid"
)

// Convert makes a guest a regular user, with the same id and shares. Guestflow then leaves the account alone.
// It also settles an undecided account, and vouches for a member who became one without an admin's word.
func (inv *Invitation) Convert(act Act) error {
	a := &inv.Account
	switch {
	case inv.State == Member && (a.DecidedBy == DecidedByGuess || a.DecidedBy == DecidedByRoleChange):
		inv.becomeMember(act, TaskConvert, DecidedByAdmin, "")
	case inv.State == Member:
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
	inv.AccessEndsAt, inv.ReviewAt = noTime, noTime
	inv.note(act, EventConverted, detail)
	inv.dropMail(MailDeactivated, MailInactive, MailAccessEnded, MailDeleted)
	inv.dropWarnings()
	inv.tellIdM(act, IdMConverted)
}

// MakeGuest is an admin's word that the account is a guest's. It settles an undecided account, puts a changed role
// back, or undoes a wrong member. user is the account as OpenCloud shows it now.
func (inv *Invitation) MakeGuest(act Act, user User) error {
	a := &inv.Account
	switch {
	case !inv.State.IsGuest() && (inv.State != Member || !a.Linked()):
		return inv.wrongState("make a guest")
	case inv.State.IsGuest() && a.State != AccountUndecided && (user.Role == RoleGuest || !a.Linked()) && a.Role != GuestRoleChanged:
		return nil
	case act.Rules.IsStaff(inv.Address) || act.Rules.IsStaff(Address(user.Mail)):
		return Refuse(Conflict, "cannot make a guest: the address is in a staff domain")
	case user.ID == act.By.ID:
		return Refuse(Conflict, "you cannot make your own account a guest's")
	case user.Role == RoleOther && a.Role != GuestRoleChanged:
		return Refuse(Conflict, "cannot make a guest of %s, who has a higher role than User; lower it in OpenCloud first", user.Label())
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
		inv.dropMail(MailConverted)
	}
	a.Standing, a.DecidedBy, a.Doubt, a.Role = StandingGuest, DecidedByAdmin, "", GuestRoleOwed
	if a.Task == NoTask {
		a.owe(inv.taskForState(), act.At)
	}
	inv.note(act, EventMadeGuest, "")
	inv.tellIdM(act, IdMDemoted)
	return nil
}

// Adopt puts an account with the guest role on the clock that Guestflow did not know. One that is disabled stays so.
func Adopt(act Act, user User, history History, sponsor Person, accessEnds time.Time) (*Invitation, error) {
	switch {
	case history.Governed():
		return nil, Refuse(Conflict, "%s is known as a guest already", user.Label())
	case act.Rules.StandingOf(user, history) != StandingGuest:
		return nil, Refuse(Conflict, "%s does not have the guest role", user.Label())
	case user.Mail == "":
		return nil, Refuse(Conflict, "%s has no mail address; give the account one first", user.Label())
	case act.Rules.IsStaff(Address(user.Mail)):
		return nil, Refuse(Conflict, "the address of %s is in a staff domain", user.Label())
	}
	accessEnds, err := act.Rules.AccessEnd(accessEnds, act.At, true)
	if err != nil {
		return nil, err
	}
	inv := &Invitation{
		ID: uuid.NewString(), State: Active, Address: Address(user.Mail), DisplayName: user.Name, Language: user.Language,
		InvitedBy: sponsor, Sponsor: sponsor, Inviters: []Inviter{{Person: sponsor}}, Welcomed: true, Origin: Adopted,
		CreatedAt: act.At, AcceptedAt: act.At, LastSignIn: user.LastSignIn,
		Account: Account{
			UserID: user.ID, UserName: user.UserName, Standing: StandingGuest, DecidedBy: DecidedByAdmin,
			State: AccountReady, Since: act.At, Disabled: !user.Enabled,
		},
	}
	inv.note(act, EventAdopted, "account "+user.ID)
	inv.setAccessEnd(act, accessEnds)
	if user.Enabled {
		inv.startClock(act.At, act.Rules.InactivityTTL)
	} else {
		inv.State = Deactivated
	}
	if sponsor.ID != act.By.ID {
		inv.mail(act, MailSponsorAssigned, sponsor)
	}
	inv.tellIdM(act, IdMAccepted)
	return inv, nil
}
