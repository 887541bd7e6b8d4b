package guest

import "time"

// InactiveReason says why a guest is inactive.
type InactiveReason string

// The reasons.
const (
	NoSignIn       InactiveReason = "noSignIn"
	AccessEnded    InactiveReason = "accessEnded"
	EndedBySponsor InactiveReason = "endedBySponsor" // or by an admin, ahead of the end date
)

// DefaultAccessEnd returns the end date of an invite that names none, and zero if the site has no such rule.
func (r Rules) DefaultAccessEnd(now time.Time) time.Time {
	if r.AccessTTL == 0 {
		return noTime
	}
	return now.Add(r.AccessTTL)
}

// AccessEnd checks the end date that someone asks for, and returns the site's default for none.
func (r Rules) AccessEnd(asked, now time.Time, byAdmin bool) (time.Time, error) {
	furthest := r.DefaultAccessEnd(now)
	asked = asked.UTC().Truncate(time.Millisecond)
	switch {
	case asked.IsZero():
		return furthest, nil
	case !asked.After(now):
		return asked, Refuse(Invalid, "accessEndsDateTime must be in the future")
	case !byAdmin && !furthest.IsZero() && asked.After(furthest):
		return asked, Refuse(Invalid, "accessEndsDateTime can be %s at the latest; only an administrator can set a later one", stamp(furthest))
	}
	return asked, nil
}

// setAccessEnd also sets when the sponsor is asked: the usual time ahead, or halfway if the date is nearer than that.
func (inv *Invitation) setAccessEnd(act Act, until time.Time) {
	inv.AccessEndsAt, inv.ReviewAt = until, noTime
	if lead := act.Rules.WarnBefore; !until.IsZero() && lead > 0 {
		inv.ReviewAt = until.Add(-min(lead, until.Sub(act.At)/2)).Truncate(time.Millisecond)
	}
	inv.dropMail(MailReview, MailAccessEnding)
}

// AccessIsOver reports whether the end date has come, even if the workflow has not recorded that yet.
func (inv *Invitation) AccessIsOver(now time.Time) bool {
	return !inv.AccessEndsAt.IsZero() && !now.Before(inv.AccessEndsAt)
}

// ReviewHorizon is the latest end date that is due for review now.
func (r Rules) ReviewHorizon(now time.Time) time.Time {
	if r.WarnBefore == 0 { // nobody is mailed, but the page still shows what is coming
		return now.Add(14 * 24 * time.Hour)
	}
	return now.Add(r.WarnBefore)
}

// Extend is the sponsor's word that the guest still needs access. It only ever moves an end date ahead.
func (inv *Invitation) Extend(act Act, until time.Time) error {
	if _, err := act.Rules.AccessEnd(until, act.At, false); err != nil {
		return err
	}
	switch {
	case until.IsZero():
		return Refuse(Forbidden, "only an administrator can take an end date away")
	case inv.State != Active && inv.State != Pending, inv.Lapsed(act.At):
		return inv.wrongState("extend")
	case inv.AccessIsOver(act.At):
		return Refuse(Conflict, "cannot extend: the guest's access has ended; ask an administrator")
	case inv.AccessEndsAt.IsZero():
		return Refuse(Conflict, "cannot extend: the guest has no end date")
	case until.Before(inv.AccessEndsAt):
		return Refuse(Invalid, "accessEndsDateTime must be after the present end date, %s", stamp(inv.AccessEndsAt))
	}
	inv.moveAccessEnd(act, until)
	return nil
}

// SetAccessEnd is an admin's: any date ahead, or none. It gives access back to a guest whose end date took it away.
func (inv *Invitation) SetAccessEnd(act Act, until time.Time) error {
	if _, err := act.Rules.AccessEnd(until, act.At, true); err != nil {
		return err
	}
	if !inv.State.Live() || inv.Lapsed(act.At) {
		return inv.wrongState("extend")
	}
	inv.moveAccessEnd(act, until)
	if inv.State == Inactive && inv.InactiveReason != NoSignIn {
		return inv.Activate(act)
	}
	return nil
}

func (inv *Invitation) moveAccessEnd(act Act, until time.Time) {
	if until = until.UTC().Truncate(time.Millisecond); until.Equal(inv.AccessEndsAt) {
		return
	}
	inv.note(act, EventExtended, "from "+describeEnd(inv.AccessEndsAt)+" to "+describeEnd(until))
	inv.setAccessEnd(act, until)
	inv.tellIdM(act, IdMUpdated)
}

func describeEnd(until time.Time) string {
	if until.IsZero() {
		return "no end date"
	}
	return stamp(until)
}

// EndAccess brings the end date forward to now.
func (inv *Invitation) EndAccess(act Act) error {
	switch {
	case inv.State.Suspended():
		return nil
	case inv.State != Active:
		return inv.wrongState("end the access")
	case inv.Account.State == AccountUndecided:
		return errUndecided
	}
	inv.note(act, EventAccessEnded, "in place of "+describeEnd(inv.AccessEndsAt))
	inv.AccessEndsAt = act.At
	inv.endAccess(act, EndedBySponsor)
	return nil
}

func (inv *Invitation) endAccess(act Act, reason InactiveReason) {
	inv.ExpiresAt, inv.ReviewAt = inv.AccessEndsAt, noTime
	inv.becomeInactive(act, reason, MailAccessEnded)
}

// Reviewer returns who answers for the guest: the sponsor or, once they have left, another inviter.
func (inv *Invitation) Reviewer() (Person, bool) {
	if !inv.SponsorGone() {
		return inv.Sponsor, true
	}
	for _, inviter := range inv.Inviters {
		if !inviter.Gone && !inviter.Withdrawn {
			return inviter.Person, true
		}
	}
	return Person{}, false
}

// SponsorGone reports whether the sponsor's account is disabled or deleted.
func (inv *Invitation) SponsorGone() bool {
	sponsor, _ := inv.Inviter(inv.Sponsor.ID)
	return sponsor.Gone
}

// warnReviewer mails whoever answers for the guest, or else the admins.
func (inv *Invitation) warnReviewer(act Act, kind MailKind) {
	to, _ := inv.Reviewer()
	if to.Mail == "" {
		to = Person{Mail: string(act.Rules.AdminMail)}
	}
	if to.Mail != "" {
		inv.mail(act, kind, to)
	}
}
