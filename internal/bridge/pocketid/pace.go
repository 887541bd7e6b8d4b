package pocketid

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/guestflow/guestflow/internal/program/backoff"
)

// lookInterval gives half of Pocket ID 2.9's one call a second to looks, each of which takes two.
const lookInterval = 4 * time.Second

// pace is a transport that notices the rate limit of Pocket ID 2.9. That limit spares callers on
// loopback and can be switched off, so only a refusal shows that it holds. Later versions allow a
// hundred times as much, and say when to come back.
type pace struct {
	next  http.RoundTripper
	turns atomic.Pointer[time.Ticker] // nil until then
}

func (p *pace) RoundTrip(r *http.Request) (*http.Response, error) {
	res, err := p.next.RoundTrip(r)
	if err == nil && res.StatusCode == http.StatusTooManyRequests && backoff.RetryAfter(res.Header) == 0 {
		p.turns.CompareAndSwap(nil, time.NewTicker(lookInterval))
	}
	return res, err
}

// AwaitLook implements backend.Paced.
func (s *Server) AwaitLook(ctx context.Context) error {
	if turns := s.pace.turns.Load(); turns != nil {
		select {
		case <-turns.C:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
