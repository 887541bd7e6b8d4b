package bridge

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

func (b *Bridge) subject() string { return "guestflow.idm." + b.cfg.Name }

// openStream connects to NATS and finds the stream that holds Guestflow's events. The caller closes the connection.
func (b *Bridge) openStream(ctx context.Context) (*nats.Conn, jetstream.Stream, error) {
	// Run connects again, which also restores a consumer that the server has lost.
	conn, err := nats.Connect(string(b.cfg.NATSURL), nats.Name("guestflow-bridge"), nats.NoReconnect())
	if _, ok := errors.AsType[*url.Error](err); ok {
		err = errors.New("the URL is not valid") // the original quotes it, password and all
	}
	if err != nil {
		return nil, nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	var name string
	var s jetstream.Stream
	js, err := jetstream.New(conn)
	if err == nil {
		name, err = js.StreamNameBySubject(ctx, b.subject())
	}
	if err == nil {
		s, err = js.Stream(ctx, name)
	}
	if err != nil {
		conn.Close()
		return nil, nil, fmt.Errorf("opening the stream of %s: %w", b.subject(), err)
	}
	return conn, s, nil
}

// consume handles queued events until ctx ends or the connection is lost. A failed event comes back
// later while others pass it. That is safe, because handle goes by the invitation's present state.
func (b *Bridge) consume(ctx context.Context) error {
	conn, s, err := b.openStream(ctx)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil // Guestflow creates it with its first event
	}
	if err != nil {
		return err
	}
	defer conn.Close()
	consumer, err := s.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: "guestflow-bridge-" + b.cfg.Name, FilterSubject: b.subject(),
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: 3 * workTimeout, MaxAckPending: -1,
	})
	if err != nil {
		return fmt.Errorf("creating the consumer: %w", err)
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(workers))
	if err != nil {
		return err
	}
	defer messages.Stop()

	var pool errgroup.Group
	pool.SetLimit(workers)
	for {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return errors.Join(err, pool.Wait())
		}
		pool.Go(func() error { return b.handleMessage(ctx, msg) })
	}
}

// handleMessage handles one message, and tells NATS whether to bring it back.
func (b *Bridge) handleMessage(ctx context.Context, msg jetstream.Msg) error {
	header := http.Header{}
	for name := range msg.Headers() {
		header.Set(name, msg.Headers().Get(name))
	}
	e, err := decode(msg.Data())
	if err != nil {
		b.log.Error("dropping a message that is no event", "error", err)
		return msg.Term()
	}
	// A message may wait for days, so its age says nothing. One with a wrong signature is kept: the
	// mistake may be in our own secret.
	if b.verifier != nil {
		err = b.verifier.VerifyIgnoringTimestamp(msg.Data(), header)
	}
	if err == nil && e.Known() {
		err = b.handleAndReport(ctx, e)
	}
	if err == nil {
		return msg.Ack()
	}
	b.log.Warn("event failed", "type", e.Type, "invitation", e.Data.ID, "error", err)
	delay := time.Duration(b.cfg.PollInterval)
	if meta, err := msg.Metadata(); err == nil {
		delay *= time.Duration(min(meta.NumDelivered, 20))
	}
	return msg.NakWithDelay(delay)
}
