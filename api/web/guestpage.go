package web

import (
	"cmp"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
)

// guestPage is what redeem.html is given. Every text is in the reader's language. Operators' layouts depend on its names.
type guestPage struct {
	Situation    situation
	Language     string
	Languages    []choice
	Organisation string
	Logo, Icon   string
	Styles       []string
	Script       string // makes the buttons of Credentials copy

	Title, Intro string
	Message      passage
	Items        passage
	Steps        passage
	Credentials  []credential // what to enter at Open
	Notes        []string
	Accept       string // the label of the button that posts answer=accept
	Decline      passage
	Open         choice // leads on: to the set-up, or to OpenCloud. With a Value, by posting that as answer.
	Contact      contact
	Footer       string

	Terms   termsBox // goes with Accept or Buttons
	Buttons []button // a page that has any is shown in the built-in layout
	Records []passage
	Data    passage
	Links   []locale.Link // those that a layout leaves out are added at its end
}

// passage is a labelled part of the page. It is left out while Label is empty.
type passage struct {
	Label, Text string
	Entries     []entry
}

type entry struct{ Text, Detail, Kind string }

// credential is a value to copy. Copy and Copied label its button, before and after.
type credential struct{ ID, Label, Value, Copy, Copied string }

type contact struct{ Label, Name, Mail string }

// choice is one link or option among several.
type choice struct {
	Label, Value, URL string
	Current           bool
}

// maxItemsShown keeps the buttons within reach.
const maxItemsShown = 12

func languageChoices(tags []string, current string) (choices []choice) {
	for _, tag := range tags {
		choices = append(choices, choice{Label: locale.NameOf(tag), Value: tag, Current: tag == current})
	}
	return choices
}

func (s *site) guestPage(l locale.Language, at situation, v linkVisit) guestPage {
	inv := v.Invitation
	args := locale.Args{
		"Organisation": s.brand.Name, "Inviter": inv.NamedToGuest(s.svc.Rules, inv.Author().Person).Label(), "Address": cmp.Or(v.NewAddress, inv.Address).Unicode(),
		"Deadline": l.DateTime(inv.Expiration()), "Asked": l.DateTime(inv.RedeemedAt), "Inactivity": l.Duration(s.svc.Rules.InactivityTTL),
		"End": l.DateTime(inv.AccessEndsAt), "Until": l.DateTime(v.SetUp.ExpirationDateTime), "Partner": cmp.Or(v.SetUp.HomeOrganization, inv.HomeOrganization),
		"Again":   l.DateTime(v.link.limitedUntil()),
		"Version": s.svc.Rules.Terms.Version, "Due": l.DateTime(inv.Agreement.Deadline),
	}
	if v.isAnonymous() {
		args["Inviter"] = s.brand.Name
	}
	text := func(id string) string { return l.T("page."+id, args) }
	p := guestPage{
		Situation: at, Language: l.Tag(), Languages: languageChoices(s.catalog.Tags(), l.Tag()), Organisation: s.brand.Name,
		Logo: s.assets.URL("logo"), Icon: s.assets.URL("favicon.svg"), Styles: s.styles("guest.css"),
		Title: text(string(at) + ".title"), Intro: text(string(at) + ".intro"), Footer: text("footer"),
	}
	for i, language := range p.Languages {
		p.Languages[i].URL = "?" + v.link.with("lang", language.Value).query.Encode()
	}
	if ask := v.contact(s.svc.Rules); ask.Label() != "" {
		p.Contact = contact{text("contact"), ask.Label(), ask.Mail}
	}
	switch at {
	case linkOpen:
		p.fillOpen(l, text, v)
	case linkWaiting:
		p.fillWaiting(text, v, s.svc.Rules.MiddlewareFor(inv.Address).Listens)
	case linkMailed:
		if v.ProofExpired {
			p.Notes, p.Accept = []string{text("mailed.expired")}, text("mailed.again")
		} else {
			p.Notes = []string{text("mailed.decline")}
		}
	case linkSetUp, linkPassword, linkPasswordReset, linkPartner:
		p.fillSetUp(text, v)
		if len(p.Credentials) > 0 {
			p.Script = s.assets.URL("copy.js")
		}
	case linkProviderMail:
		p.fillProviderMail(text, v)
	case linkSetUpExpired:
		p.Notes, p.Accept = []string{text("waiting.deadline")}, text("setUpExpired.action")
	case linkDelayed:
		p.Notes = []string{text("waiting.deadline")}
	case linkSetUpMailed:
		p.Notes, p.Accept = []string{text("waiting.deadline"), text("waiting.noMail")}, text("waiting.again")
	case linkArriving:
		p.Notes, p.Open = []string{text("reloads")}, choice{Label: text("arriving.action"), URL: v.Destination}
	case linkNewAddress:
		p.Notes, p.Accept = []string{text("newAddress.notYou")}, text("newAddress.confirm")
	case linkOutdated:
		p.Open = choice{Label: text("ready.actionOnly"), URL: v.Destination}
	case linkReady, linkAddressChanged:
		p.fillReady(text, v)
	}
	s.fillRights(&p, l, text, v)
	if v.wasHeldBack() && v.onward(at).URL == "" {
		p.sayHeldBack(text)
	}
	return p
}

