package backoff

import (
	"crypto/sha256"
	"maps"
	"math"
	"net/http"
	"strconv"
	"sync"
	"time"
)

const (
	// longestPause bounds how long a server goes unasked, so that work goes on soon after a limit is lifted.
	longestPause = 15 * time.Minute
	// maxPauses bounds the memory, as strangers can choose the credentials that Guestflow passes on.
	maxPauses = 1000
)

// Transport is [Retry] for a client that runs for long. After a 429 it also holds back the other requests
// to that host with the same credentials, which meanwhile get a 429 without the server being asked.
func Transport(next http.RoundTripper) http.RoundTripper {
	return Retry(&pausing{next: next, until: map[caller]time.Time{}})
}

// caller is whom a server has refused. One client may serve many users, and a limit may be one user's alone.
type caller [sha256.Size]byte

type pausing struct {
	next http.RoundTripper

	mu    sync.Mutex
	until map[caller]time.Time
}

func (p *pausing) RoundTrip(r *http.Request) (*http.Response, error) {
	who := sha256.Sum256([]byte(r.URL.Host + "\n" + r.Header.Get("Authorization")))
	if left := p.left(who); left > 0 {
		return heldBack(r, left), nil
	}
	res, err := p.next.RoundTrip(r)
	if err == nil && res.StatusCode == http.StatusTooManyRequests {
		p.pause(who, min(max(RetryAfter(res.Header), Unstated), longestPause))
	}
	return res, err
}

func (p *pausing) left(who caller) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Until(p.until[who])
}

func (p *pausing) pause(who caller, length time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	maps.DeleteFunc(p.until, func(_ caller, until time.Time) bool { return until.Before(now) })
	if until := now.Add(length); len(p.until) < maxPauses && until.After(p.until[who]) {
		p.until[who] = until
	}
}

// heldBack repeats the server's refusal, with what is left of the wait.
func heldBack(r *http.Request, left time.Duration) *http.Response {
	if r.Body != nil {
		_ = r.Body.Close() // as every transport must
	}
	return &http.Response{
		StatusCode: http.StatusTooManyRequests, Status: "429 Too Many Requests", Request: r, Body: http.NoBody,
		Header: http.Header{"Retry-After": {strconv.Itoa(int(math.Ceil(left.Seconds())))}},
	}
}
