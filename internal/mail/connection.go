package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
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

// connection is one SMTP session, used by one goroutine at a time. It is built
// on go-mail's smtp package and not on its Client, which takes no context for
// sending and reports a failed RSET after an accepted message as a failure.
type connection struct {
	socket   net.Conn
	client   *smtp.Client
	lastUsed time.Time
}

// dial returns a connection that is ready for MAIL FROM.
func dial(ctx context.Context, server Server) (*connection, error) {
	dialer := net.Dialer{Timeout: dialTimeout}
	socket, err := dialer.DialContext(ctx, "tcp", server.address())
	if err != nil {
		return nil, fmt.Errorf("connect: %w", err)
	}
	c := &connection{socket: socket}
	if err := c.within(ctx, dialTimeout, func() error { return c.open(server) }); err != nil {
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

func (c *connection) open(server Server) (err error) {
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
	hostname, _ := os.Hostname()
	if err := c.client.Hello(cmp.Or(server.helo, hostname, "localhost")); err != nil {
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
	if err := c.signIn(server); err != nil {
		return fmt.Errorf("sign in: %w", err)
	}
	return nil
}

func (c *connection) signIn(server Server) error {
	_, list := c.client.Extension("AUTH")
	offered := strings.Fields(strings.ToUpper(list))
	unencrypted := server.encryption == noTLS
	switch {
	case slices.Contains(offered, "PLAIN"):
		return c.client.Auth(smtp.PlainAuth("", server.user, server.password, server.host, unencrypted))
	case slices.Contains(offered, "LOGIN"):
		return c.client.Auth(smtp.LoginAuth(server.user, server.password, server.host, unencrypted))
	case len(offered) == 0 && unencrypted:
		return errors.New("the server offers no authentication without encryption; try ?starttls=required")
	default:
		return fmt.Errorf("the server offers neither PLAIN nor LOGIN, but %s", cmp.Or(list, "no authentication"))
	}
}

// send hands over one message. begun reports whether the server took MAIL
// FROM; until then it is certain that nothing was delivered.
func (c *connection) send(ctx context.Context, m *Message) (begun bool, err error) {
	err = c.within(ctx, sendTimeout, func() error {
		if err := c.client.Mail(m.envelopeFrom); err != nil {
			return fmt.Errorf("name the sender: %w", err)
		}
		begun = true
		if err := c.client.Rcpt(m.envelopeTo); err != nil {
			return judge("name the recipient", err, m)
		}
		if err := c.write(m.raw); err != nil {
			return judge("send the message", err, m)
		}
		return nil
	})
	return begun, err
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
