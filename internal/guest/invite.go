package guest

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"
)

// unansweredAfter is how long an invitation may go without an answer before its inviters hear of it.
const unansweredAfter = 5 * 24 * time.Hour

// Request is one invite, after OpenCloud has confirmed that the inviter may make each share.
type Request struct {
	Address            Address
	DisplayName        string
	GivenName, Surname string
	Language           string
	Message            string
	RedirectURL        string
	CC                 Person
	SendMail           bool
	Shares             []Share
	Origin             Origin

	Inviter Person
	ByAdmin bool
	Sponsor Person // zero: the inviter
	// AccessEndsAt is the end date that the inviter names, if any. It has passed Rules.AccessEnd.
	AccessEndsAt time.Time
}

func (req Request) check(rules Rules) error {
	err := rules.CheckDomain(req.Address)
	// OpenCloud lets a Manager add members even under the guest role.
	if i := slices.IndexFunc(req.Shares, func(s Share) bool { return s.Manages }); i >= 0 {
		err = errors.Join(err, Invalid.Refusal("noManagers", "a guest cannot be a Manager of {Name}: that role could let others in", Quote(req.Shares[i].Name)))
	}
	return err
}

// Invite opens an invitation for an address that has no account.
func Invite(act Act, req Request) (*Invitation, error) {
	if err := req.check(act.Rules); err != nil {
		return nil, err
	}
	inv := open(act, req, Pending)
	inv.audit(act, EventInvited, describeShares(req.Shares))
	inv.setAccessEnd(act, cmp.Or(req.AccessEndsAt, act.Rules.DefaultAccessEnd(act.At)))
	if inv.Sponsor.ID != req.Inviter.ID && req.Origin != Imported {
		inv.mailTo(act, inv.Sponsor, MailSponsorAssigned)
	}
	inv.awaitAcceptance(act)
	inv.did(Say("invited", "{Guest} is invited until {Date}", inv.label(), Stamp(inv.Expiration())))
	inv.sayEndDate()
	return inv, nil
}

// awaitAcceptance starts the time to accept, and tells the guest and whoever makes accounts.
func (inv *Invitation) awaitAcceptance(act Act) {
	inv.startClock(act.At, act.Rules.InvitationTTL)
	inv.tellIdM(act, IdMCreated)
	if inv.SendMail {
		inv.mailInvitation(act, "")
		inv.mailCopy(act, inv.Author())
	}
	inv.mailHelpDesk(act, MailHelpDesk)
}

// ShareDirectly answers an invite to an address that has an ordinary account. It makes no guest.
func ShareDirectly(act Act, req Request, user User) *Invitation {
	req.Shares = endedBy(req.Shares, req.AccessEndsAt)
	inv := open(act, req, Member)
	inv.DisplayName = cmp.Or(inv.DisplayName, user.Name)
	inv.AcceptedAt, inv.Welcomed = act.At, true
	inv.Account = Account{
		UserID: user.ID, UserName: user.UserName, Standing: StandingRegular, DecidedBy: DecidedByAddress, State: AccountReady, Since: act.At,
	}
	inv.audit(act, EventInvited, "the address has an account; "+describeShares(req.Shares))
	inv.sayShared(req.Shares)
	inv.Note(Say("regularAccount", "{Guest} has a regular account, so no guest was made", inv.label()))
	inv.noteEndDateNotTaken(req)
	inv.noteNoCopy(req)
	return inv
}

func open(act Act, req Request, state State) *Invitation {
	inv := &Invitation{ID: uuid.NewString(), State: state, Origin: req.Origin, InvitedBy: req.Inviter, CreatedAt: act.At}
	inv.Invitee = Invitee{Address: req.Address, DisplayName: req.DisplayName, GivenName: req.GivenName, Surname: req.Surname, Language: req.Language}
	inv.Sponsor, inv.SendMail = cmp.Or(req.Sponsor, req.Inviter), req.SendMail
	inv.shareLinkWith(inv.Sponsor.ID)
	inv.partFor(act, req.Inviter, "").reword(req)
	for _, s := range req.Shares {
		inv.addShare(act, req, s)
	}
	return inv
}

// reword takes over what an invite says, and keeps what it leaves out.
func (p *Part) reword(req Request) {
	p.Message, p.MessageLanguage = cmp.Or(req.Message, p.Message), cmp.Or(req.Language, p.MessageLanguage)
	p.RedirectURL, p.CC = cmp.Or(req.RedirectURL, p.RedirectURL), cmp.Or(req.CC, p.CC)
}

