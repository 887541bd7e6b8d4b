package guest

import (
	"cmp"
	"errors"
	"slices"

	"github.com/google/uuid"
)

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
}

// Invite opens an invitation for an address that has no account.
func Invite(act Act, req Request) (*Invitation, error) {
	if err := errors.Join(act.Rules.CheckDomain(req.Address), req.refuseManagers()); err != nil {
		return nil, err
	}
	inv := open(act, req, Pending)
	inv.startClock(act.At, act.Rules.InvitationTTL)
	inv.note(act, EventInvited, describeShares(req.Shares))
	inv.tellIdM(act, IdMCreated)
	if inv.SendMail {
		inv.mailInvitation(act)
	}
	if act.Rules.HelpDesk != "" && !act.Rules.MiddlewareFor(inv.Address).Listens {
		inv.mail(act, MailHelpDesk, Person{Mail: string(act.Rules.HelpDesk)})
	}
	return inv, nil
}

// ShareDirectly answers an invite to an address that has an ordinary account. It makes no guest.
func ShareDirectly(act Act, req Request, user User) *Invitation {
	inv := open(act, req, Member)
	inv.DisplayName = cmp.Or(inv.DisplayName, user.Name)
	inv.AcceptedAt = act.At
	inv.Account = Account{UserID: user.ID, UserName: user.UserName, Linked: true, Regular: true, Welcomed: true}
	inv.note(act, EventInvited, "the address has an account; "+describeShares(req.Shares))
	return inv
}

func open(act Act, req Request, state State) *Invitation {
	inv := &Invitation{
		ID: uuid.NewString(), State: state, Address: req.Address, DisplayName: req.DisplayName, Message: req.Message,
		Language: req.Language, RedirectURL: req.RedirectURL, CC: req.CC, SendMail: req.SendMail,
		InvitedBy: req.Inviter, Sponsor: req.Inviter, CreatedAt: act.At,
	}
	inv.addInviter(Inviter{Person: req.Inviter, Message: req.Message})
	inv.addShares(act, req)
	return inv
}

// Join adds a later invite to a live invitation. It does not move the deadline and repeats no mail.
func (inv *Invitation) Join(act Act, req Request) error {
	_, known := inv.Inviter(req.Inviter.ID)
	switch {
	case inv.State.Suspended():
		return Refuse(Conflict, "the guest %s is %s; an administrator must activate them first", inv.Address, inv.State)
	case !inv.State.Live():
		return inv.wrongState("add to it")
	case len(inv.Grants)+len(req.Shares) > MaxGrants:
		return Refuse(Invalid, "a guest can have at most %d grants", MaxGrants)
	case !known && len(inv.Inviters) >= MaxInviters:
		return Refuse(Invalid, "a guest can have at most %d inviters", MaxInviters)
	}
	if err := errors.Join(act.Rules.CheckDomain(req.Address), req.refuseManagers()); err != nil {
		return err
	}
	firstMail := inv.State == Pending && req.SendMail && !inv.SendMail
	if changed := inv.addShares(act, req); known && !changed && !firstMail {
		return nil
	}
	inv.DisplayName = cmp.Or(inv.DisplayName, req.DisplayName)
	inv.addInviter(Inviter{Person: req.Inviter, Message: req.Message})
	inv.note(act, EventJoined, describeShares(req.Shares))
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
	inv.tellIdM(act, IdMResent)
	return nil
}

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
	inv.addInviter(Inviter{Person: sponsor})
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
			inv.revoke(g, "")
		}
	}
	if inv.State == Pending {
		inv.Inviters = slices.DeleteFunc(inv.Inviters, func(p Inviter) bool { return p.ID == inviterID })
		if inv.Sponsor.ID == inviterID {
			inv.Sponsor, inv.Message = inv.Inviters[0].Person, inv.Inviters[0].Message
		}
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

func (inv *Invitation) addInviter(inviter Inviter) {
	if i := slices.IndexFunc(inv.Inviters, func(p Inviter) bool { return p.ID == inviter.ID }); i >= 0 {
		inv.Inviters[i] = inviter
		return
	}
	inv.Inviters = append(inv.Inviters, inviter)
}

func (inv *Invitation) mailInvitation(act Act) {
	inv.mail(act, MailInvitation, Person{})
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

// SeenBy returns a copy with only what an inviter may see: their own grants, and the message and cc if they wrote them.
func (inv *Invitation) SeenBy(inviterID string) *Invitation {
	view := *inv
	view.Grants = slices.DeleteFunc(slices.Clone(inv.Grants), func(g Grant) bool { return g.InviterID != inviterID })
	view.Inviters = slices.DeleteFunc(slices.Clone(inv.Inviters), func(p Inviter) bool { return p.ID != inviterID })
	if inv.Author().ID != inviterID {
		view.Message = ""
	}
	if inv.InvitedBy.ID != inviterID {
		view.CC = Person{}
	}
	return &view
}
