package web

import (
	"bytes"
	"cmp"
	"fmt"
	"html/template"
	"path/filepath"
	"slices"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
)

// situation is what a guest finds behind their link. Its texts are the messages page.<situation>.*.
type situation string

const (
	linkOpen        situation = "open"
	linkWaiting     situation = "waiting"
	linkReady       situation = "ready"
	linkInactive    situation = "inactive"
	linkDeactivated situation = "deactivated"
	linkExpired     situation = "expired"
	linkDeclined    situation = "declined"
	linkRejected    situation = "rejected"
	linkWithdrawn   situation = "withdrawn"
	linkRemoved     situation = "removed"
	linkBlocked     situation = "blocked"
	linkInvalid     situation = "invalid"
	linkIncomplete  situation = "incomplete"
	linkUnavailable situation = "unavailable"
)

func situationOf(inv *guest.Invitation) situation {
	switch {
	case inv.State == guest.Pending && inv.RedeemedAt.IsZero():
		return linkOpen
	case inv.State == guest.Pending:
		return linkWaiting
	case inv.State == guest.Active, inv.State == guest.Member:
		return linkReady
	case inv.State == guest.Deleted && inv.AcceptedAt.IsZero():
		return linkWithdrawn
	case inv.State == guest.Deleted:
		return linkRemoved
	default:
		return situation(inv.State)
	}
}

// guestPage is what redeem.html is given. Every text is in the reader's language. docs/dashboard.md lists the fields.
type guestPage struct {
	Situation    situation
	Language     string
	Languages    []choice
	Organisation string
	Logo, Icon   string
	Styles       []string

	Title, Intro string
	Message      passage
	Items        passage
	Steps        passage
	Notes        []string
	Accept       string // the label of the button that posts answer=accept
	Decline      passage
	Open         choice // leads to OpenCloud
	Contact      contact
	Footer       string
}

// passage is a labelled part of the page. It is left out while Label is empty.
type passage struct {
	Label, Text string
	Entries     []entry
}

type entry struct{ Text, Detail, Kind string }

type contact struct{ Label, Name, Mail string }

// choice is one link or option among several.
type choice struct {
	Label, Value, URL string
	Current           bool
}

// maxItemsShown keeps the buttons within reach.
const maxItemsShown = 12

func languageChoices(current string) []choice {
	names := map[string]string{"en": "English", "de": "Deutsch", "fr": "Français"}
	var choices []choice
	for _, tag := range locale.Supported() {
		choices = append(choices, choice{Label: names[tag], Value: tag, URL: "?lang=" + tag, Current: tag == current})
	}
	return choices
}

func (s *site) guestPage(l locale.Language, at situation, inv *guest.Invitation) guestPage {
	args := locale.Args{
		"Organisation": s.brand.Name, "Inviter": inv.Author().Label(), "Address": inv.Address.Unicode(),
		"Deadline": l.DateTime(inv.ExpiresAt), "Asked": l.DateTime(inv.RedeemedAt), "Inactivity": l.Duration(s.svc.Rules.InactivityTTL),
	}
	text := func(id string) string { return l.T("page."+id, args) }
	p := guestPage{
		Situation: at, Language: l.Tag(), Languages: languageChoices(l.Tag()), Organisation: s.brand.Name,
		Logo: s.assets.URL("logo"), Icon: s.assets.URL("favicon.svg"), Styles: s.styles("guest.css"),
		Title: text(string(at) + ".title"), Intro: text(string(at) + ".intro"), Footer: text("footer"),
	}
	if inv.Sponsor.ID != "" && !inv.Erased {
		p.Contact = contact{text("contact"), inv.Sponsor.Label(), inv.Sponsor.Mail}
	}
	switch at {
	case linkOpen:
		if inv.Message != "" {
			p.Message = passage{Label: text("message"), Text: inv.Message}
		}
		p.Items = passage{Label: text("items"), Entries: sharedItems(l, inv)}
		p.Steps = passage{Label: text("steps"), Entries: []entry{{Text: text("step.accept")}, {Text: text("step.account")}, {Text: text("step.signIn")}}}
		p.Notes, p.Accept = []string{text("deadline")}, text("accept")
	case linkWaiting:
		p.Steps = passage{Label: text("steps"), Entries: []entry{{Text: text("step.account")}, {Text: text("step.signIn")}}}
		p.Notes = []string{text("waiting.deadline")}
		if s.svc.Rules.MiddlewareFor(inv.Address).Listens {
			p.Notes, p.Accept = append(p.Notes, text("waiting.noMail")), text("waiting.again")
		}
	case linkReady:
		p.Open = choice{Label: text("ready.action"), URL: s.svc.Links.Destination(inv)}
		if inv.State == guest.Active {
			p.Notes = []string{text("ready.inactivity")}
		}
	}
	if at == linkOpen || at == linkWaiting {
		p.Decline = passage{Label: text("decline.ask"), Text: text("decline.warning"), Entries: []entry{{Text: text("decline.confirm")}}}
	}
	return p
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

// sharedItems lists the waiting grants. One whose name the link may not reveal shows as its kind.
func sharedItems(l locale.Language, inv *guest.Invitation) []entry {
	var entries []entry
	for _, g := range inv.Grants {
		if g.State == guest.GrantPending {
			kind := l.T("mail.item." + g.Kind)
			entries = append(entries, entry{Text: cmp.Or(g.Name, kind), Kind: g.Kind, Detail: l.T("mail.item.sharedBy", locale.Args{"Name": g.InviterName})})
		}
	}
	if more := len(entries) - maxItemsShown; more > 1 {
		entries = append(entries[:maxItemsShown], entry{Text: l.Plural("mail.item.more", more)})
	}
	return entries
}

// guestLayout is redeem.html, the built-in one or the site's.
type guestLayout struct{ template *template.Template }

// loadGuestLayout tries the layout out, so that a mistake in it stops the start and not a guest.
func loadGuestLayout(dir string) (guestLayout, error) {
	const name = "redeem.html"
	origin := filepath.Join(dir, name)
	source, err := readOverride(dir, name)
	if err == nil && source == nil {
		source, err = builtIn.ReadFile("templates/" + name)
	}
	if err != nil {
		return guestLayout{}, err
	}
	var layout guestLayout
	if layout.template, err = template.New(name).Parse(string(source)); err != nil {
		return layout, fmt.Errorf("%s: %w", origin, err)
	}
	part := passage{"a", "a", []entry{{"a", "a", "file"}}}
	full, err := layout.render(guestPage{
		Situation: linkOpen, Languages: languageChoices("en"), Logo: "a", Styles: []string{"a"}, Message: part, Items: part, Steps: part,
		Notes: []string{"a"}, Accept: "a", Decline: part, Open: choice{Label: "a", URL: "a"}, Contact: contact{"a", "a", "a"},
	})
	if err == nil {
		_, err = layout.render(guestPage{Situation: linkInvalid})
	}
	switch {
	case err != nil:
		return layout, fmt.Errorf("%s: %w", origin, err)
	case !bytes.Contains(full, []byte("answer")) || !bytes.Contains(full, []byte("accept")):
		return layout, fmt.Errorf("%s: the page has no form that posts answer=accept, so nobody could accept an invitation", origin)
	}
	return layout, nil
}

func (l guestLayout) render(p guestPage) ([]byte, error) {
	var out bytes.Buffer
	err := l.template.Execute(&out, p)
	return out.Bytes(), err
}
