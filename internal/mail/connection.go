package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/wneessen/go-mail/smtp"
)

const (
	// dialTimeout covers connecting, TLS and signing in.
	dialTimeout = 30 * time.Second
	// sendTimeout covers one message, which a server may scan before it answers.
	sendTimeout = 2 * time.Minute
	quitTimeout = time.Second
)

// The steps that callers tell apart. Each wraps the cause.
var (
	errSignIn     = errors.New("sign in")
	errNameSender = errors.New("name the sender")
)

// connection is one SMTP session, used by one goroutine at a time. It is built
// on go-mail's smtp package and not on its Client, which takes no context for
// sending and reports a failed RSET after an accepted message as a failure.
type connection struct {
	socket   net.Conn
	client   *smtp.Client
	lastUsed time.Time
}

// dial returns a connection that is ready for MAIL FROM.
// token is the OAuth access token, if the server is to get one.
func dial(ctx context.Context, server Server, token string) (*connection, error) {
	dialer := net.Dialer{Timeout: dialTimeout}
	socket, err := dialer.DialContext(ctx, "tcp", server.address())
	if err != nil {
		return nil, fmt.Errorf("connect: %w", err)
	}
	c := &connection{socket: socket}
	if err := c.within(ctx, dialTimeout, func() error { return c.open(server, token) }); err != nil {
		c.drop()
		return nil, err
	}
	return c, nil
}

// within runs talk, and interrupts it when ctx ends or the time is up.
func (c *connection) within(ctx context.Context, limit time.Duration, talk func() error) error {
	if err := c.socket.SetDeadline(time.Now().Add(limit)); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, c.drop)()
	err := talk()
	if ctx.Err() != nil && errors.Is(err, net.ErrClosed) {
		return ctx.Err()
	}
	return err
}

func (c *connection) open(server Server, token string) (err error) {
	config := &tls.Config{ServerName: server.host, RootCAs: server.roots, MinVersion: tls.VersionTLS12}
	stream := c.socket
	if server.encryption == implicitTLS {
		stream = tls.Client(stream, config)
	}
	if c.client, err = smtp.NewClient(stream, server.host); err != nil {
		return fmt.Errorf("read the greeting (is smtp:// or smtps:// right for this port?): %w", err)
	}
	// Addresses and headers are ASCII. Asking for SMTPUTF8 anyway could make a
	// relay bounce mail to a server that lacks it.
	c.client.SkipSMTPUTF8(true)
	if err := c.client.Hello(cmp.Or(server.helo, addressLiteral(c.socket.LocalAddr()))); err != nil {
		return fmt.Errorf("say EHLO: %w", err)
	}
	if server.encryption == startTLS {
		if offered, _ := c.client.Extension("STARTTLS"); !offered {
			return errors.New("the server does not offer STARTTLS; use smtps://, or add ?starttls=off to send unencrypted")
		}
		if err := c.client.StartTLS(config); err != nil {
			return fmt.Errorf("start TLS: %w", err)
		}
	}
	if server.user == "" {
		return nil
	}
	if err := c.signIn(server, token); err != nil {
		return fmt.Errorf("%w: %w", errSignIn, err)
	}
	return nil
}

func (c *connection) signIn(server Server, token string) error {
	_, list := c.client.Extension("AUTH")
	offered := strings.Fields(strings.ToUpper(list))
	unencrypted := server.encryption == noTLS
	switch {
	case len(offered) == 0 && unencrypted:
		return errors.New("the server offers no authentication without encryption; try ?starttls=required")
	case token != "" && slices.Contains(offered, "XOAUTH2"):
		return c.client.Auth(smtp.XOAuth2Auth(server.user, token))
	case token != "":
		return fmt.Errorf("the server does not offer XOAUTH2, but %s", cmp.Or(list, "no authentication"))
	case slices.Contains(offered, "PLAIN"):
		return c.client.Auth(smtp.PlainAuth("", server.user, server.password, server.host, unencrypted))
	case slices.Contains(offered, "LOGIN"):
		return c.client.Auth(smtp.LoginAuth(server.user, server.password, server.host, unencrypted))
	case slices.Contains(offered, "XOAUTH2"):
		return errors.New("the server takes no password, only OAuth (XOAUTH2)")
	default:
		return fmt.Errorf("the server offers neither PLAIN nor LOGIN, but %s", cmp.Or(list, "no authentication"))
	}
}

// send hands over one message. If its error matches errNameSender, it is certain that nothing was delivered.
func (c *connection) send(ctx context.Context, m *Message) error {
	return c.within(ctx, sendTimeout, func() error {
		if err := c.address(m); err != nil {
			return err
		}
		return judge(afterContent, c.write(m.raw), m)
	})
}

// address names the sender and the recipient of m.
func (c *connection) address(m *Message) error {
	if err := c.client.Mail(m.envelopeFrom); err != nil {
		return fmt.Errorf("%w: %w", errNameSender, err)
	}
	return judge(atRecipient, c.client.Rcpt(m.envelopeTo), m)
}

func (c *connection) write(raw []byte) error {
	data, err := c.client.Data()
	if err != nil {
		return err
	}
	if _, err := data.Write(raw); err != nil {
		return err
	}
	return data.Close()
}

// quit ends the session politely. Whatever the server answers changes nothing.
func (c *connection) quit() {
	_ = c.within(context.Background(), quitTimeout, c.client.Quit)
	c.drop()
}

func (c *connection) drop() { _ = c.socket.Close() }
