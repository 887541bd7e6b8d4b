package idm_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

const (
	oldSecret   = "whsec_b2xkIG9sZCBvbGQgb2xkIG9sZCBvbGQg"
	newSecret   = "whsec_bmV3IG5ldyBuZXcgbmV3IG5ldyBuZXcg"
	otherSecret = "whsec_b3RoZXIgb3RoZXIgb3RoZXIgb3RoZXIg"
)

var event = []byte(`{"type":"invitation.created","data":{"invitedUserDisplayName":"Zoë"}}`)

func verify(t *testing.T, secret string, body []byte, header http.Header) error {
	verifier, err := standardwebhooks.NewWebhook(secret)
	require.NoError(t, err)
	return verifier.Verify(body, header)
}

func webhookTo(t *testing.T, middleware http.HandlerFunc, secrets ...string) idm.Channel {
	server := httptest.NewServer(middleware)
	t.Cleanup(server.Close)
	channel, err := idm.NewWebhook(server.URL, secrets)
	require.NoError(t, err)
	t.Cleanup(channel.Close)
	return channel
}

func failureOf(t *testing.T, channel idm.Channel) *idm.Failure {
	t.Helper()
	done, err := channel.Deliver(t.Context(), "id", event)
	failure, failed := errors.AsType[*idm.Failure](err)
	require.True(t, failed, "got %v", err)
	assert.False(t, done)
	return failure
}

func TestAWebhookVerifiesWithEitherSecretOfARotation(t *testing.T) {
	var header http.Header
	var body []byte
	channel := webhookTo(t, func(_ http.ResponseWriter, r *http.Request) {
		header = r.Header
		body, _ = io.ReadAll(r.Body)
	}, oldSecret, newSecret)
	_, err := channel.Deliver(t.Context(), "event-1", event)
	require.NoError(t, err)

	assert.Equal(t, event, body)
	assert.Equal(t, "event-1", header.Get("webhook-id"))
	assert.Equal(t, "application/json", header.Get("Content-Type"))
	assert.NoError(t, verify(t, oldSecret, body, header))
	assert.NoError(t, verify(t, newSecret, body, header))
	assert.Error(t, verify(t, otherSecret, body, header))
}

func TestOnly200And204MeanDone(t *testing.T) {
	for status, want := range map[int]bool{200: true, 204: true, 201: false, 202: false} {
		done, err := webhookTo(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }).Deliver(t.Context(), "id", event)
		require.NoError(t, err)
		assert.Equal(t, want, done, status)
	}
}

func TestARefusalShowsItsTextToAdminsAlone(t *testing.T) {
	failure := failureOf(t, webhookTo(t, func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "kim@example.com "+strings.Repeat("é", 1000), http.StatusConflict)
	}))
	assert.Equal(t, "the middleware answered 409", failure.Error())
	assert.Equal(t, "the middleware answered 409: kim@example.com "+strings.Repeat("é", 184), failure.Explain())
}

func TestNoRedirectIsFollowed(t *testing.T) {
	for _, status := range []int{301, 302, 303, 307, 308} {
		channel := webhookTo(t, func(w http.ResponseWriter, r *http.Request) {
			assert.Equal(t, "/", r.URL.Path)
			http.Redirect(w, r, "/moved", status)
		})
		assert.Contains(t, failureOf(t, channel).Error(), "redirects are not followed")
		assert.Error(t, channel.Check(t.Context()))
	}
}

func TestRetryAfterIsPassedOnWithinBounds(t *testing.T) {
	date := func(d time.Duration) string { return time.Now().Add(d).UTC().Format(http.TimeFormat) }
	for value, want := range map[string]time.Duration{
		"600": 10 * time.Minute, date(time.Hour): time.Hour, date(-time.Hour): 0,
		"9999999": 24 * time.Hour, "99999999999999999999999": 24 * time.Hour, "-5": 0, "soon": 0, "": 0,
	} {
		failure := failureOf(t, webhookTo(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", value)
			w.WriteHeader(http.StatusServiceUnavailable)
		}))
		assert.InDelta(t, want.Seconds(), failure.RetryAfter.Seconds(), 60, value)
	}
}

func TestAnOverloadedMiddlewareIsSparedAllEventsUntilItsPauseEnds(t *testing.T) {
	var calls atomic.Int32
	var asked time.Time
	channel := webhookTo(t, func(w http.ResponseWriter, _ *http.Request) {
		if calls.Add(1) == 1 {
			asked = time.Now()
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		}
	})
	assert.Equal(t, time.Second, failureOf(t, channel).RetryAfter)
	require.Eventually(t, func() bool {
		done, _ := channel.Deliver(t.Context(), "another", event)
		return done
	}, time.Minute, 10*time.Millisecond)
	assert.GreaterOrEqual(t, time.Since(asked), 999*time.Millisecond)
	assert.EqualValues(t, 2, calls.Load())
}

func TestAFailureNamesNoSecretFromTheURL(t *testing.T) {
	channel, err := idm.NewWebhook("http://user:hunter2@"+testenv.FreeAddr(t)+"/hook?key=hunter2", nil)
	require.NoError(t, err)
	explained := failureOf(t, channel).Explain()
	assert.Contains(t, explained, "cannot be reached")
	assert.NotContains(t, explained, "hunter2")
	assert.Error(t, channel.Check(t.Context()))
}

func TestTheCheckSendsNoEventAndTakesARefusalAsASignOfLife(t *testing.T) {
	for status, alive := range map[int]bool{200: true, 401: true, 405: true, 502: false, 503: false} {
		err := webhookTo(t, func(w http.ResponseWriter, r *http.Request) {
			assert.Equal(t, http.MethodHead, r.Method)
			w.WriteHeader(status)
		}).Check(t.Context())
		assert.Equal(t, alive, err == nil, status)
	}
}

func TestARefusalThatNamesNoWaitStillSparesTheMiddleware(t *testing.T) {
	var calls atomic.Int32
	channel := webhookTo(t, func(w http.ResponseWriter, _ *http.Request) {
		calls.Add(1)
		w.WriteHeader(http.StatusTooManyRequests)
	})
	first := time.Now()
	require.Eventually(t, func() bool {
		_, err := channel.Deliver(t.Context(), "another", event)
		return err != nil && calls.Load() == 2
	}, time.Minute, 10*time.Millisecond)
	assert.GreaterOrEqual(t, time.Since(first), 999*time.Millisecond)
}
