package worker

import (
	"encoding/json"
	"log/slog"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

// eventSite is a worker that has read OpenCloud's stream up to its third event.
type eventSite struct {
	*Worker
	t      *testing.T
	js     jetstream.JetStream
	stream jetstream.Stream
}

func newWorker(t *testing.T) *Worker {
	db, err := store.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "guestflow.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return &Worker{Service: &service.Service{Store: db, Now: time.Now}, Log: slog.New(slog.DiscardHandler)}
}

func newEventSite(t *testing.T) *eventSite {
	conn, err := nats.Connect(natstest.Start(t).URL())
	require.NoError(t, err)
	t.Cleanup(conn.Close)
	s := &eventSite{Worker: newWorker(t), t: t}
	s.js, err = jetstream.New(conn)
	require.NoError(t, err)
	s.createStream()
	s.publish(3)
	require.EqualValues(t, 3, s.read().Position)
	return s
}

func (s *eventSite) createStream() {
	var err error
	s.stream, err = s.js.CreateStream(s.t.Context(), jetstream.StreamConfig{Name: eventStream})
	require.NoError(s.t, err)
}

func (s *eventSite) publish(events int) {
	envelope, err := json.Marshal(struct{ Metadata map[string]string }{map[string]string{"eventtype": "events.FileUploaded"}})
	require.NoError(s.t, err)
	for range events {
		_, err := s.js.Publish(s.t.Context(), eventStream, envelope)
		require.NoError(s.t, err)
	}
}

func (s *eventSite) read() guest.Coverage {
	require.NoError(s.t, s.catchUp(s.t.Context(), s.js))
	spans, err := s.Service.Store.Coverage(s.t.Context())
	require.NoError(s.t, err)
	return spans[guest.SourceNATS]
}

func TestOnlyEventsThatWereLostUnreadRestartTheCompletePeriod(t *testing.T) {
	for name, c := range map[string]struct {
		happen   func(*eventSite) error
		position int64
		restarts bool
	}{
		"more events than one batch":       {func(s *eventSite) error { s.publish(1200); return nil }, 1203, false},
		"events that were read are purged": {func(s *eventSite) error { return s.stream.Purge(s.t.Context()) }, 3, false},
		"the consumer is deleted":          {func(s *eventSite) error { s.publish(1); return s.stream.DeleteConsumer(s.t.Context(), consumerName) }, 4, false},
		"the record is restored": {func(s *eventSite) error {
			span := s.read()
			span.Position = 1
			return s.Service.Store.Cover(s.t.Context(), guest.SourceNATS, span)
		}, 3, false},
		"unread events are purged":    {func(s *eventSite) error { s.publish(2); return s.stream.Purge(s.t.Context()) }, 5, true},
		"one unread event is deleted": {func(s *eventSite) error { s.publish(3); return s.stream.DeleteMsg(s.t.Context(), 5) }, 6, true},
		"the stream is made anew": {func(s *eventSite) error {
			err := s.js.DeleteStream(s.t.Context(), eventStream)
			s.createStream()
			s.publish(5)
			return err
		}, 5, true},
		"the stream is restored": {func(s *eventSite) error {
			span := s.read()
			span.Position = 9
			return s.Service.Store.Cover(s.t.Context(), guest.SourceNATS, span)
		}, 3, true},
	} {
		t.Run(name, func(t *testing.T) {
			s := newEventSite(t)
			before := s.read()
			time.Sleep(2 * time.Millisecond) // times are stored to the millisecond
			require.NoError(t, c.happen(s))
			after := s.read()
			assert.Equal(t, c.position, after.Position)
			assert.Equal(t, c.restarts, after.Since.After(before.Since))
			assert.True(t, after.Until.After(before.Until))
		})
	}
}

func TestAMissingStreamIsAnErrorAndCoversNothing(t *testing.T) {
	s := newEventSite(t)
	before := s.read()
	require.NoError(t, s.js.DeleteStream(t.Context(), eventStream))
	require.ErrorContains(t, s.catchUp(t.Context(), s.js), eventStream)
	spans, err := s.Service.Store.Coverage(t.Context())
	require.NoError(t, err)
	assert.Equal(t, before, spans[guest.SourceNATS])
}