// CheckJoinable refuses an invitation to which nobody can add a share now.
func (inv *Invitation) CheckJoinable(now time.Time) error {
	switch {
	case inv.State.Suspended():
		return Conflict.Refusal("guestDeactivated", "the guest {Address} is {Cause}; an administrator must activate them first", string(inv.Address), string(inv.State))
	case !inv.State.Live():
		return inv.wrongState("add to it")
	case inv.AccessIsOver(now):
		return Conflict.Refusal("guestEnded", "the access of the guest {Address} has ended; an administrator must extend it first", string(inv.Address))
	}
	return nil
}

// Join adds a later invite to a live invitation, as that inviter's part. The guest hears of what is new, in that inviter's
// words. It does not move the deadline to accept.
func (inv *Invitation) Join(act Act, req Request) error {
	switch err := inv.CheckJoinable(act.At); {
	case err != nil:
		return err
	case len(inv.Grants)+len(req.Shares) > MaxGrants:
		return Invalid.Refusal("tooManyGrants", "a guest can have at most {Limit} grants", strconv.Itoa(MaxGrants))
	case inv.PartOf(req.Inviter.ID) == nil && len(inv.Parts) >= MaxInviters:
		return Invalid.Refusal("tooManyInviters", "a guest can have at most {Limit} inviters", strconv.Itoa(MaxInviters))
	}
	if err := req.check(act.Rules); err != nil {
		return err
	}
	movesEnd := inv.takesEndDateOf(req)
	if !movesEnd && !req.AccessEndsAt.Equal(inv.AccessEndsAt) {
		req.Shares = endedBy(req.Shares, req.AccessEndsAt)
		inv.noteEndDateNotTaken(req)
	}
	aliasID := inv.aliasWith(req.Address)
	before := *cmp.Or(inv.findPart(func(p Part) bool { return p.ID == req.Inviter.ID && p.AliasID == aliasID && !p.Withdrawn }), &Part{})
	var added, changed []Share
	for _, s := range req.Shares {
		if isNew, differs := inv.addShare(act, req, s); isNew {
			added = append(added, s)
		} else if differs {
			changed = append(changed, s)
		}
	}
	after := before
	after.reword(req)
	hasNews := before.ID == "" || after.Message != before.Message || len(added) > 0 ||
		cmp.Or(after.MessageLanguage, inv.Language) != cmp.Or(before.MessageLanguage, inv.Language)
	mails := inv.State == Pending && req.SendMail && (hasNews || !before.Mailed || inv.Undeliverable() != "")
	renamed := inv.takeName(req)
	if hasNews || mails || renamed || after != before || len(changed) > 0 {
		part := inv.partFor(act, req.Inviter, aliasID)
		part.reword(req)
		part.Mailed = part.Mailed && !hasNews
		inv.audit(act, EventJoined, describeShares(req.Shares))
		if inv.State == Pending && !hasNews && !mails && len(changed) > 0 {
			inv.sayNewTerms(changed)
		} else {
			inv.sayJoined(*part, req, slices.Concat(added, changed))
		}
		if inv.State == Pending && inv.Author().ID == part.ID && !inv.LanguageChosen {
			inv.Language = cmp.Or(req.Language, inv.Language)
		}
		if mails {
			inv.mailInvitation(act, part.ID)
		}
		if inv.State == Pending && req.SendMail && (after.CC != before.CC || (mails && !before.Mailed)) {
			inv.mailCopy(act, *part)
		}
	}
	if movesEnd {
		inv.moveAccessEnd(act, req.AccessEndsAt)
	}
	req.SendMail = req.SendMail && len(changed) == 0 // whoever changes a share's terms expects no invitation
	inv.noteNotJoined(req, mails || (inv.State != Pending && len(added) > 0))
	return nil
}

// takeName fills in a name that is missing, and lets the only inviter of a pending guest correct theirs.
func (inv *Invitation) takeName(req Request) bool {
	mayCorrect := inv.State == Pending && inv.RedeemedAt.IsZero() && !inv.LinkKnownToSeveral && inv.InvitedBy.ID == req.Inviter.ID
	switch {
	case req.DisplayName == "" || req.DisplayName == inv.DisplayName:
		return false
	case inv.DisplayName != "" && !mayCorrect:
		inv.Note(Say("nameKept", "{Guest} keeps the name {Name}", inv.label(), Quote(inv.DisplayName)))
		return false
	}
	inv.DisplayName, inv.GivenName, inv.Surname = req.DisplayName, req.GivenName, req.Surname
	return true
}

