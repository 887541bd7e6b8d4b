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
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

const otherSecret = "whsec_ZmVkY2JhOTg3NjU0MzIxMGZlZGNiYTk4NzY1NDMyMTA="

func TestOnlyAFreshSignedEventIsActedOn(t *testing.T) {
	s := newSite(t)
	server := s.withSCIM(scimserver.Options{})
	inv := s.invite("kim").quietly(redeem)
	event := string(inv.event(guest.IdMRedeemed))
	post := func(key string, at time.Time, signed, sent string) int {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, s.webhook+"/any/path", strings.NewReader(sent))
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
	require.Zero(t, server.look(inv.address))

	assert.Equal(t, http.StatusNoContent, signed(event))
	assert.NotZero(t, server.look(inv.address))
}

func TestAWrongGuestflowURLIsNeverAnsweredAsDone(t *testing.T) {
	s := newSite(t)
	inv := s.invite("kim").onboard(s.withSCIM(scimserver.Options{}))
	s.start(env{"GUESTFLOW_URL": s.env["GUESTFLOW_URL"] + "/wrong"})
	assert.ErrorContains(t, inv.quietly(deactivate).deliver(), "Guestflow answered 404")
}

func TestWorkIsFoundOnEveryPageOfTheList(t *testing.T) {
	s := newSite(t)
	server := s.withSCIM(scimserver.Options{})
	require.NoError(t, s.svc.Store.Transact(t.Context(), func(tx *store.Tx) error {
		for i := range 1000 {
			inv, err := guest.Invite(s.act(), guest.Request{Address: guest.Address(s.address(strconv.Itoa(i)))})
			require.NoError(t, err)
			tx.Add(inv)
		}
		return nil
	}))
	s.skip(time.Second)
	last := s.invite("last").quietly(redeem)
	s.poll()
	assert.NotZero(t, server.look(last.address))
}

func TestQueuedEventsAreConfirmedAndOutlastFailures(t *testing.T) {
	s := newSite(t)
	nats := natstest.Start(t)
	r := s.withKeycloak(keycloak.Options{}, env{"NATS_URL": nats.URL(), "POLL_INTERVAL": "50ms"})
	queue := func(secret string) idm.Channel {
		channel, err := idm.NewQueue(nats.URL(), "default", []string{secret})
		require.NoError(t, err)
		t.Cleanup(channel.Close)
		return channel
	}
	kim, lee := r.signUp(s.invite("kim")).do(deactivate), r.signUp(s.invite("lee")).do(deactivate)
	confirmed := func() bool { return kim.record().Account.Confirmed }
	s.run() // before there is a stream

	// Nothing but an event enables an account, so these cannot have come from the list.
	s.channel = queue(otherSecret)
	lee.do(activate)
	s.channel = queue(secret)
	_, err := s.send("junk", []byte("not JSON"))
	require.NoError(t, err)
	r.Inject(keycloak.Fault{Method: http.MethodPut, Who: kim.address, Status: http.StatusServiceUnavailable, Times: 2})
	kim.do(activate)
	require.Eventually(t, confirmed, patience, tick)
	assert.False(t, r.user(s, kim.address).Disabled)

	nats.Stop()
	nats.Start()
	s.channel = queue(secret)
	kim.do(deactivate)
	require.Eventually(t, confirmed, patience, tick)
	assert.True(t, r.user(s, kim.address).Disabled)
	assert.True(t, r.user(s, lee.address).Disabled, "that event had the wrong signature")
}