// pageTexts returns the message page.<id>, filled in for one invitation.
type pageTexts func(id string) string

func (p *guestPage) sayHeldBack(text pageTexts) {
	if p.Situation == linkMailed || p.Situation == linkSetUpMailed { // these say that a mail is on its way
		p.Title, p.Intro = text("heldBack.title"), text("heldBack.intro")
	} else {
		p.Notes = slices.Insert(p.Notes, 0, text("heldBack.intro"))
	}
}

// lastStep promises shares only if there will be some.
func lastStep(text pageTexts, v linkVisit) entry {
	if v.hasShares() {
		return entry{Text: text("step.signIn")}
	}
	return entry{Text: text("step.signInOnly")}
}

func (p *guestPage) fillOpen(l locale.Language, text pageTexts, v linkVisit) {
	inv, second := v.Invitation, "step.account"
	if inv.Author().Message != "" {
		p.Message = passage{Label: text("message"), Text: inv.Author().Message}
	}
	if !v.isAnonymous() {
		p.Items = passage{Label: text("items"), Entries: sharedItems(l, inv, v.now)}
	}
	if v.Proved {
		second = "step.setUp"
	}
	p.Steps = passage{Label: text("steps"), Entries: []entry{{Text: text("step.accept")}, {Text: text(second)}, lastStep(text, v)}}
	p.Notes, p.Accept, p.Decline = []string{text("deadline")}, text("accept"), declinePart(text, v)
	if !inv.AccessEndsAt.IsZero() {
		p.Notes = append(p.Notes, text("accessEnds"))
	}
	if v.hasLostShares() {
		p.Notes = slices.Insert(p.Notes, 0, text("noShares"))
	}
	if v.ProofExpired {
		p.Notes = append(p.Notes, text("open.oldLink"))
	}
}

func (p *guestPage) fillWaiting(text pageTexts, v linkVisit, canAskAgain bool) {
	if v.onward(linkWaiting).URL != "" { // no form, as the next reload would close it
		p.Intro, p.Notes = text("waiting.stay"), []string{text("reloads")}
		return
	}
	p.Steps = passage{Label: text("steps"), Entries: []entry{{Text: text("step.account")}, lastStep(text, v)}}
	p.Notes, p.Decline = []string{text("waiting.deadline")}, declinePart(text, v)
	if v.Proved { // a set-up link that comes late is not mailed to them
		p.Notes = append(p.Notes, text("waiting.comeBack"))
	}
	if canAskAgain {
		p.Notes, p.Accept = append(p.Notes, text("waiting.noMail")), text("waiting.again")
	}
}

