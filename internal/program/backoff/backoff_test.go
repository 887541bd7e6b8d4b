package backoff_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/program/backoff"
)

// server refuses the first requests, and notes the second in which each came, and its body.
type server struct {
	refusals   int
	retryAfter string
	start      time.Time
	seconds    []int
	bodies     []string
}

func newServer(refusals int, retryAfter string) *server {
	return &server{refusals: refusals, retryAfter: retryAfter, start: time.Now()}
}

func (s *server) RoundTrip(r *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(r.Body)
	s.seconds, s.bodies = append(s.seconds, int(time.Since(s.start).Seconds())), append(s.bodies, string(body))
	w := httptest.NewRecorder()
	if len(s.seconds) <= s.refusals {
		w.Header().Set("Retry-After", s.retryAfter)
		w.WriteHeader(http.StatusTooManyRequests)
	}
	return w.Result(), err
}

func post(ctx context.Context, t *testing.T, via http.RoundTripper, user string, body io.Reader) (status int, retryAfter time.Duration) {
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://server.example/", body)
	require.NoError(t, err)
	r.Header.Set("Authorization", user)
	res, err := via.RoundTrip(r)
	require.NoError(t, err)
	defer res.Body.Close()
	return res.StatusCode, backoff.RetryAfter(res.Header)
}

func TestARefusedRequestIsSentAgainWholeAfterTheWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newServer(1, "5")
		status, _ := post(t.Context(), t, backoff.Transport(s), "kim", strings.NewReader("text"))
		assert.Equal(t, http.StatusOK, status)
		assert.Equal(t, []int{0, 5}, s.seconds)
		assert.Equal(t, []string{"text", "text"}, s.bodies)
	})
}

func TestWithoutRetryAfterTheWaitDoublesAndEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newServer(100, "")
		status, _ := post(t.Context(), t, backoff.Transport(s), "kim", http.NoBody)
		assert.Equal(t, http.StatusTooManyRequests, status)
		require.Len(t, s.seconds, 4)
		assert.Equal(t, []int{0, 1, 3}, s.seconds[:3])
		assert.GreaterOrEqual(t, s.seconds[3], 7)
	})
}

func TestALongPauseHoldsBackOnlyThatCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newServer(1, "120")
		via := backoff.Transport(s)
		for _, want := range []time.Duration{2 * time.Minute, time.Minute} {
			status, left := post(t.Context(), t, via, "kim", http.NoBody)
			assert.Equal(t, http.StatusTooManyRequests, status)
			assert.Equal(t, want, left)
			status, _ = post(t.Context(), t, via, "lee", http.NoBody)
			assert.Equal(t, http.StatusOK, status)
			time.Sleep(time.Minute)
		}
		status, _ := post(t.Context(), t, via, "kim", http.NoBody)
		assert.Equal(t, http.StatusOK, status)
		assert.Equal(t, []int{0, 0, 60, 120}, s.seconds)
	})
}

func TestTheRefusalIsPassedOnWhereWaitingCannotHelp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newServer(2, "5")
		hurried, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		late, _ := post(hurried, t, backoff.Retry(s), "kim", http.NoBody)
		spent, _ := post(t.Context(), t, backoff.Retry(s), "kim", io.MultiReader(strings.NewReader("read once")))
		assert.Equal(t, []int{http.StatusTooManyRequests, http.StatusTooManyRequests}, []int{late, spent})
		assert.Equal(t, []int{0, 0}, s.seconds)
	})
}

func TestRetryAfterIsReadInBothFormsByTheServersClock(t *testing.T) {
	for value, want := range map[string]time.Duration{
		"7": 7 * time.Second, "": 0, "-3": 0, "soon": 0, "99999999999999999999": 24 * time.Hour,
		"Sat, 01 Jan 2000 00:01:30 GMT": 90 * time.Second, "Fri, 31 Dec 1999 00:00:00 GMT": 0,
	} {
		assert.Equal(t, want, backoff.RetryAfter(http.Header{"Retry-After": {value}, "Date": {"Sat, 01 Jan 2000 00:00:00 GMT"}}), value)
	}
}
