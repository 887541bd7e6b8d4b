package guest

import (
	"cmp"
	"errors"
	"time"

	"github.com/google/uuid"
)

// unansweredAfter is how long an invitation may go without an answer before its inviters hear of it.
const unansweredAfter = 5 * 24 * time.Hour

// Request is one invite, after OpenCloud has confirmed that the inviter may make each share.
type Request struct {
	Address     Address
	DisplayName string
	Message     string
	Language    string
	RedirectURL string
	CC          Person
	SendMail    bool
	Inviter     Person
	Shares      []Share
	Origin      Origin
	// AccessEndsAt has passed Rules.AccessEnd. It moves a later invite's end date only with MayExtend.
	AccessEndsAt time.Time
	MayExtend    bool
}

// Invite opens an invitation for an address that has no account.
func Invite(act Act, req Request) (*Invitation, error) {
	if err := errors.Join(act.Rules.CheckDomain(req.Address), req.refuseManagers()); err != nil {
		return nil, err
	}
	inv := open(act, req, Pending)
	inv.note(act, EventInvited, describeShares(req.Shares))
	inv.setAccessEnd(act, req.AccessEndsAt)
	inv.awaitAcceptance(act)
	return inv, nil
}

// awaitAcceptance starts the time to accept, and tells the guest and whoever makes accounts.
func (inv *Invitation) awaitAcceptance(act Act) {
	inv.startClock(act.At, act.Rules.InvitationTTL)
	inv.tellIdM(act, IdMCreated)
	if inv.SendMail {
		inv.mailInvitation(act)
	}
	inv.mailHelpDesk(act, MailHelpDesk)
}

// ShareDirectly answers an invite to an address that has an ordinary account. It makes no guest.
func ShareDirectly(act Act, req Request, user User) *Invitation {
	inv := open(act, req, Member)
	inv.DisplayName = cmp.Or(inv.DisplayName, user.Name)
	inv.AcceptedAt, inv.Welcomed = act.At, true
	inv.Account = Account{
		UserID: user.ID, UserName: user.UserName, Standing: StandingRegular, DecidedBy: DecidedByAddress, State: AccountReady, Since: act.At,
	}
	inv.note(act, EventInvited, "the address has an account; "+describeShares(req.Shares))
	return inv
}

func open(act Act, req Request, state State) *Invitation {
	inv := &Invitation{
		ID: uuid.NewString(), State: state, Address: req.Address, DisplayName: req.DisplayName, Message: req.Message,
		Language: req.Language, RedirectURL: req.RedirectURL, CC: req.CC, SendMail: req.SendMail,
		InvitedBy: req.Inviter, Sponsor: req.Inviter, CreatedAt: act.At, Origin: req.Origin,
	}
	inv.addInviter(Inviter{Person: req.Inviter, Message: req.Message})
	inv.addShares(act, req)
	return inv
}

// CheckJoinable refuses an invitation to which nobody can add a share now.
func (inv *Invitation) CheckJoinable(now time.Time) error {
	switch {
	case inv.State.Suspended():
		return Refuse(Conflict, "the guest %s is %s; an administrator must activate them first", inv.Address, inv.State)
	case !inv.State.Live():
		return inv.wrongState("add to it")
	case inv.AccessIsOver(now):
		return Refuse(Conflict, "the access of the guest %s has ended; an administrator must extend it first", inv.Address)
	}
	return nil
}

// Join adds a later invite to a live invitation. It does not move the deadline, never shortens the end date, and repeats
// no mail.
func (inv *Invitation) Join(act Act, req Request) error {
	inviter, known := inv.Inviter(req.Inviter.ID)
	switch err := inv.CheckJoinable(act.At); {
	case err != nil:
		return err
	case len(inv.Grants)+len(req.Shares) > MaxGrants:
		return Refuse(Invalid, "a guest can have at most %d grants", MaxGrants)
	case !known && len(inv.Inviters) >= MaxInviters:
		return Refuse(Invalid, "a guest can have at most %d inviters", MaxInviters)
	}
	if err := errors.Join(act.Rules.CheckDomain(req.Address), req.refuseManagers()); err != nil {
		return err
	}
	firstMail := inv.State == Pending && req.SendMail && !inv.SendMail
	extends := req.MayExtend && !inv.AccessEndsAt.IsZero() && req.AccessEndsAt.After(inv.AccessEndsAt)
	changed := inv.addShares(act, req)
	if known && !inviter.Withdrawn && !changed && !firstMail && !extends {
		return nil
	}
	if !known && req.Inviter.ID == inv.InvitedBy.ID { // the author again, who must not see their stand-in's message
		inv.Message = req.Message
	}
	inv.DisplayName = cmp.Or(inv.DisplayName, req.DisplayName)
	inv.addInviter(Inviter{Person: req.Inviter, Message: cmp.Or(req.Message, inviter.Message)})
	inv.note(act, EventJoined, describeShares(req.Shares))
	if extends {
		inv.moveAccessEnd(act, req.AccessEndsAt)
	}
	if firstMail {
		inv.SendMail = true
		inv.mailInvitation(act)
	}
	return nil
}

// Resend mails the invitation again and renews its deadline. Earlier links keep working.
func (inv *Invitation) Resend(act Act) error {
	if err := inv.checkOpen(act, "resend"); err != nil {
		return err
	}
	// The first resend is free, as people ask for one right after a mail has gone astray.
	if wait := inv.ClockStart.Add(act.Rules.ResendInterval).Sub(act.At); wait > 0 && inv.ClockStart.After(inv.CreatedAt) {
		return &Refusal{Kind: TooMany, Message: "the invitation was resent a moment ago; try again later", RetryAfter: wait}
	}
	inv.SendMail, inv.Undeliverable = true, ""
	inv.startClock(act.At, act.Rules.InvitationTTL)
	inv.note(act, EventResent, "")
	inv.dropMail(MailInvitation, MailReminder)
	inv.mail(act, MailInvitation, Person{})
	inv.UnansweredAt, inv.Origin = act.At.Add(unansweredAfter), "" // someone now waits for it
	inv.tellIdM(act, IdMResent)
	return nil
}

func (inv *Invitation) mailInvitation(act Act) {
	inv.mail(act, MailInvitation, Person{})
	if inv.Origin != Imported { // whoever imports has the dashboard, and wants no mail for each row
		inv.UnansweredAt = act.At.Add(unansweredAfter)
	}
	if inv.CC.Mail != "" {
		inv.mail(act, MailCopy, inv.CC)
	}
}

// refuseManagers keeps guests from roles that add members, which OpenCloud allows even under the guest role.
func (req Request) refuseManagers() error {
	for _, s := range req.Shares {
		if s.Manages {
			return Refuse(Invalid, "a guest cannot be a Manager of %q: that role could let others in", s.Name)
		}
	}
	return nil
}
