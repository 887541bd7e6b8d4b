package mail

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	netmail "net/mail"
	"net/url"
	"slices"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
)

const (
	logoID  = "logo@guestflow"
	logoURL = "cid:" + logoID
)

// Composer turns letters into messages. It is safe for concurrent use.
type Composer struct {
	catalog    *locale.Catalog
	brand      locale.Brand
	from       *netmail.Address
	text, html layout
}

// NewComposer returns a Composer that writes as from: an address, with a name
// or else under the brand's. The files mail.txt and mail.html in templateDir,
// if they exist, replace the built-in layouts.
func NewComposer(catalog *locale.Catalog, brand locale.Brand, from, templateDir string) (*Composer, error) {
	sender, err := parseSender(from, brand.Name)
	if err != nil {
		return nil, err
	}
	text, textErr := loadLayout(templateDir, "mail.txt", parseText)
	html, htmlErr := loadLayout(templateDir, "mail.html", parseHTML)
	if err := errors.Join(textErr, htmlErr); err != nil {
		return nil, err
	}
	return &Composer{catalog: catalog, brand: brand, from: sender, text: text, html: html}, nil
}

// parseSender reads an address with or without a name, and returns it in ASCII.
func parseSender(from, defaultName string) (*netmail.Address, error) {
	sender, err := netmail.ParseAddress(from)
	if addr, name, typedErr := guest.ParseAddress(from); err != nil && typedErr == nil { // such as Acme, Inc. <…> without quotes
		sender, err = &netmail.Address{Name: name, Address: string(addr)}, nil
	}
	if err == nil {
		sender, err = mailbox(cmp.Or(sender.Name, defaultName), sender.Address)
	}
	if err != nil {
		return nil, fmt.Errorf("the sender %q is not like guests@example.org or Name <guests@example.org>: %w", from, err)
	}
	return sender, nil
}

// Compose writes the mail for letter. Its errors repeat nothing that the
// letter says about people, and one about the recipient matches ErrAddress.
func (c *Composer) Compose(letter Letter) (*Message, error) {
	switch {
	case !slices.Contains(guest.MailKinds(), letter.Kind):
		return nil, fmt.Errorf("there is no mail of the kind %q", letter.Kind)
	case letter.ID == "":
		return nil, errors.New("the letter has no id")
	case letter.Link != "" && !isWebLink(letter.Link):
		return nil, errors.New("the letter's link is not an http or https URL")
	}
	return c.compose(letter)
}

// TestMail writes a mail that only says that mail works, in the default language.
// Without an address, it goes to the sender's own.
func (c *Composer) TestMail(address string) (*Message, error) {
	return c.compose(Letter{Kind: "test", ID: "test." + rand.Text(), To: guest.Person{Mail: cmp.Or(address, c.from.Address)}})
}

func (c *Composer) compose(letter Letter) (*Message, error) {
	to, err := mailbox(letter.To.Name, letter.To.Mail)
	if err != nil {
		return nil, fmt.Errorf("the recipient: %w", err)
	}
	var replyTo *netmail.Address
	traits := letter.Kind.Traits()
	// A reply quotes the mail, and with a proof the inviter could set up the account.
	if traits.Reader != guest.ToMember && traits.Link != guest.LinkProof {
		// An inviter without a usable address must not hold up the mail.
		replyTo, _ = mailbox(letter.Inviter.Name, letter.Inviter.Mail)
	}

	choose := c.catalog.ForMember
	if locale.GuestReads("mail." + string(letter.Kind) + ".") {
		choose = c.catalog.For
	}
	language := choose(cmp.Or(letter.Language, letter.To.Language))
	v := newWriter(letter, language, c.brand.Name).view(replyTo != nil)
	v.Links = c.brand.Notices(language)
	if len(c.brand.Logo) > 0 {
		v.Logo = logoURL
	}
	m := &Message{
		ID:           messageID(letter.ID, domainOf(c.from.Address)),
		To:           to.Address,
		Subject:      v.Subject,
		from:         c.from.Address,
		envelopeFrom: (&netmail.Address{Address: c.from.Address}).String(),
		envelopeTo:   (&netmail.Address{Address: to.Address}).String(),
	}
	if m.Text, err = c.text.render(v); err != nil {
		return nil, err
	}
	if m.HTML, err = c.html.render(v); err != nil {
		return nil, err
	}
	m.Text, m.HTML = locale.WithLinksInText(m.Text, v.Links), locale.WithLinksInHTML(m.HTML, v.Links)

	mime := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	mime.FromMailAddress(c.from)
	mime.ToMailAddress(to)
	if replyTo != nil {
		mime.ReplyToMailAddress(replyTo)
	}
	if !letter.Date.IsZero() {
		mime.SetDateWithValue(letter.Date)
	}
	mime.SetGenHeader(gomail.HeaderContentLang, language.Tag())
	// These keep out-of-office replies away: the standard header, and Exchange's. Ticket systems drop mail with the first.
	if traits.Reader != guest.ToHelpDesk {
		mime.SetGenHeader("Auto-Submitted", "auto-generated")
	}
	mime.SetGenHeader(gomail.HeaderXAutoResponseSuppress, "OOF, AutoReply")
	if m.raw, err = c.encode(mime, m); err != nil {
		return nil, fmt.Errorf("encode the mail: %w", err)
	}
	return m, nil
}

// encode adds the content of m to the addressed mime, and returns what goes over the wire.
func (c *Composer) encode(mime *gomail.Msg, m *Message) ([]byte, error) {
	mime.Subject(m.Subject)
	mime.SetMessageIDWithValue(m.ID)
	mime.SetBodyString(gomail.TypeTextPlain, m.Text)
	mime.AddAlternativeString(gomail.TypeTextHTML, m.HTML)
	// A logo that the layout does not show would appear as an attachment.
	if len(c.brand.Logo) > 0 && strings.Contains(m.HTML, logoURL) {
		err := mime.EmbedReader("logo."+strings.TrimPrefix(c.brand.LogoType, "image/"), bytes.NewReader(c.brand.Logo),
			gomail.WithFileContentID("<"+logoID+">"), gomail.WithFileContentType(gomail.ContentType(c.brand.LogoType)))
		if err != nil {
			return nil, err
		}
	}
	var raw bytes.Buffer
	_, err := mime.WriteTo(&raw)
	return raw.Bytes(), err
}

func isWebLink(link string) bool {
	u, err := url.Parse(link)
	return err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Host != ""
}
