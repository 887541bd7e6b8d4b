package mail

import (
	"cmp"
	htmltemplate "html/template"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
)

// maxItems is how many items a mail lists before it only counts the rest.
const maxItems = 20

// view is what the layouts see: plain text, already in the reader's language.
// Operators' layouts depend on these names, which docs/mail.md points to.
type view struct {
	Kind         string
	Language     string
	Organisation string
	Logo         htmltemplate.URL // optional, like each pointer below
	Subject      string
	Title        string
	Greeting     string
	Intro        string
	Quote        *quote
	Facts        []entry // for the help desk, like Command
	List         *list
	Terms        []string // sentences with dates and addresses
	Command      *entry
	Action       *action  // the button
	Notes        []string // small print
	Footer       string
	Links        []locale.Link // the privacy notice and the imprint
}

// quote is text that someone else wrote, set apart from ours.
type quote struct {
	Label string
	Lines []string
}

type entry struct{ Label, Value string }

type list struct {
	Label string
	Items []listItem
	More  string
}

type listItem struct{ Name, Details, Problem string }

type action struct{ Label, URL, Hint string }

// writer words one letter. A kind has the parts for which there is a message
// mail.<kind>.<part>: the copy has no "action", so it can never show a link.
type writer struct {
	letter   Letter
	language locale.Language
	args     locale.Args
}

func newWriter(letter Letter, language locale.Language, organisation string) writer {
	return writer{letter: letter, language: language, args: locale.Args{
		"Organisation": organisation,
		"Recipient":    oneLine(letter.To.Name, maxNameLength),
		"Address":      oneLine(guest.Address(letter.To.Mail).Unicode(), maxNameLength), // as its owner knows it
		"Guest":        nameAndAddress(letter.Guest),
		"GuestName":    name(letter.Guest),
		"UserName":     oneLine(letter.Guest.UserName, maxNameLength),
		"Inviter":      cmp.Or(nameAndAddress(letter.Inviter), organisation),
		"InviterName":  cmp.Or(name(letter.Inviter), organisation),
		"Deadline":     language.DateTime(letter.Deadline),
		"AccessEnds":   language.DateTime(letter.AccessEnds),
		"OtherAddress": oneLine(guest.Address(letter.OtherAddress).Unicode(), maxNameLength),
		"Partner":      oneLine(letter.HomeOrganization, maxNameLength),
		"PlainAddress": oneLine(plainAddress(letter), maxNameLength),
		"Inactivity":   language.Duration(letter.Inactivity),
	}}
}

// plainAddress returns the guest's address as an IdM stores it, if its owner knows it with other letters.
func plainAddress(letter Letter) string {
	if address := guest.Address(cmp.Or(letter.OtherAddress, letter.To.Mail)); address.Unicode() != string(address) {
		return string(address)
	}
	return ""
}

// view returns all but the logo. canReply says whether a reply reaches the inviter.
func (w writer) view(canReply bool) view {
	letter, traits := w.letter, w.letter.Kind.Traits()
	hasProof := traits.Link == guest.LinkProof && letter.Link != ""
	signsInHere := letter.HomeOrganization == ""
	v := view{
		Kind:         string(letter.Kind),
		Language:     w.language.Tag(),
		Organisation: w.args["Organisation"],
		Subject:      headerText(w.subject(), maxSubjectLength),
		Title:        w.part("title"),
		Greeting:     w.common("greeting"),
		Intro:        w.part("intro"),
		Quote:        cmp.Or(w.quote("message", lines(letter.Message)), w.quote("reason", lines(oneLine(letter.Reason, maxReasonLength)))),
		List:         w.list(),
		Terms: present(
			when(!signsInHere && w.part("action") != "", w.common("partner")),
			when(signsInHere && isForTyping(letter.Guest.UserName), w.part("userName")),
			when(signsInHere && !isForTyping(letter.Guest.UserName), w.part("signInAddress")),
			when(signsInHere && plainAddress(letter) != "", w.part("plainAddress")),
			when(!letter.Deadline.IsZero(), w.part("deadline")),
			when(!letter.AccessEnds.IsZero(), w.part("accessEnds")),
			when(letter.OtherAddress != "", w.part("otherAddress")),
			when(letter.Inactivity > 0, w.part("inactivity")),
		),
		Notes: present(
			when(hasProof, w.common("personalLink")),
			when(letter.SponsorGone, w.common("sponsorGone")),
			w.part("note"),
			when(hasProof && letter.Inviter.Mail != "", w.common("ask")),
			when(canReply, w.common("reply")),
		),
		Footer: w.common("footer"),
	}
	if label := w.part("action"); label != "" && letter.Link != "" {
		v.Action = &action{Label: label, URL: letter.Link, Hint: w.common("linkHint")}
	}
	if traits.Reader == guest.ToHelpDesk {
		v.Facts = w.helpDeskFacts()
	}
	if letter.Kind == guest.MailHelpDesk {
		v.Command = &entry{w.part("command"), "guestflow accept " + oneLine(letter.InvitationID, maxNameLength) + " --account-name NAME"}
	}
	return v
}