func (p *guestPage) fillSetUp(text pageTexts, v linkVisit) {
	show := func(id, label, value string) {
		if value != "" {
			p.Credentials = append(p.Credentials, credential{id, label, value, text("copy"), text("copied")})
		}
	}
	show("user-name", text("userName"), v.SetUp.UserName)
	show("one-time-password", text("password.label"), v.SetUp.OneTimePassword)
	p.Open.URL = v.SetUp.URL
	switch p.Situation {
	case linkPassword:
		if !v.SetUp.ExpirationDateTime.IsZero() {
			p.Notes = []string{text("password.until")}
		}
		p.Open.Label, p.Notes, p.Accept = text("password.action"), append(p.Notes, text("password.used")), text("setUp.again")
	case linkPasswordReset:
		p.Open.Label, p.Steps = text("passwordReset.action"), passage{Label: text("steps"), Entries: []entry{
			{Text: text("passwordReset.ask")}, {Text: text("passwordReset.choose")}, {Text: text("passwordReset.signIn")},
		}}
	case linkPartner:
		p.Open.Label, p.Notes, p.Accept = text("partner.action"), []string{text("partner.help")}, text("setUp.again")
	default:
		p.Open.Label, p.Notes, p.Accept = text("setUp.action"), []string{text("setUp.used")}, text("setUp.again")
		if v.SetUp.IsBareLink() && !v.link.query.Has(waitMark) { // loading it may spend it, and scanners follow a page's links
			p.Open.Value = answerSetUp
		}
	}
	if v.onward(p.Situation).URL != "" { // the page is only passed through
		p.Notes, p.Accept = nil, ""
	}
}

func (p *guestPage) fillProviderMail(text pageTexts, v linkVisit) {
	mail := v.SetUp.ProviderMail
	for _, clue := range []entry{
		{Text: mail.From, Detail: text("providerMail.from"), Kind: "person"},
		{Text: mail.Subject, Detail: text("providerMail.subject"), Kind: "mail"},
	} {
		if clue.Text != "" {
			p.Items = passage{Label: text("providerMail.look"), Entries: append(p.Items.Entries, clue)}
		}
	}
	if !v.SetUp.ExpirationDateTime.IsZero() {
		p.Notes = []string{text("providerMail.until")}
	}
	p.Notes, p.Accept = append(p.Notes, text("waiting.noMail")), text("waiting.again")
}

func (p *guestPage) fillReady(text pageTexts, v linkVisit) {
	inv := v.Invitation
	p.Open = choice{Label: text("ready.action"), URL: v.Destination}
	if p.Situation == linkReady && !v.hasShares() {
		p.Intro, p.Notes = text("ready.signIn"), []string{text("noShares")}
	}
	if v.hasLostShares() {
		p.Open.Label = text("ready.actionOnly")
	}
	if inv.State != guest.Active {
		return
	}
	if inv.HomeOrganization != "" && !inv.PasswordRequested {
		p.Notes = append(p.Notes, text("ready.partner"))
	}
	if v.SharesPending {
		p.Notes = append(p.Notes, text("ready.sharesPending"))
	}
	p.Notes = append(p.Notes, text("ready.inactivity"))
	if !inv.AccessEndsAt.IsZero() {
		p.Notes = append(p.Notes, text("accessEnds"))
	}
}

func declinePart(text pageTexts, v linkVisit) passage {
	warning := "decline.warning"
	if v.isAnonymous() {
		warning = "decline.byMail"
	}
	return passage{Label: text("decline.ask"), Text: text(warning), Entries: []entry{{Text: text("decline.confirm")}}}
}

// styles returns the style sheets of a page, with the site's own last.
func (s *site) styles(own ...string) (urls []string) {
	for _, name := range slices.Concat([]string{"base.css", "icons.css"}, own, []string{"theme.css"}) {
		if url := s.assets.URL(name); url != "" {
			urls = append(urls, url)
		}
	}
	return urls
}

// sharedItems lists the grants that the guest will get. One without a name shows as its kind.
func sharedItems(l locale.Language, inv *guest.Invitation, now time.Time) []entry {
	var entries []entry
	for _, g := range inv.Grants {
		if g.IsPromised(now) {
			kind := l.T("mail.item." + g.Kind)
			entries = append(entries, entry{Text: cmp.Or(g.Name, kind), Kind: g.Kind, Detail: l.T("mail.item.sharedBy", locale.Args{"Name": g.InviterName})})
		}
	}
	if more := len(entries) - maxItemsShown; more > 1 {
		entries = append(entries[:maxItemsShown], entry{Text: l.Plural("mail.item.more", more)})
	}
	return entries
}
