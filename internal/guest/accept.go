package guest

import (
	"slices"
	"strings"
	"time"
)

// Claim is the account that the IdM or an admin names for an invitation.
type Claim struct {
	UserID   string
	UserName string
	Existing bool // the account was not made for this invitation
}

// Check refuses a claim that names no account.
func (c Claim) Check() error {
	name := c.UserID + c.UserName
	switch {
	case name == "":
		return Invalid.Refusal("noClaim", "name the account with userId or userName")
	case Line(c.UserID) != c.UserID || Line(c.UserName) != c.UserName:
		return Invalid.Refusal("badClaim", "userId and userName cannot hold control characters or stray spaces")
	}
	return CheckLength("the account's name", name, MaxID)
}

// Lapsed reports whether the time to accept is over, even if the workflow has not recorded that yet.
func (inv *Invitation) Lapsed(now time.Time) bool {
	return inv.State == Pending && !now.Before(inv.Expiration())
}

func (inv *Invitation) checkOpen(act Act, action string) error {
	if inv.Lapsed(act.At) {
		return refuseIn(Expired, action)
	}
	if inv.State != Pending {
		return inv.wrongState(action)
	}
	return nil
}

// Accept ties the invitation to an account. Repeating it with the same account changes nothing. Another account
// corrects one that is undecided or that OpenCloud does not have.
func (inv *Invitation) Accept(act Act, claim Claim) error {
	if err := claim.Check(); err != nil {
		return err
	}
	accepted, settles := inv.State.IsGuest() || inv.State == Member, claim.Existing && inv.Account.State == AccountUndecided
	switch {
	case !accepted:
		if err := inv.checkOpen(act, "accept"); err != nil {
			return err
		}
	case inv.Account.is(claim) && !settles:
		inv.Note(Say("sameAccount", "nothing was changed: {Guest} is accepted with this account already", inv.label()))
		return nil
	case !inv.mayCorrectAccount(act):
		return Conflict.Refusal("acceptedForAnother", "the invitation was already accepted for another user")
	}
	if err := act.Rules.CheckDomain(inv.Address); err != nil && !claim.Existing {
		return err
	}
	deadline, wasMember := inv.ExpiresAt, inv.State == Member
	inv.AcceptedAt = act.At
	inv.Account = Account{UserID: claim.UserID, UserName: claim.UserName, Standing: StandingGuest, State: AccountNamed}
	if claim.Existing {
		inv.enter(act, Member, TaskSetUp)
		inv.Account.Standing, inv.Account.DecidedBy = StandingRegular, DecidedByClaim
		inv.ExpiresAt = deadline // for the account to be found
		inv.setEndDateAside()
		inv.did(Say("acceptedAsMember", "{Guest} is a regular user, with the account {Name}", inv.label(), inv.Account.Key()))
	} else {
		inv.enter(act, Active, TaskSetUp)
		inv.startClock(act.At, act.Rules.InactivityTTL)
		if wasMember {
			inv.restoreEndDate(act)
		}
		inv.did(Say("accepted", "{Guest} is active, and the account {Name} is being set up", inv.label(), inv.Account.Key()))
	}
	inv.audit(act, EventAccepted, "account "+inv.Account.Key())
	if act.By.Kind != ByIdM {
		inv.tellIdM(act, IdMAccepted)
	}
	return nil
}

// mayCorrectAccount lets the IdM correct only what is flagged, since a guest's account often appears late.
func (inv *Invitation) mayCorrectAccount(act Act) bool {
	switch state := inv.Account.State; {
	case inv.State.Suspended():
		return false
	case state == AccountAwaited:
		return inv.State == Member || act.By.Kind != ByIdM
	default:
		return state == AccountUndecided
	}
}

// Decline ends the invitation at the guest's wish.
func (inv *Invitation) Decline(act Act) error {
	if inv.State == Declined {
		inv.noteAlreadyInState()
		return nil
	}
	if err := inv.checkOpen(act, "decline"); err != nil {
		return err
	}
	inv.mailEndOfSetUp(act)
	inv.end(act, Declined, EventDeclined, MailDeclined)
	inv.tellIdM(act, IdMDeclined)
	return nil
}

// Reject ends the invitation because the IdM will not make the account.
func (inv *Invitation) Reject(act Act) error {
	if inv.State == Rejected {
		inv.noteAlreadyInState()
		return nil
	}
	if err := inv.checkOpen(act, "reject"); err != nil {
		return err
	}
	inv.mailCancellation(act)
	inv.end(act, Rejected, EventRejected, MailRejected)
	if act.By.Kind != ByIdM {
		inv.tellIdM(act, IdMRevoked)
	}
	return nil
}

// end closes an invitation that was never accepted, and tells everyone who was waiting for it.
func (inv *Invitation) end(act Act, state State, event EventType, notice MailKind) {
	inv.recallHelpDesk(act)
	inv.enter(act, state, NoTask)
	inv.audit(act, event, "")
	inv.did(Say("invitationEnded", "the invitation of {Guest} is {Cause}", inv.label(), string(state)))
	inv.mailMembers(act, notice, GrantPending)
	inv.revokeAll(act, Say("shareNotAccepted", "the invitation was not accepted"))
}

// mailCancellation tells the guest that their link is void, unless they never got it. It comes ahead of the change of
// state, which drops an invitation that is still queued.
func (inv *Invitation) mailCancellation(act Act) {
	unsent := slices.ContainsFunc(inv.Messages, func(m Message) bool { return m.Mail == MailInvitation && m.InviterID == "" })
	if inv.SendMail && !unsent && inv.Undeliverable() == "" {
		inv.mailGuest(act, MailCancelled)
	}
}

// mailEndOfSetUp explains why the provider's pages fail for a guest who is in the middle of them.
func (inv *Invitation) mailEndOfSetUp(act Act) {
	if inv.State == Pending && inv.SetUp.Sealed != "" {
		inv.mailCancellation(act)
	}
}

// is reports whether a claim names this account. Each side may know only the id or only the name.
func (a Account) is(claim Claim) bool {
	if claim.UserID != "" && a.UserID != "" {
		return claim.UserID == a.UserID
	}
	return claim.UserName != "" && strings.EqualFold(claim.UserName, a.UserName)
}
