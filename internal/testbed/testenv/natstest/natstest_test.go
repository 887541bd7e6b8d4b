package natstest_test

import (
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

func connect(t *testing.T, url string) jetstream.JetStream {
	t.Helper()
	conn, err := nats.Connect(url, nats.NoReconnect())
	require.NoError(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	return js
}

func TestStreamsSurviveARestart(t *testing.T) {
	server := natstest.Start(t)
	url := server.URL()
	js := connect(t, url)
	_, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "events"})
	require.NoError(t, err)
	_, err = js.Publish(t.Context(), "events", []byte("kept"))
	require.NoError(t, err)

	server.Stop()
	_, err = nats.Connect(url)
	require.Error(t, err)
	server.Start()

	stream, err := connect(t, url).Stream(t.Context(), "events")
	require.NoError(t, err)
	msg, err := stream.GetMsg(t.Context(), 1)
	require.NoError(t, err)
	require.Equal(t, "kept", string(msg.Data))
}
