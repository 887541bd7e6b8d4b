package web

import (
	"net/http"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
)

// The answers about the terms and the guest's own data.
const (
	answerAgree    = "agree"
	answerAskData  = "askData"
	answerDownload = "download"
	answerLeave    = "leave"
)

// termsBox is the checkbox that posts terms=<Version>, with the link to the terms.
type termsBox struct{ Version, Label, Read, URL string }

// button posts Value as the answer. With a Warning it is folded away, and Confirm labels it.
type button struct{ Value, Label, Warning, Confirm string }

// rightsSituation returns the page about the terms or the guest's data, if that is what the visitor is there for.
func (v linkVisit) rightsSituation() (situation, bool) {
	switch inv := v.Invitation; {
	case v.link.query.Has(dataMark) && v.OpensOwnData:
		return linkData, true
	case v.link.query.Has(dataMark) && inv.HasDataToShow():
		return linkAskData, true
	case !v.AsksTerms || v.NewAddress != "":
		return "", false
	case inv.State == guest.Pending: // the open invitation has the checkbox itself
		return linkTerms, v.Proved && !inv.AddressVerifiedAt.IsZero()
	case v.Proved:
		return linkTerms, true
	default:
		return linkTermsMailed, true
	}
}

// fillRights adds what any page may have about the terms and the guest's data.
func (s *site) fillRights(p *guestPage, l locale.Language, text pageTexts, v linkVisit) {
	inv, terms := v.Invitation, s.svc.Rules.Terms
	if p.Links = s.brand.Notices(l); terms.URL != "" {
		p.Links = append(p.Links, locale.Link{Label: text("terms.link"), URL: terms.URL})
	}
	if inv.HasDataToShow() && p.Situation != linkData && p.Situation != linkAskData {
		p.Links = append(p.Links, locale.Link{Label: text("askData.title"), URL: "?" + v.link.plain().with(dataMark, "1").query.Encode()})
	}
	if v.AsksTerms && v.Proved && (p.Situation == linkOpen || p.Situation == linkTerms) {
		p.Terms = termsBox{Version: terms.Version, Label: text("terms.agree"), Read: text("terms.read"), URL: terms.URL}
	}
	switch p.Situation {
	case linkTerms, linkTermsMailed:
		p.fillTerms(text, v)
	case linkAskData:
		p.Buttons = []button{{Value: answerAskData, Label: text("askData.action")}}
	case linkData:
		p.fillData(l, text, v)
	}
	if (p.Situation == linkAskData || p.Situation == linkTermsMailed) && v.link.query.Has(mailedMark) && !v.wasHeldBack() {
		p.Title, p.Intro = l.T("page.mailed.title"), text("mailed.intro")
	}
}

func (p *guestPage) fillTerms(text pageTexts, v linkVisit) {
	inv := v.Invitation
	if p.Buttons = []button{{Value: answerAgree, Label: text("terms.action")}}; !v.Proved {
		p.Buttons[0].Label = text("askData.action")
	}
	switch {
	case inv.State == guest.Pending:
		p.Notes, p.Decline = []string{text("terms.first")}, declinePart(text, v)
	case inv.AwaitsAgreement():
		p.Notes = []string{text("terms.first")}
	}
	if !inv.Agreement.Deadline.IsZero() {
		p.Notes = append(p.Notes, text("terms.deadline"))
	}
}

func (p *guestPage) fillData(l locale.Language, text pageTexts, v linkVisit) {
	for _, record := range v.data.Records {
		p.Records = append(p.Records, recordPassage(l, text, record))
	}
	p.Data = passage{Label: text("data.all"), Text: readable(v.data)}
	p.Notes, p.Buttons = []string{text("data.elsewhere")}, []button{{Value: answerDownload, Label: text("data.download")}}
	if v.Invitation.MayLeave() {
		p.Buttons = append(p.Buttons, button{answerLeave, text("leave.ask"), text("leave.warning"), text("leave.confirm")})
	}
}

// recordPassage picks from a record what most people look for.
func recordPassage(l locale.Language, text pageTexts, record resource.PersonalRecord) passage {
	inv := record.Invitation
	part := passage{Label: l.DateTime(inv.CreatedDateTime)}
	add := func(kind, value, label string) {
		if value != "" {
			part.Entries = append(part.Entries, entry{Text: value, Detail: label, Kind: kind})
		}
	}
	add("mail", guest.Address(inv.InvitedUserEmailAddress).Unicode(), inv.InvitedUserDisplayName)
	if inv.InvitedUser != nil {
		add("person", inv.InvitedUser.UserName, text("userName"))
	}
	if !inv.LastSignInDateTime.IsZero() {
		add("person", l.DateTime(inv.LastSignInDateTime), text("data.lastSignIn"))
	}
	if terms := inv.TermsAccepted; terms != nil {
		add("file", terms.Version+" · "+l.DateTime(terms.DateTime), text("terms.link"))
	}
	for _, g := range inv.Grants {
		add(g.Kind, g.Name, l.T("mail.item.sharedBy", locale.Args{"Name": g.InvitedBy.DisplayName}))
	}
	return part
}

// answerRights takes one of these answers, and returns where the visitor goes next.
func (s *site) answerRights(r *http.Request, v linkVisit) (next guestLink, outcome guest.Outcome, err error) {
	next, secrets := v.link.plain(), v.link.secrets()
	switch r.PostFormValue("answer") {
	case answerAgree:
		outcome, err = s.svc.Agree(r.Context(), secrets, r.PostFormValue("terms"))
		if !v.Proved {
			return next.with(mailedMark, "1"), outcome, err
		}
		if v.Invitation.AwaitsAgreement() {
			next = next.with(arrivedMark, "1")
		}
		return next.with(waitMark, "0"), outcome, err
	case answerAskData:
		outcome, err = s.svc.AskForOwnData(r.Context(), secrets)
		return next.with(dataMark, "1").with(mailedMark, "1"), outcome, err
	case answerLeave:
		if outcome, err = s.svc.Leave(r.Context(), secrets); guest.KindOf(err) != guest.Forbidden {
			return next, outcome, err
		}
	}
	return next.with(dataMark, "1"), outcome, nil // the link has expired, and that page offers a new one
}
