package guest

import (
	"slices"
	"time"
)

// Terms are a site's terms of use. A site without any has the zero Terms.
type Terms struct{ URL, Version string }

// Agreement is where a guest stands with the terms of use.
type Agreement struct {
	Version string // the last one that they agreed to
	At      time.Time

	// Awaited holds their admission up. The steps know no Rules, so FollowTerms keeps it in line with them.
	Awaited  bool
	Deadline time.Time // by when an admin has asked them to agree
}

// termsSteps waits for the guest to agree. It holds up only someone who has never been admitted.
func termsSteps(inv *Invitation) []Step {
	step := Step{Says: Say("step.terms", "waiting for the guest to agree to the terms of use")}
	switch {
	case inv.AwaitsAgreement():
		step.Blocks, step.Status = true, StatusPending
	case inv.Agreement.Deadline.IsZero():
		return nil
	}
	return []Step{step}
}

// AwaitsAgreement reports whether nothing is shared until the guest agrees.
func (inv *Invitation) AwaitsAgreement() bool { return inv.Agreement.Awaited && inv.State == Active }

// LacksAgreement reports whether the site has terms to which this pending or active guest has not agreed.
func (inv *Invitation) LacksAgreement(terms Terms) bool {
	return terms.Version != "" && terms.Version != inv.Agreement.Version && (inv.State == Pending || inv.State == Active)
}

// IsAskedToAgree reports whether the guest's page puts the terms before them.
func (inv *Invitation) IsAskedToAgree(terms Terms) bool {
	return inv.LacksAgreement(terms) && (inv.State == Pending || inv.Agreement.Awaited || !inv.Agreement.Deadline.IsZero())
}

// FollowsTerms reports whether FollowTerms would change nothing.
func (inv *Invitation) FollowsTerms(terms Terms) bool {
	if !inv.LacksAgreement(terms) {
		return !inv.Agreement.Awaited && inv.Agreement.Deadline.IsZero()
	}
	// Until OpenCloud has been asked, the account may turn out to be a member's or another guest's.
	mayBeNoGuest := inv.Account.State == AccountNamed || inv.Account.State == AccountUndecided
	admitted := inv.Welcomed || slices.ContainsFunc(inv.Grants, Grant.HasShare)
	return inv.Agreement.Awaited || inv.State != Active || inv.Agreement.Version != "" || mayBeNoGuest || admitted
}

// FollowTerms asks a new guest who has agreed to no terms, and lets go of one who need not agree any more. The workflow
// calls it ahead of every share.
func (inv *Invitation) FollowTerms(act Act) {
	switch {
	case inv.FollowsTerms(act.Rules.Terms):
	case inv.LacksAgreement(act.Rules.Terms):
		inv.Agreement.Awaited = true
		inv.askToAgree(act)
	default:
		inv.stopAskingToAgree()
		inv.wake(act, Changed)
	}
}

func (inv *Invitation) askToAgree(act Act) {
	detail := act.Rules.Terms.Version
	if deadline := inv.Agreement.Deadline; !deadline.IsZero() {
		detail += ", by " + Stamp(deadline)
	}
	inv.audit(act, EventTermsAsked, detail)
	inv.dropMail(MailTerms)
	inv.mailGuest(act, MailTerms)
}

func (inv *Invitation) stopAskingToAgree() {
	inv.Agreement.Awaited, inv.Agreement.Deadline = false, noTime
	inv.dropMail(MailTerms)
}

// AskToAgree is an admin's request. A guest who has not agreed by the deadline becomes inactive.
func (inv *Invitation) AskToAgree(act Act, deadline time.Time) error {
	terms := act.Rules.Terms
	switch deadline = deadline.UTC().Truncate(time.Millisecond); {
	case terms.Version == "":
		return Conflict.Refusal("noTerms", "this site has no terms of use; set GUESTFLOW_TERMS_URL and GUESTFLOW_TERMS_VERSION")
	case !deadline.After(act.At):
		return Invalid.Refusal("termsDeadline", "give a deadline in the future, in expirationDateTime")
	case inv.State != Active:
		return inv.wrongState("ask to agree")
	case inv.Account.State == AccountUndecided:
		return errUndecided
	case !inv.LacksAgreement(terms):
		inv.Note(Say("agreedAlready", "nothing was sent: {Guest} has agreed to version {Version} already", inv.label(), terms.Version))
	case deadline.Equal(inv.Agreement.Deadline):
		inv.Note(Say("askedAlready", "nothing was sent: {Guest} has been asked to agree by {Date} already", inv.label(), Stamp(deadline)))
	default:
		inv.Agreement.Deadline = deadline
		inv.askToAgree(act)
		inv.did(Say("askedToAgree", "{Guest} is asked to agree to the terms by {Date}, and becomes inactive otherwise", inv.label(), Stamp(deadline)))
	}
	return nil
}

// Agree records the word of the mailed link's holder. It counts only for the version that is in force.
func (inv *Invitation) Agree(act Act, version string) {
	if terms := act.Rules.Terms; version == terms.Version && inv.LacksAgreement(terms) && !inv.Lapsed(act.At) {
		inv.stopAskingToAgree()
		inv.Agreement.Version, inv.Agreement.At = version, act.At
		inv.audit(act, EventTermsAccepted, version)
	}
}

// MailTermsAgain is for a visitor whose link cannot prove the address.
func (inv *Invitation) MailTermsAgain(act Act) {
	if inv.State == Active && inv.IsAskedToAgree(act.Rules.Terms) {
		inv.mailAtVisitorsWish(act, MailTerms)
	}
}

func (inv *Invitation) missTermsDeadline(act Act) {
	if !inv.LacksAgreement(act.Rules.Terms) {
		inv.stopAskingToAgree()
		return
	}
	inv.audit(act, EventInactive, "no agreement to the terms by "+Stamp(inv.Agreement.Deadline))
	inv.ExpiresAt = inv.Agreement.Deadline
	inv.becomeInactive(act, TermsNotAccepted, MailTermsMissed)
}

// takeAgreementOf lets a guest have what they agreed to under another address.
func (inv *Invitation) takeAgreementOf(act Act, alias *Invitation) {
	if agreed := alias.Agreement; agreed.At.After(inv.Agreement.At) {
		inv.Agreement.Version, inv.Agreement.At = agreed.Version, agreed.At
		if inv.audit(act, EventTermsAccepted, agreed.Version+", in the invitation "+alias.ID); inv.Agreement.Awaited || !inv.LacksAgreement(act.Rules.Terms) {
			inv.stopAskingToAgree()
		}
	}
}

// returnAgreementOf undoes that, as the alias was someone else.
func (inv *Invitation) returnAgreementOf(alias *Invitation) {
	if inv.Agreement.At.Equal(alias.Agreement.At) {
		inv.Agreement.Version, inv.Agreement.At = "", noTime
	}
}