func (inv *Invitation) sayJoined(part Part, req Request, shares []Share) {
	switch {
	case inv.State == Pending:
		inv.did(Say("invited", "{Guest} is invited until {Date}", inv.label(), Stamp(inv.Expiration())))
	case len(shares) == 0:
		inv.did(Say("joinedGuest", "{Guest} is a guest already, and you are one of their inviters", inv.label()))
	default:
		inv.sayShared(shares)
	}
	if req.RedirectURL != "" && inv.Lead().ID != part.ID {
		inv.Note(Say("redirectNotUsed", "inviteRedirectUrl is not used, as the first inviter decides where {Guest} lands", inv.label()))
	}
}

func (inv *Invitation) sayShared(shares []Share) {
	for _, s := range shares {
		inv.did(Say("sharing", "{Name} is being shared with {Guest}", Quote(s.Name), inv.label()))
	}
}

func (inv *Invitation) sayNewTerms(shares []Share) {
	for _, s := range shares {
		inv.did(Say("grantChanged", "the share of {Name} that is waiting for {Guest} is changed", Quote(s.Name), inv.label()))
	}
}

// noteNotJoined says what of a later invite had no effect.
func (inv *Invitation) noteNotJoined(req Request, guestHears bool) {
	switch {
	case len(inv.done) == 0 && inv.State == Pending:
		inv.Note(Say("invitedAlready", "nothing was sent or changed: {Guest} has this invitation already; resend it to mail them again", inv.label()))
	case len(inv.done) == 0:
		inv.Note(Say("guestAlready", "nothing was sent or changed: {Guest} is a guest already, and this adds nothing", inv.label()))
	case req.SendMail && !guestHears:
		inv.Note(Say("nothingSent", "no invitation was mailed, as there is nothing new for {Guest}", inv.label()))
	}
	if req.Sponsor.ID != "" && req.Sponsor.ID != inv.Sponsor.ID {
		inv.Note(Say("sponsorKept", "{Name} stays the sponsor of {Guest}; hand the guest over to change that", inv.Sponsor.Label(), inv.label()))
	}
	if inv.State != Pending {
		inv.noteNoCopy(req)
	}
}

func (inv *Invitation) noteNoCopy(req Request) {
	if req.CC.Mail != "" {
		inv.Note(Say("noCopy", "no copy was sent to {Address}, as no invitation was mailed", req.CC.Mail))
	}
}

// Resend mails the invitation again and renews its deadline. Earlier links keep working.
func (inv *Invitation) Resend(act Act) error {
	if err := inv.checkOpen(act, "resend"); err != nil {
		return err
	}
	// The first resend is free, as people ask for one right after a mail has gone astray.
	if wait := inv.ClockStart.Add(act.Rules.ResendInterval).Sub(act.At); wait > 0 && inv.ClockStart.After(inv.CreatedAt) {
		return TooMany.Refusal("resentJustNow", "the invitation was resent a moment ago; try again later").Lasting(wait)
	}
	inv.startClock(act.At, act.Rules.InvitationTTL)
	inv.audit(act, EventResent, "")
	inv.did(Say("resent", "{Guest} is invited again until {Date}", inv.label(), Stamp(inv.Expiration())))
	inv.Origin, inv.UnansweredAt = "", act.At.Add(unansweredAfter) // someone now waits for it
	inv.dropMail(MailInvitation, MailReminder)
	var inviterID string
	if inv.PartOf(act.By.ID) != nil {
		inviterID = act.By.ID
	}
	inv.mailInvitation(act, inviterID)
	inv.tellIdM(act, IdMResent)
	return nil
}

// mailInvitation queues the invitation in an inviter's words, or for "" in the Author's, in place of one that is still queued.
func (inv *Invitation) mailInvitation(act Act, inviterID string) {
	m := Message{Mail: MailInvitation, InviterID: inviterID}
	speaker := inv.Speaker(m).ID
	if speaker == inv.Author().ID { // so that it still goes out if they withdraw and others remain
		m.InviterID = ""
	}
	// Whoever imports has the dashboard, and wants no mail for each row.
	if first := !inv.SendMail || inv.Undeliverable() != "" || inv.ClockStart.Equal(act.At); first && inv.Origin != Imported {
		inv.UnansweredAt = act.At.Add(unansweredAfter)
	}
	inv.SendMail = true
	inv.clearFailure(StepMail)
	if part := inv.PartOf(speaker); part != nil {
		part.Mailed = true
	}
	inv.discardAll(func(queued Message) bool { return queued.Mail == MailInvitation && queued.InviterID == m.InviterID })
	inv.queue(act, m)
}

func (inv *Invitation) mailCopy(act Act, part Part) {
	if part.CC.Mail != "" {
		inv.queue(act, Message{Mail: MailCopy, To: part.CC, InviterID: part.ID})
	}
}
