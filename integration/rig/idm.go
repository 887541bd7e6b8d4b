package rig

import (
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// Receiver is a middleware that only listens. It verifies each webhook's signature and shape, keeps it, and says 204.
type Receiver struct {
	Gate
	URL, Secret string

	mu      sync.Mutex
	events  map[string][]Delivery // by invitation
	onEvent func(Delivery)
}

// Delivery is one webhook call.
type Delivery struct {
	resource.IdMEvent
	ID string
}

// StartReceiver starts one with a secret of its own.
func StartReceiver(t testing.TB) *Receiver {
	t.Helper()
	r := &Receiver{Secret: "whsec_" + base64.StdEncoding.EncodeToString([]byte(Unique("a webhook secret "))), events: map[string][]Delivery{}}
	verifier, err := webhooks.NewWebhook(r.Secret)
	require.NoError(t, err)
	_, measuring := t.(*testing.B)
	r.next = http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil || request.Method != http.MethodPost { // the sender was killed, or is only checking the way
			w.WriteHeader(http.StatusMethodNotAllowed)
			return
		}
		delivery := Delivery{ID: request.Header.Get(webhooks.HeaderWebhookID)}
		assert.NoError(t, verifier.Verify(body, request.Header))
		assert.NoError(t, json.Unmarshal(body, &delivery.IdMEvent))
		if !measuring {
			assert.NoError(t, validateAs("IdMEvent", body))
		}
		r.mu.Lock()
		r.events[delivery.Data.ID] = append(r.events[delivery.Data.ID], delivery)
		onEvent := r.onEvent
		r.mu.Unlock()
		if onEvent != nil {
			onEvent(delivery)
		}
		w.WriteHeader(http.StatusNoContent)
	})
	server := httptest.NewServer(&r.Gate)
	t.Cleanup(server.Close)
	r.URL = server.URL
	return r
}

// OnEvent sets a function that is called for each delivery, before it is answered.
func (r *Receiver) OnEvent(fn func(Delivery)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.onEvent = fn
}

// Deliveries returns the calls about an invitation, repeated ones too.
func (r *Receiver) Deliveries(invitationID string) []Delivery {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.events[invitationID])
}

// Types returns the types of the events about an invitation, in order and without repeats of one id.
func (r *Receiver) Types(invitationID string) (types []string) {
	for _, d := range slices.CompactFunc(r.Deliveries(invitationID), func(a, b Delivery) bool { return a.ID == b.ID }) {
		types = append(types, d.Type)
	}
	return types
}

// Await waits for an event.
func (r *Receiver) Await(t testing.TB, invitationID, eventType string) {
	t.Helper()
	Eventually(t, "the IdM event "+eventType, func() error {
		return Want(slices.Contains(r.Types(invitationID), eventType), "the IdM has %v", r.Types(invitationID))
	})
}
