package guest

import (
	"cmp"
	"slices"
	"time"
)

// EndDate is the day on which a guest's access ends, whether they sign in or not.
type EndDate struct {
	AccessEndsAt time.Time
	ReviewAt     time.Time // when the sponsor is asked about it; zero once done
	FormerEnd    time.Time // a member's end date from when they were a guest, in case they become one again
}

// InactiveReason says why a guest is inactive.
type InactiveReason string

// The reasons.
const (
	NoSignIn         InactiveReason = "noSignIn"
	AccessEnded      InactiveReason = "accessEnded"
	EndedBySponsor   InactiveReason = "endedBySponsor" // or by an admin, ahead of the end date
	TermsNotAccepted InactiveReason = "termsNotAccepted"
	Left             InactiveReason = "left" // at their own wish
)

// DefaultAccessEnd returns the end date of an invite that names none, and zero if the site has no such rule.
func (r Rules) DefaultAccessEnd(now time.Time) time.Time {
	if r.AccessTTL == 0 {
		return noTime
	}
	return now.Add(r.AccessTTL)
}

// LastDay returns a time, in the site's zone, on the last day that anyone but an admin may choose. It is zero if there is no limit.
func (r Rules) LastDay(now time.Time) time.Time {
	if r.AccessTTL == 0 {
		return noTime
	}
	const day = 24 * time.Hour
	now = now.In(cmp.Or(r.Zone, time.UTC))
	// The two differ where clocks change in between.
	return slices.MaxFunc([]time.Time{now.Add(r.AccessTTL), now.AddDate(0, 0, int(r.AccessTTL/day))}, time.Time.Compare)
}

// isAllowedDay reports whether t is the last second of a day up to the LastDay.
func (r Rules) isAllowedDay(t, now time.Time) bool {
	last := r.LastDay(now)
	t = t.In(last.Location())
	return t.Add(time.Second).Day() != t.Day() && t.Format(time.DateOnly) <= last.Format(time.DateOnly)
}

// AccessEnd checks the end date that someone asks for, and returns it as it is stored. None stays none.
func (r Rules) AccessEnd(asked, now time.Time, byAdmin bool) (time.Time, error) {
	furthest := r.DefaultAccessEnd(now)
	asked = asked.UTC().Truncate(time.Millisecond)
	switch {
	case asked.IsZero():
		return noTime, nil
	case !asked.After(now):
		return asked, Invalid.Refusal("endInPast", "accessEndsDateTime must be in the future")
	case !byAdmin && !furthest.IsZero() && asked.After(furthest) && !r.isAllowedDay(asked, now):
		return asked, Invalid.Refusal("endTooLate", "accessEndsDateTime can be {Date} at the latest; only an administrator can set a later one", Stamp(furthest))
	}
	return asked, nil
}

// setAccessEnd also sets when the sponsor is asked: the usual time ahead, or halfway if the date is nearer than that.
func (inv *Invitation) setAccessEnd(act Act, until time.Time) {
	inv.EndDate = EndDate{AccessEndsAt: until}
	if lead := act.Rules.WarnBefore; !until.IsZero() && lead > 0 {
		inv.ReviewAt = until.Add(-min(lead, until.Sub(act.At)/2)).Truncate(time.Millisecond)
	}
	inv.dropMail(MailReview, MailAccessEnding)
}

// setEndDateAside is for someone who becomes a member.
func (inv *Invitation) setEndDateAside() {
	if !inv.AccessEndsAt.IsZero() {
		inv.EndDate = EndDate{FormerEnd: inv.AccessEndsAt}
	}
}

// restoreEndDate is for a member who becomes a guest. If their old date has passed, the site's default applies.
func (inv *Invitation) restoreEndDate(act Act) {
	until := inv.FormerEnd
	if fresh := act.Rules.DefaultAccessEnd(act.At); !until.After(act.At) && !fresh.IsZero() {
		until = fresh
	}
	inv.setAccessEnd(act, until)
}

