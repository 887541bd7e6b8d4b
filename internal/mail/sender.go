package mail

import (
	"context"
	"errors"
	"fmt"
	"net/textproto"
)

// Sender hands messages to one SMTP server over a few reused connections. It
// is safe for concurrent use.
type Sender struct {
	server Server
	tokens *tokens
	pool   *pool
	pacer  *pacer // nil without a rate limit
}

// NewSender returns a Sender that connects when it is first used.
func NewSender(server Server) *Sender {
	s := &Sender{server: server, tokens: newTokens(server.oauth), pool: newPool(server.connections)}
	if server.perMinute > 0 {
		s.pacer = newPacer(server.perMinute)
	}
	return s
}

// Send returns nil once the server has accepted m. A *RefusedError is final, and a
// *BusyError means that it is not yet m's turn. Any other error is worth a retry. If it was
// only the server's answer that got lost, the retry delivers a second copy with the same Message-ID.
func (s *Sender) Send(ctx context.Context, m *Message) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if s.pacer != nil {
		if err := s.pacer.begin(ctx, m.ID, m.Bulk); err != nil {
			return err
		}
		defer s.pacer.end()
	}
	for {
		if err := s.pool.acquire(ctx); err != nil {
			return err
		}
		err := s.send(ctx, m)
		if isCrowded(err) {
			if retired := s.pool.retire(); retired {
				continue // with one connection fewer
			}
		}
		s.pool.release()
		return s.named(err)
	}
}

func (s *Sender) send(ctx context.Context, m *Message) error {
	if c := s.pool.takeIdle(); c != nil {
		if err := s.sendOn(ctx, c, m); !errors.Is(err, errNameSender) {
			return err
		}
		// The server has closed this connection, or allows it no more messages.
	}
	c, err := s.connect(ctx)
	if err != nil {
		return err
	}
	return s.sendOn(ctx, c, m)
}

func (s *Sender) sendOn(ctx context.Context, c *connection, m *Message) error {
	err := c.send(ctx, m)
	s.pool.putBack(c, err == nil && ctx.Err() == nil)
	return err
}

func (s *Sender) connect(ctx context.Context) (*connection, error) {
	token, err := s.tokens.get(ctx)
	if err != nil {
		return nil, err
	}
	c, err := dial(ctx, s.server, token)
	if errors.Is(err, errSignIn) {
		s.tokens.forget()
	}
	return c, err
}

// Probe connects, signs in, and names the sender and the recipient of m, as many
// servers say only then what they have against a client. It sends nothing.
func (s *Sender) Probe(ctx context.Context, m *Message) error {
	c, err := s.connect(ctx)
	if err != nil {
		return s.named(err)
	}
	defer c.quit()
	return s.named(c.within(ctx, dialTimeout, func() error { return c.address(m) }))
}

// Close ends the idle connections. One in use ends when its send is over.
func (s *Sender) Close() { s.pool.close() }

func (s *Sender) named(err error) error {
	if _, refused := errors.AsType[*RefusedError](err); err == nil || refused {
		return err
	}
	return fmt.Errorf("mail server %s: %w", s.server, err)
}

var crowdedPattern = anyOf(`\btoo many\b.{0,30}\b(connections|sessions|clients)|\bconcurrent\b|\b(connection|thread)s? (count )?limit`)

// isCrowded reports whether the server answered that it has too many of our
// connections. It has not taken the message then, at whatever step it says so.
func isCrowded(err error) bool {
	if answer, ok := errors.AsType[*textproto.Error](err); ok {
		return crowdedPattern.MatchString(answer.Msg)
	}
	answer, ok := errors.AsType[*unclearError](err)
	return ok && crowdedPattern.MatchString(answer.text)
}
