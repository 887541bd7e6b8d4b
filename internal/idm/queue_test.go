package idm_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

func queueTo(t *testing.T, server *natstest.Server, middleware string, secrets ...string) idm.Channel {
	channel, err := idm.NewQueue(server.URL(), middleware, secrets)
	require.NoError(t, err)
	t.Cleanup(channel.Close)
	return channel
}

func connect(t *testing.T, server *natstest.Server) jetstream.JetStream {
	conn, err := nats.Connect(server.URL())
	require.NoError(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	return js
}

// stored returns a stream's messages, and the subject and id of each.
func stored(t *testing.T, server *natstest.Server, name string) (messages []*jetstream.RawStreamMsg, lines []string) {
	stream, err := connect(t, server).Stream(t.Context(), name)
	require.NoError(t, err)
	for seq := range stream.CachedInfo().State.Msgs {
		msg, err := stream.GetMsg(t.Context(), seq+1)
		require.NoError(t, err)
		messages, lines = append(messages, msg), append(lines, msg.Subject+" "+msg.Header.Get("webhook-id"))
	}
	return messages, lines
}

func publish(t *testing.T, channel idm.Channel, ids ...string) {
	for _, id := range ids {
		done, err := channel.Deliver(t.Context(), id, event)
		require.NoError(t, err)
		assert.False(t, done, "the middleware has not seen it yet")
	}
}

func TestTheStreamHoldsEachEventOnceAndSigned(t *testing.T) {
	server := natstest.Start(t)
	publish(t, queueTo(t, server, "default", oldSecret, newSecret), "a", "a", "b")
	publish(t, queueTo(t, server, "partners"), "c")
	publish(t, queueTo(t, server, "default"), "a") // Guestflow has restarted

	messages, lines := stored(t, server, idm.Stream)
	require.Equal(t, []string{"guestflow.idm.default a", "guestflow.idm.default b", "guestflow.idm.partners c"}, lines)
	header := http.Header{}
	for name := range messages[0].Header {
		header.Set(name, messages[0].Header.Get(name))
	}
	assert.Equal(t, event, messages[0].Data)
	assert.NoError(t, verify(t, newSecret, event, header))
}

func TestAnOperatorsOwnStreamIsUsed(t *testing.T) {
	server := natstest.Start(t)
	_, err := connect(t, server).CreateStream(t.Context(), jetstream.StreamConfig{Name: "OURS", Subjects: []string{"guestflow.>"}})
	require.NoError(t, err)
	publish(t, queueTo(t, server, "default"), "a")
	_, lines := stored(t, server, "OURS")
	assert.Equal(t, []string{"guestflow.idm.default a"}, lines)
}

func TestAnEventThatFailedDuringAnOutageDoesNotTurnUpLater(t *testing.T) {
	server := natstest.Start(t)
	server.Stop()
	channel := queueTo(t, server, "default")
	assert.Contains(t, failureOf(t, channel).Error(), "NATS cannot be reached")
	assert.Error(t, channel.Check(t.Context()))

	server.Start()
	require.Eventually(t, func() bool { return channel.Check(t.Context()) == nil }, time.Minute, 20*time.Millisecond)
	publish(t, channel, "after")
	_, lines := stored(t, server, idm.Stream)
	assert.Equal(t, []string{"guestflow.idm.default after"}, lines)
}

func TestABadNATSURLIsNotQuoted(t *testing.T) {
	_, err := idm.NewQueue("nats://user:hunter2@127.0.0.1:port", "default", nil)
	assert.EqualError(t, err, "the NATS URL is not valid")
}
