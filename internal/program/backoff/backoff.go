// Package backoff is what every HTTP client of ours does when a server answers 429 Too Many Requests.
package backoff

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

const (
	// Unstated is the first wait after a 429 without Retry-After. Each further one is twice as long.
	Unstated = time.Second
	// patience is how long one request may wait in all. It is below every client's timeout.
	patience = 10 * time.Second
	// longest caps Retry-After, so that one mistaken answer cannot silence a client for good.
	longest = 24 * time.Hour
)

// RetryAfter returns how long an answer asks us to stay away, or zero if it does not say.
func RetryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, longest)
	}
	at, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date")) // the server's clock may differ from ours
	if err != nil {
		now = time.Now()
	}
	return min(max(at.Sub(now), 0), longest)
}

// Retry returns a transport that sends a request again after a 429, once the wait is over. The caller
// gets the 429 if that would take over ten seconds or outlast its deadline, or if the body cannot be read again.
func Retry(next http.RoundTripper) http.RoundTripper { return retrying{next} }

type retrying struct{ next http.RoundTripper }

func (t retrying) RoundTrip(r *http.Request) (*http.Response, error) {
	latest := time.Now().Add(patience)
	if deadline, ok := r.Context().Deadline(); ok && deadline.Before(latest) {
		latest = deadline
	}
	repeatable := r.Body == nil || r.Body == http.NoBody || r.GetBody != nil
	for least := Unstated; ; least *= 2 {
		res, err := t.next.RoundTrip(r)
		if err != nil || res.StatusCode != http.StatusTooManyRequests || !repeatable {
			return res, err
		}
		// The jitter keeps those who were refused together from coming back together.
		wait := max(RetryAfter(res.Header), least) + rand.N(least/4)
		if time.Now().Add(wait).After(latest) {
			return res, nil
		}
		_, _ = io.CopyN(io.Discard, res.Body, 4<<10) // so that the connection can be kept
		_ = res.Body.Close()
		if r, err = again(r, wait); err != nil {
			return nil, err
		}
	}
}

// again returns the request with a fresh body, after the wait.
func again(r *http.Request, wait time.Duration) (_ *http.Request, err error) {
	select {
	case <-time.After(wait):
	case <-r.Context().Done():
		return nil, context.Cause(r.Context())
	}
	r = r.Clone(r.Context())
	if r.GetBody != nil {
		r.Body, err = r.GetBody()
	}
	return r, err
}
