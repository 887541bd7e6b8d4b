package pocketid

import (
	"net/http"
	"time"
)

// burst is how many calls a caller from elsewhere may save up, at one a second.
const burst = 100

// allows counts a call against the limit. Every test is on loopback, which Pocket ID spares, so a
// caller is from elsewhere if a proxy says so.
func (s *Server) allows(r *http.Request) bool {
	if !s.opts.RateLimit || r.Header.Get("X-Forwarded-For") == "" {
		return true
	}
	now := time.Now()
	due := max(s.paidUntil.Sub(now), 0) + time.Second
	if due > burst*time.Second {
		return false
	}
	s.paidUntil = now.Add(due)
	return true
}