func (inv *Invitation) sayEndDate() {
	if !inv.AccessEndsAt.IsZero() {
		inv.did(Say("accessEnds", "the access of {Guest} ends on {Date}", inv.label(), Stamp(inv.AccessEndsAt)))
	}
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

// takesEndDateOf reports whether a later invite's end date becomes the guest's. It must come from the sponsor or an
// admin. And as nobody changes another's part by inviting, an earlier date counts only where there is no other.
func (inv *Invitation) takesEndDateOf(req Request) bool {
	if req.AccessEndsAt.IsZero() || req.AccessEndsAt.Equal(inv.AccessEndsAt) || (!req.ByAdmin && !inv.IsAnsweredForBy(req.Inviter.ID)) {
		return false
	}
	earlier := inv.AccessEndsAt.IsZero() || req.AccessEndsAt.Before(inv.AccessEndsAt)
	return !earlier || inv.findPart(func(p Part) bool { return p.ID != req.Inviter.ID && !p.Withdrawn }) == nil
}

// endedBy returns the shares, of which none outlasts a time. Zero is no bound.
func endedBy(shares []Share, until time.Time) []Share {
	shares = slices.Clone(shares)
	for i := range shares {
		shares[i].ExpiresAt = earliest(shares[i].ExpiresAt, until)
	}
	return shares
}

func (inv *Invitation) noteEndDateNotTaken(req Request) {
	switch {
	case req.AccessEndsAt.IsZero():
	case len(req.Shares) == 0:
		inv.Note(Say("endDateNotUsed", "the date {Date} has no effect: it does not become the end date of {Guest}, and the invite has no shares for it to end",
			Stamp(req.AccessEndsAt), inv.label()))
	case !inv.AccessEndsAt.IsZero() && req.AccessEndsAt.After(inv.AccessEndsAt):
		inv.Note(Say("endDateKept", "the access of {Guest} still ends on {Date}, which only their sponsor or an administrator can move; your shares end by {ShareDate} in any case",
			inv.label(), Stamp(inv.AccessEndsAt), Stamp(req.AccessEndsAt)))
	default:
		inv.Note(Say("endDateBoundsShares", "{Date} ends the shares of this invite, and not the rest of the access of {Guest}", Stamp(req.AccessEndsAt), inv.label()))
	}
}

// Extension is a new end date, earlier or later, from the sponsor or an admin.
type Extension struct {
	Until   time.Time // zero takes the end date away, which only an admin may
	ByAdmin bool
	// WithShares has the caller's own shares that end sooner last until then too.
	WithShares bool
}

// Extend moves a guest's end date. From an admin, it gives access back to a guest whose end date took it away.
func (inv *Invitation) Extend(act Act, e Extension) error {
	until, err := act.Rules.AccessEnd(e.Until, act.At, e.ByAdmin)
	switch {
	case err != nil:
		return err
	case until.IsZero() && !e.ByAdmin:
		return Forbidden.Refusal("adminRemovesEnd", "only an administrator can take an end date away")
	case !inv.State.Live(), inv.Lapsed(act.At), inv.State.Suspended() && !e.ByAdmin:
		return inv.wrongState("extend")
	case inv.AccessIsOver(act.At) && !e.ByAdmin:
		return Conflict.Refusal("extendTooLate", "cannot extend: the guest's access has ended; ask an administrator")
	case until.IsZero() && inv.AccessEndsAt.IsZero():
		inv.Note(Say("noEndAlready", "the end date was not changed: {Guest} has none", inv.label()))
	case until.Equal(inv.AccessEndsAt):
		inv.Note(Say("sameEndDate", "the end date was not changed: the access of {Guest} ends on {Date} already", inv.label(), Stamp(until)))
	default:
		inv.moveAccessEnd(act, until)
	}
	if inv.InactiveReason == AccessEnded || inv.InactiveReason == EndedBySponsor {
		if err := inv.Activate(act); err != nil {
			return err
		}
	} else if inv.State.Suspended() {
		inv.Note(Say("stillSuspended", "{Guest} stays {Cause} until an administrator activates them", inv.label(), string(inv.State)))
	}
	inv.extendShares(act, e)
	return nil
}

// EndsEarly reports whether a grant's share is one that ends ahead of an end date. Zero is none.
func (g Grant) EndsEarly(until, now time.Time) bool {
	return (g.IsPromised(now) || g.IsOpenToGuest(now)) && !g.ExpiresAt.IsZero() && (until.IsZero() || g.ExpiresAt.Before(until))
}

// extendShares moves the ends of the caller's shares if they ask for that, and names the shares that are left behind.
func (inv *Invitation) extendShares(act Act, e Extension) {
	others := false
	for i := range inv.Grants {
		switch g := &inv.Grants[i]; {
		case !g.EndsEarly(inv.AccessEndsAt, act.At):
		case g.InviterID != act.By.ID:
			others = true
		case e.WithShares && !inv.State.Suspended():
			g.ExpiresAt = inv.AccessEndsAt
			g.reopen(act)
			inv.auditShare(act, EventGrantChanged, g.Target, g.Name+": until "+describeEnd(g.ExpiresAt))
			inv.did(Say("shareExtended", "your share of {Name} is being extended too", Quote(g.Name)))
		default:
			inv.Note(Say("shareEndsEarlier", "your share of {Name} still ends on {Date}; you can extend your shares along with the guest", Quote(g.Name), Stamp(g.ExpiresAt)))
		}
	}
	if others {
		inv.Note(Say("othersSharesEndEarlier", "shares that other members have given {Guest} end earlier, and only they can extend them", inv.label()))
	}
}

func (inv *Invitation) moveAccessEnd(act Act, until time.Time) {
	inv.audit(act, EventExtended, "from "+describeEnd(inv.AccessEndsAt)+" to "+describeEnd(until))
	inv.setAccessEnd(act, until)
	if inv.sayEndDate(); until.IsZero() {
		inv.did(Say("noEndDate", "{Guest} has no end date", inv.label()))
	}
	if inv.dropMail(MailEndDateChanged); inv.State == Active && inv.Welcomed {
		inv.mailGuest(act, MailEndDateChanged)
	}
	inv.tellIdM(act, IdMUpdated)
}

func describeEnd(until time.Time) string {
	if until.IsZero() {
		return "no end date"
	}
	return Stamp(until)
}

// EndAccess brings the end date forward to now.
func (inv *Invitation) EndAccess(act Act) error {
	switch {
	case inv.State.Suspended():
		inv.noteAlreadyInState()
		return nil
	case inv.State != Active:
		return inv.wrongState("end the access")
	case inv.Account.State == AccountUndecided:
		return errUndecided
	}
	inv.audit(act, EventAccessEnded, "in place of "+describeEnd(inv.AccessEndsAt))
	inv.did(Say("accessEnded", "{Guest} is inactive, and the account is being disabled", inv.label()))
	inv.AccessEndsAt = act.At
	inv.endAccess(act, EndedBySponsor)
	return nil
}

func (inv *Invitation) endAccess(act Act, reason InactiveReason) {
	inv.ExpiresAt, inv.ReviewAt = inv.AccessEndsAt, noTime
	inv.becomeInactive(act, reason, MailAccessEnded)
}
