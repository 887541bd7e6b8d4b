package bridge

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/guestflow/guestflow/internal/bridge/contract"
)

const maxEvent = 1 << 20

// Handler serves GET /healthz, and takes Guestflow's webhooks by POST on any path.
func (b *Bridge) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	if b.verifier != nil {
		mux.HandleFunc("POST /", b.receive)
	}
	return mux
}

// receive does the work before it answers. Guestflow retries a failure and shows its text to admins.
func (b *Bridge) receive(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxEvent))
	if err != nil {
		http.Error(w, "reading the event: "+err.Error(), http.StatusBadRequest)
		return
	}
	if err := b.verifier.Verify(body, r.Header); err != nil {
		http.Error(w, "check the webhook secret and both clocks: "+err.Error(), http.StatusUnauthorized)
		return
	}
	e, err := decode(body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	if !e.Known() {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	switch done, err := b.handleWebhook(r.Context(), e); {
	case err != nil:
		b.log.Warn("event failed", "type", e.Type, "invitation", e.Data.ID, "error", err)
		http.Error(w, oneLine(err), http.StatusBadGateway)
	case done:
		w.WriteHeader(http.StatusNoContent)
	default:
		w.WriteHeader(http.StatusAccepted)
	}
}

// decode reads an event. One of an unknown type may carry any data.
func decode(body []byte) (contract.Event, error) {
	var e contract.Event
	err := json.Unmarshal(body, &e)
	switch {
	case e.Type != "" && !e.Known():
		return e, nil
	case err != nil:
		return e, fmt.Errorf("the event is not valid: %w", err)
	case e.Type == "" || e.Data.ID == "":
		return e, errors.New("the event has no type or no invitation id")
	}
	return e, nil
}
