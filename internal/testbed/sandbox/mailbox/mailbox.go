// Package mailbox is an SMTP server on loopback that keeps what it receives,
// for the demo and the tests. It delivers nothing.
package mailbox

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/emersion/go-smtp"
)

const maxMessageSize = 10 << 20

// Options configure a Mailbox. The zero value takes unencrypted mail from anyone, on a free port.
type Options struct {
	// Addr must be a loopback address.
	Addr string
	// StartTLS offers STARTTLS, and takes no mail without it.
	StartTLS bool
	// ImplicitTLS speaks TLS from the first byte.
	ImplicitTLS bool
	// User and Password, if set, are required of every client.
	User, Password string
	// LoginOnly offers the LOGIN mechanism in place of PLAIN.
	LoginOnly bool
	// ClientID and ClientSecret, if set, make XOAUTH2 as User the only way to sign in. See TokenURL.
	ClientID, ClientSecret string
	// QualifiedHello refuses, at RCPT TO, a client whose EHLO name has no dot, as Postfix can.
	QualifiedHello bool
	// Limits hold from the start. See SetLimits.
	Limits Limits
}

// Mailbox is a running server. It is safe for concurrent use.
type Mailbox struct {
	options Options
	addr    string
	tls     *tls.Config
	caFile  string
	issuer  *issuer // nil without OAuth

	mu          sync.Mutex
	listener    *listener // nil while stopped
	connections int
	messages    []*Message
	byRecipient map[string][]*Message
	answers     map[answerKey]*smtp.SMTPError
	drops       int
	limits      Limits
	turnedAway  int
}

// Start returns a Mailbox that is listening. Close it when done.
func Start(options Options) (*Mailbox, error) {
	addr, err := net.ResolveTCPAddr("tcp", cmp.Or(options.Addr, "127.0.0.1:0"))
	if err != nil {
		return nil, fmt.Errorf("mailbox address: %w", err)
	}
	if !addr.IP.IsLoopback() {
		return nil, fmt.Errorf("the mailbox listens on loopback only, not on %s", options.Addr)
	}
	if options.StartTLS && options.ImplicitTLS {
		return nil, errors.New("the mailbox takes STARTTLS or implicit TLS, not both")
	}
	m := &Mailbox{options: options, limits: options.Limits, byRecipient: map[string][]*Message{}, answers: map[answerKey]*smtp.SMTPError{}}
	if options.StartTLS || options.ImplicitTLS {
		if m.tls, m.caFile, err = selfSigned(addr.IP); err != nil {
			return nil, fmt.Errorf("make the mailbox's certificate: %w", err)
		}
	}
	if options.ClientID != "" {
		m.issuer = startIssuer(options.ClientID, options.ClientSecret)
	}
	if err := m.listen(addr.String()); err != nil {
		m.Close()
		return nil, err
	}
	m.addr = m.listener.Addr().String()
	return m, nil
}

// Start listens again after Stop, on the same address and with the same messages.
func (m *Mailbox) Start() error { return m.listen(m.addr) }

func (m *Mailbox) listen(addr string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.listener != nil {
		return nil
	}
	socket, err := net.Listen("tcp", addr)
	if err != nil {
		return fmt.Errorf("start the mailbox: %w", err)
	}
	m.listener = newListener(socket, m.admitConnection)

	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		return &session{mailbox: m, conn: conn}, nil
	}))
	server.Domain = "mailbox.localhost"
	server.MaxMessageBytes = maxMessageSize
	server.AllowInsecureAuth = m.tls == nil
	server.ErrorLog = log.New(io.Discard, "", 0)
	var accepting net.Listener = m.listener
	if m.options.ImplicitTLS {
		accepting = tls.NewListener(accepting, m.tls)
	} else {
		server.TLSConfig = m.tls
	}
	go func() { _ = server.Serve(accepting) }() // It ends with an error when Stop closes the listener.
	return nil
}

// Stop closes the port and cuts every connection, as in an outage.
func (m *Mailbox) Stop() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.listener != nil {
		_ = m.listener.Close()
		m.listener = nil
	}
}

// Close stops the server for good and removes its CAFile.
func (m *Mailbox) Close() {
	m.Stop()
	if m.issuer != nil {
		m.issuer.server.Close()
	}
	if m.caFile != "" {
		_ = os.Remove(m.caFile)
	}
}

// Addr returns the host and port of the SMTP server.
func (m *Mailbox) Addr() string { return m.addr }

// CAFile returns the file with the certificate to trust, or "" without TLS.
func (m *Mailbox) CAFile() string { return m.caFile }

// URL returns the SMTP URL with all that Guestflow needs to deliver here.
func (m *Mailbox) URL() string {
	u := url.URL{Scheme: "smtp", Host: m.addr}
	if m.options.ImplicitTLS {
		u.Scheme = "smtps"
	}
	if m.issuer != nil {
		u.User = url.User(m.options.User)
	} else if m.options.User != "" {
		u.User = url.UserPassword(m.options.User, m.options.Password)
	}
	if m.caFile != "" {
		u.RawQuery = url.Values{"ca": {m.caFile}}.Encode()
	}
	return u.String()
}

// Messages returns every message, oldest first.
func (m *Mailbox) Messages() []*Message {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.messages)
}

// To returns the messages with address in their envelope, in any letter case, oldest first.
func (m *Mailbox) To(address string) []*Message {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.byRecipient[strings.ToLower(address)])
}

// Count returns the number of messages.
func (m *Mailbox) Count() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.messages)
}

// Connections returns how many connections were ever made.
func (m *Mailbox) Connections() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.connections
}

// store keeps message, and reports whether its answer is to be lost.
func (m *Mailbox) store(message *Message) (drop bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.messages = append(m.messages, message)
	message.Number = len(m.messages)
	for _, address := range message.To {
		key := strings.ToLower(address)
		m.byRecipient[key] = append(m.byRecipient[key], message)
	}
	if m.drops == 0 {
		return false
	}
	m.drops--
	return true
}
