package mail

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

// maxIdle is how long a connection is trusted without use. A firewall that has
// forgotten one says nothing, and a send would wait for its whole timeout.
const maxIdle = 30 * time.Second

// Sender hands messages to one SMTP server over a few reused connections. It
// is safe for concurrent use.
type Sender struct {
	server Server
	// slots holds one token for each send in progress.
	slots chan struct{}

	mu     sync.Mutex
	idle   []*connection
	closed bool
}

// NewSender returns a Sender that connects when it is first used.
func NewSender(server Server) *Sender {
	return &Sender{server: server, slots: make(chan struct{}, max(server.connections, 1))}
}

// Send returns nil once the server has accepted m. A *RefusedError is final.
// Any other error is worth a retry. If it was only the server's answer that
// got lost, the retry delivers a second copy with the same Message-ID.
func (s *Sender) Send(ctx context.Context, m *Message) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return s.named(s.send(ctx, m))
}

func (s *Sender) send(ctx context.Context, m *Message) error {
	if c := s.takeIdle(); c != nil {
		begun, err := c.send(ctx, m)
		s.release(ctx, c, err)
		if begun {
			return err
		}
		// The server has closed this connection, or allows it no more messages.
	}
	c, err := dial(ctx, s.server)
	if err != nil {
		return err
	}
	_, err = c.send(ctx, m)
	s.release(ctx, c, err)
	return err
}

// Check connects, sets up TLS and signs in, and sends nothing.
func (s *Sender) Check(ctx context.Context) error {
	c, err := dial(ctx, s.server)
	if err != nil {
		return s.named(err)
	}
	c.quit()
	return nil
}

// Close ends the idle connections. One in use ends when its send is over.
func (s *Sender) Close() {
	s.mu.Lock()
	idle := s.idle
	s.idle, s.closed = nil, true
	s.mu.Unlock()

	var quitting sync.WaitGroup
	for _, c := range idle {
		quitting.Go(c.quit)
	}
	quitting.Wait()
}

func (s *Sender) named(err error) error {
	if _, refused := errors.AsType[*RefusedError](err); err == nil || refused {
		return err
	}
	return fmt.Errorf("mail server %s: %w", s.server, err)
}

// takeIdle returns the connection that was used last, or nil.
func (s *Sender) takeIdle() *connection {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.idle) > 0 {
		c := s.idle[len(s.idle)-1]
		s.idle = s.idle[:len(s.idle)-1]
		if time.Since(c.lastUsed) < maxIdle {
			return c
		}
		c.drop()
	}
	return nil
}

// release keeps c for the next message if its last one went through.
func (s *Sender) release(ctx context.Context, c *connection, sendErr error) {
	s.mu.Lock()
	keep := sendErr == nil && ctx.Err() == nil && !s.closed
	if keep {
		c.lastUsed = time.Now()
		s.idle = append(s.idle, c)
	}
	s.mu.Unlock()
	if !keep {
		c.quit()
	}
}