// subject names the organisation only once where it is the inviter too.
func (w writer) subject() string {
	return cmp.Or(when(w.args["InviterName"] == w.args["Organisation"], w.part("ownSubject")), w.part("subject"))
}

// helpDeskFacts lists what the help desk needs to find or make the account.
func (w writer) helpDeskFacts() []entry {
	letter := w.letter
	return slices.DeleteFunc([]entry{
		{w.common("helpDesk.guestName"), oneLine(letter.Guest.Name, maxNameLength)},
		{w.common("helpDesk.guestAddress"), oneLine(letter.Guest.Mail, maxNameLength)},
		{w.common("helpDesk.account"), oneLine(letter.Guest.UserName, maxNameLength)},
		{w.common("helpDesk.invitedBy"), nameAndAddress(letter.Inviter)},
		{w.common("helpDesk.invitation"), oneLine(letter.InvitationID, maxNameLength)},
	}, func(fact entry) bool { return fact.Value == "" })
}

// part returns a text of the letter's kind, or "" if the kind has no such part.
func (w writer) part(name string) string {
	kind := "mail." + string(w.letter.Kind) + "."
	for _, id := range []string{kind + string(w.letter.Variant) + strings.TrimSuffix("."+name, ".intro"), kind + name} {
		if w.language.Has(id) {
			return w.language.T(id, w.args)
		}
	}
	return ""
}

func (w writer) common(name string) string { return w.language.T("mail."+name, w.args) }

func (w writer) quote(part string, text []string) *quote {
	label := w.part(part)
	if label == "" || len(text) == 0 {
		return nil
	}
	return &quote{Label: label, Lines: text}
}

func (w writer) list() *list {
	items, label := w.letter.Items, w.part("items")
	if label == "" || len(items) == 0 {
		return nil
	}
	l := &list{Label: label}
	if len(items) > maxItems {
		l.More = w.language.Plural("mail.item.more", len(items)-maxItems)
		items = items[:maxItems]
	}
	for _, item := range items {
		l.Items = append(l.Items, w.item(item))
	}
	return l
}

func (w writer) item(item Item) listItem {
	var kind string
	if slices.Contains([]string{"file", "folder", "space"}, item.Kind) {
		kind = w.language.T("mail.item." + item.Kind)
	}
	var details []string
	name := oneLine(item.Name, maxNameLength)
	if name != "" {
		details = present(kind)
	}
	// The inviter has been named already.
	if by := oneLine(item.SharedBy, maxNameLength); by != "" && by != w.args["InviterName"] {
		details = append(details, w.language.T("mail.item.sharedBy", locale.Args{"Name": by}))
	}
	if !item.Expires.IsZero() && w.letter.Kind.Traits().Items != guest.ItemsLost {
		details = append(details, w.language.T("mail.item.until", locale.Args{"Deadline": w.language.DateTime(item.Expires)}))
	}
	problem, _ := w.language.Translate(item.Problem)
	return listItem{
		Name:    cmp.Or(name, kind, w.language.T("mail.item.unnamed")),
		Details: strings.Join(details, " · "),
		Problem: oneLine(problem, maxReasonLength),
	}
}

func name(p guest.Person) string {
	return cmp.Or(oneLine(p.Name, maxNameLength), oneLine(p.Mail, maxNameLength), oneLine(p.UserName, maxNameLength))
}

// nameAndAddress gives the address too, because anyone can choose any name.
func nameAndAddress(p guest.Person) string {
	name, address := name(p), oneLine(p.Mail, maxNameLength)
	if address == "" || strings.EqualFold(name, address) {
		return name
	}
	return name + " (" + address + ")"
}

func when(condition bool, text string) string {
	if !condition {
		return ""
	}
	return text
}

func present(texts ...string) []string {
	return slices.DeleteFunc(texts, func(text string) bool { return text == "" })
}
