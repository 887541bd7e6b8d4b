//go:build linux

package bench

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// span is a stretch of time.
type span struct{ from, to time.Time }

func (s span) length() time.Duration    { return s.to.Sub(s.from) }
func (s span) overlaps(other span) bool { return s.from.Before(other.to) && other.from.Before(s.to) }

// meteredCall is one call from Guestflow to OpenCloud.
type meteredCall struct {
	span
	listsAccounts bool
}

// meter stands between Guestflow and a real OpenCloud, and notes each call.
type meter struct {
	url string

	mu    sync.Mutex
	calls []meteredCall
}

func startMeter(b *testing.B, openCloudURL string) *meter {
	target, err := url.Parse(openCloudURL)
	require.NoError(b, err)
	m, proxy := &meter{}, &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(target) }}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		began := time.Now()
		proxy.ServeHTTP(w, r)
		m.mu.Lock()
		defer m.mu.Unlock()
		m.calls = append(m.calls, meteredCall{span{began, time.Now()}, r.URL.Path == "/graph/v1.0/users" && !r.URL.Query().Has("$search")})
	}))
	b.Cleanup(server.Close)
	m.url = server.URL
	return m
}

// since returns the finished calls that began after a time.
func (m *meter) since(from time.Time) []meteredCall {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(m.calls), func(c meteredCall) bool { return c.from.Before(from) })
}

// rounds splits the calls since a time where a list of accounts begins, and drops the unfinished last part.
func (m *meter) rounds(from time.Time) (rounds [][]meteredCall) {
	for _, c := range m.since(from) {
		if c.listsAccounts {
			rounds = append(rounds, nil)
		}
		if last := len(rounds) - 1; last >= 0 {
			rounds[last] = append(rounds[last], c)
		}
	}
	return rounds[:max(0, len(rounds)-1)]
}

// busy is the time that OpenCloud took to answer some calls.
func busy(calls []meteredCall) (total time.Duration) {
	for _, c := range calls {
		total += c.length()
	}
	return total
}
