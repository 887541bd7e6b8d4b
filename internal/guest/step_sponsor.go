package guest

import "time"

// Sponsorship is the role of answering for a guest. It is no part: it has no words and no grants, and ends with a hand-over.
type Sponsorship struct {
	Sponsor     Person
	SponsorGone bool // their account is disabled or deleted
}

// sponsorSteps wants every guest to have a sponsor who is still there.
func sponsorSteps(inv *Invitation) []Step {
	if !inv.SponsorGone || !inv.State.Live() {
		return nil
	}
	return []Step{notice(ProblemSponsorGone, Say("sponsorGone", "the sponsor's account is disabled or deleted; hand the guest over to another member"))}
}

// HandOver makes someone else the guest's sponsor. The parts stay as they are, and it names the grants that depend on
// someone who has left or may be leaving.
func (inv *Invitation) HandOver(act Act, sponsor Person) error {
	if !inv.State.Live() {
		return inv.wrongState("change the sponsor")
	}
	former := inv.Sponsor
	if sponsor.ID == former.ID {
		inv.Note(Say("sameSponsor", "nothing was changed: {Name} is the sponsor of {Guest} already", sponsor.Label(), inv.label()))
		return nil
	}
	inv.changeSponsor(act, sponsor)
	inv.tellIdM(act, IdMUpdated)
	for _, g := range inv.Grants {
		switch {
		case inv.IsOrphaned(g):
			inv.Note(Say("needsTakeOver", "{Name} is shared by {Inviter}, who has left; someone who may share it must take it over or withdraw it", Quote(g.Name), g.InviterName))
		case g.InviterID == former.ID && g.State == GrantPending:
			inv.Note(Say("staysWithInviter", "{Name} will be shared only while {Inviter} has an account, unless someone who may share it takes it over", Quote(g.Name), g.InviterName))
		}
	}
	return nil
}

func (inv *Invitation) changeSponsor(act Act, sponsor Person) {
	inv.audit(act, EventSponsorChanged, "from "+inv.Sponsor.Label()+" to "+sponsor.Label())
	inv.did(Say("sponsorChanged", "{Guest} is sponsored by {Name}", inv.label(), sponsor.Label()))
	inv.Sponsorship = Sponsorship{Sponsor: sponsor}
	inv.shareLinkWith(sponsor.ID)
	if inv.ReviewAt.IsZero() && inv.State == Active && !inv.AccessIsOver(act.At) { // the one who was asked no longer answers
		inv.setAccessEnd(act, inv.AccessEndsAt)
	}
	inv.dropMail(MailSponsorAssigned, MailNewSponsor)
	inv.mailTo(act, sponsor, MailSponsorAssigned, inv.grantIDs(inv.IsOrphaned)...)
	if inv.State != Pending || inv.SendMail {
		inv.mailGuest(act, MailNewSponsor)
	}
}

// SuccessorOf returns who becomes the sponsor if a member withdraws. It reports false if the sponsor stays.
func (inv *Invitation) SuccessorOf(memberID string) (Person, bool) {
	next := inv.findPart(func(p Part) bool { return p.ID != memberID && !p.Withdrawn && !p.Gone })
	if next == nil || inv.Sponsor.ID != memberID || !inv.State.Live() {
		return Person{}, false
	}
	return next.Person, true
}

// Reviewer returns who answers for the guest: the sponsor or, once they have left, an inviter as their deputy.
func (inv *Invitation) Reviewer() (Person, bool) {
	if !inv.SponsorGone {
		return inv.Sponsor, true
	}
	return inv.SuccessorOf(inv.Sponsor.ID)
}

// IsAnsweredForBy reports whether a member is the Reviewer.
func (inv *Invitation) IsAnsweredForBy(memberID string) bool {
	reviewer, ok := inv.Reviewer()
	return ok && reviewer.ID == memberID
}

// warnReviewer mails whoever answers for the guest, or else the admins.
func (inv *Invitation) warnReviewer(act Act, kind MailKind) {
	to, _ := inv.Reviewer()
	if to.Mail == "" {
		to = Person{Mail: string(act.Rules.AdminMail)}
	}
	inv.mailTo(act, to, kind)
}

// MembersGone returns the ids of the inviters and the sponsor, each with whether the record has them as gone.
func (inv *Invitation) MembersGone() map[string]bool {
	gone := map[string]bool{inv.Sponsor.ID: inv.SponsorGone}
	for _, part := range inv.Parts {
		gone[part.ID] = gone[part.ID] || part.Gone
	}
	return gone
}

// ObserveMember records whether an inviter's or the sponsor's account is disabled or deleted. An invite of theirs since
// OpenCloud was asked counts for more.
func (inv *Invitation) ObserveMember(act Act, memberID string, gone bool, askedAt time.Time) {
	if inv.findPart(func(p Part) bool { return p.ID == memberID && p.InvitedAt.After(askedAt) }) != nil {
		return
	}
	for i := range inv.Parts {
		if inv.Parts[i].ID == memberID {
			inv.Parts[i].Gone = gone
		}
	}
	if inv.Sponsor.ID == memberID && inv.SponsorGone != gone {
		if inv.SponsorGone = gone; gone {
			inv.audit(act, EventSponsorGone, inv.Sponsor.Label())
		}
	}
}
