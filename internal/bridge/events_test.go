package bridge_test

import (
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/store"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

const otherSecret = "whsec_ZmVkY2JhOTg3NjU0MzIxMGZlZGNiYTk4NzY1NDMyMTA="

func TestOnlyAFreshSignedEventIsActedOn(t *testing.T) {
	s := NewSite(t)
	server := withSCIM(s, scimserver.Options{})
	inv := s.Invite("kim").Quietly(Redeem)
	event := string(inv.Event(guest.IdMRedeemed))
	post := func(key string, at time.Time, signed, sent string) int {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, s.Webhook+"/any/path", strings.NewReader(sent))
		require.NoError(t, err)
		if key != "" {
			signer, err := webhooks.NewWebhook(key)
			require.NoError(t, err)
			signature, err := signer.Sign("1", at, []byte(signed))
			require.NoError(t, err)
			req.Header = http.Header{"Webhook-Id": {"1"}, "Webhook-Timestamp": {strconv.FormatInt(at.Unix(), 10)}, "Webhook-Signature": {signature}}
		}
		res, err := rest.NewHTTP(false).Do(req)
		require.NoError(t, err)
		defer res.Body.Close()
		return res.StatusCode
	}
	signed := func(body string) int { return post(secret, time.Now(), body, body) }

	assert.Equal(t, http.StatusUnauthorized, post("", time.Now(), event, event))
	assert.Equal(t, http.StatusUnauthorized, post(otherSecret, time.Now(), event, event))
	assert.Equal(t, http.StatusUnauthorized, post(secret, time.Now().Add(-time.Hour), event, event))
	assert.Equal(t, http.StatusUnauthorized, post(secret, time.Now(), event, event+" "))
	assert.Equal(t, http.StatusBadRequest, signed("not JSON"))
	assert.Equal(t, http.StatusBadRequest, signed(`{"type":"guest.deleted"}`))
	assert.Equal(t, http.StatusNoContent, signed(`{"type":"of.the.future","data":[1]}`))
	require.Zero(t, server.Look(inv.Address))

	assert.Equal(t, http.StatusNoContent, signed(event))
	assert.NotZero(t, server.Look(inv.Address))
}

func TestAWrongGuestflowURLIsNeverAnsweredAsDone(t *testing.T) {
	s := NewSite(t)
	inv := s.Invite("kim").Onboard(withSCIM(s, scimserver.Options{}))
	s.Start(Env{"GUESTFLOW_URL": s.Env["GUESTFLOW_URL"] + "/wrong"})
	assert.ErrorContains(t, inv.Quietly(Deactivate).Deliver(), "Guestflow answered 404")
}

func TestWorkIsFoundOnEveryPageOfTheList(t *testing.T) {
	s := NewSite(t)
	server := withSCIM(s, scimserver.Options{})
	require.NoError(t, s.Service.Store.Transact(t.Context(), func(tx *store.Tx) error {
		for i := range 1000 {
			inv, err := guest.Invite(s.Act(), guest.Request{Address: guest.Address(s.Address(strconv.Itoa(i)))})
			require.NoError(t, err)
			tx.Add(inv)
		}
		return nil
	}))
	s.Skip(time.Second)
	last := s.Invite("last").Quietly(Redeem)
	s.Poll()
	assert.NotZero(t, server.Look(last.Address))
}

func TestQueuedEventsAreConfirmedAndOutlastFailures(t *testing.T) {
	s := NewSite(t)
	nats := natstest.Start(t)
	r := withKeycloak(s, keycloak.Options{}, Env{"NATS_URL": nats.URL(), "POLL_INTERVAL": "50ms"})
	queue := func(secret string) idm.Channel {
		channel, err := idm.NewQueue(nats.URL(), "default", []string{secret})
		require.NoError(t, err)
		t.Cleanup(channel.Close)
		return channel
	}
	kim, lee := r.signUp(s.Invite("kim")).Do(Deactivate), r.signUp(s.Invite("lee")).Do(Deactivate)
	s.RunBridge() // before there is a stream

	// Nothing but an event enables an account, so these cannot have come from the list.
	s.Channel = queue(otherSecret)
	lee.Do(Activate)
	s.Channel = queue(secret)
	_, err := s.Send("junk", []byte("not JSON"))
	require.NoError(t, err)
	r.Inject(keycloak.Fault{Method: http.MethodPut, Who: kim.Address, Status: http.StatusServiceUnavailable, Times: 2})
	kim.Do(Activate)
	require.Eventually(t, kim.Confirmed, patience, tick)
	assert.False(t, r.user(s, kim.Address).Disabled)

	nats.Stop()
	nats.Start()
	s.Channel = queue(secret)
	kim.Do(Deactivate)
	require.Eventually(t, kim.Confirmed, patience, tick)
	assert.True(t, r.user(s, kim.Address).Disabled)
	assert.True(t, r.user(s, lee.Address).Disabled, "that event had the wrong signature")
}
