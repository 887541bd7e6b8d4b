package mailbox

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/emersion/go-message/mail"
)

var linkPattern = regexp.MustCompile(`https?://\S+`)

// Message is one received mail. Its content is parsed when it is first asked
// for, by another library than the one that Guestflow writes mail with.
type Message struct {
	// Number counts messages from 1, in the order of arrival.
	Number int
	// From and To are the envelope.
	From     string
	To       []string
	Received time.Time
	// Encrypted and User tell how the client connected and signed in.
	Encrypted bool
	User      string
	// Hello is the name that the client gave in EHLO.
	Hello string
	Raw   []byte

	once    sync.Once
	content content
}

// Inline is a part that the HTML refers to as cid:<ID>.
type Inline struct {
	ID, Type string
	Data     []byte
}

type content struct {
	header     mail.Header
	text, html string
	inlines    []Inline
	err        error
}

// Err says why the message could not be parsed to its end, or is nil.
func (m *Message) Err() error { return m.parsed().err }

// Header returns the decoded value of a header, or "".
func (m *Message) Header(name string) string {
	value, _ := m.parsed().header.Text(name) // If it cannot be decoded, this is the raw value.
	return value
}

// Addresses returns the addresses in a header such as To, or nil if it is missing or malformed.
func (m *Message) Addresses(name string) []*mail.Address {
	addresses, _ := m.parsed().header.AddressList(name)
	return addresses
}

// MessageID returns the Message-ID without its angle brackets.
func (m *Message) MessageID() string { return strings.Trim(m.Header("Message-ID"), "<> ") }

// Subject returns the decoded subject.
func (m *Message) Subject() string { return m.Header("Subject") }

// Text returns the text part, with \n for line ends.
func (m *Message) Text() string { return m.parsed().text }

// HTML returns the HTML part, with \n for line ends.
func (m *Message) HTML() string { return m.parsed().html }

// Links returns the web links in the text part, in order.
func (m *Message) Links() []string { return linkPattern.FindAllString(m.Text(), -1) }

// Inlines returns the parts with a Content-ID.
func (m *Message) Inlines() []Inline { return m.parsed().inlines }

func (m *Message) parsed() *content {
	m.once.Do(func() { m.content.err = m.content.parse(m.Raw) })
	return &m.content
}

func (c *content) parse(raw []byte) error {
	reader, err := mail.CreateReader(bytes.NewReader(raw))
	if err != nil {
		return err
	}
	c.header = reader.Header
	for {
		part, err := reader.NextPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		body, err := io.ReadAll(part.Body)
		if err != nil {
			return err
		}
		mediaType, _, _ := strings.Cut(strings.ToLower(part.Header.Get("Content-Type")), ";")
		switch id := strings.Trim(part.Header.Get("Content-ID"), "<>"); {
		case mediaType == "text/html":
			c.html += strings.ReplaceAll(string(body), "\r\n", "\n")
		case mediaType == "text/plain" || mediaType == "":
			c.text += strings.ReplaceAll(string(body), "\r\n", "\n")
		case id != "":
			c.inlines = append(c.inlines, Inline{ID: id, Type: mediaType, Data: body})
		}
	}
}
