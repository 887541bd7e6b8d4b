package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

const (
	eventStream  = "main-queue"
	consumerName = "guestflow"
	collectEvery = 2 * time.Second
)

// collectSignIns follows OpenCloud's event stream until ctx ends.
func (w *Worker) collectSignIns(ctx context.Context) {
	var conn *nats.Conn
	defer func() { conn.Close() }()
	repeat(ctx, w.Log, "read sign-ins from OpenCloud's NATS", collectEvery, func(ctx context.Context) (err error) {
		if conn == nil || conn.IsClosed() {
			if conn, err = w.ConnectToEvents("guestflow"); err != nil {
				return err
			}
		}
		js, err := jetstream.New(conn)
		if err != nil {
			return err
		}
		return w.Service.Store.WithLock(ctx, "sign-ins from NATS", func() error { return w.catchUp(ctx, js) })
	})
}

// catchUp reads the stream to where it ends now. The record holds the position, so that it can say truthfully for
// which span it has seen every event: when some were dropped unread, that span starts afresh.
func (w *Worker) catchUp(ctx context.Context, js jetstream.JetStream) error {
	db, began := w.Service.Store, w.Service.Now()
	spans, err := db.Coverage(ctx)
	if err != nil {
		return err
	}
	stream, err := js.Stream(ctx, eventStream)
	if err != nil {
		return fmt.Errorf("open the stream %s: %w", eventStream, err)
	}
	span, info := spans[guest.SourceNATS], stream.CachedInfo()
	if created := info.Created.Truncate(time.Millisecond); created.After(span.Since) {
		span.Since, span.Position = created, 0
	}
	first, last := int64(info.State.FirstSeq), int64(info.State.LastSeq)
	switch {
	case span.Position > last: // the stream was put back to an earlier state
		span.Since, span.Position = began, max(first-1, 0)
	case span.Position < last && info.State.Msgs == 0:
		span.Since, span.Position = began, last
	}
	consumer, err := consumerAt(ctx, stream, span.Position)
	for err == nil && span.Position < last {
		err = w.readBatch(ctx, consumer, &span)
	}
	if err != nil {
		return err
	}
	span.Until = began
	return db.Cover(ctx, guest.SourceNATS, span)
}

// consumerAt returns the durable consumer. After a crash or a restore it is not where the record is, and is replaced.
func consumerAt(ctx context.Context, stream jetstream.Stream, position int64) (jetstream.Consumer, error) {
	consumer, err := stream.Consumer(ctx, consumerName)
	if err == nil {
		if info := consumer.CachedInfo(); int64(info.Delivered.Stream) == position && info.NumAckPending == 0 {
			return consumer, nil
		}
		err = stream.DeleteConsumer(ctx, consumerName)
	}
	if err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return nil, err
	}
	return stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: consumerName, AckPolicy: jetstream.AckAllPolicy,
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: uint64(position + 1),
	})
}

func (w *Worker) readBatch(ctx context.Context, consumer jetstream.Consumer, span *guest.Coverage) error {
	batch, err := consumer.FetchNoWait(1000)
	if err != nil {
		return err
	}
	var (
		signIns []guest.SignIn
		changes []opencloud.AccessEvent
		last    jetstream.Msg
	)
	for last = range batch.Messages() {
		meta, err := last.Metadata()
		if err != nil {
			return err
		}
		if int64(meta.Sequence.Stream) > span.Position+1 {
			span.Since = meta.Timestamp
		}
		span.Position = int64(meta.Sequence.Stream)
		signIn, isSignIn, badSignIn := opencloud.ParseSignIn(last.Data())
		change, isChange, badChange := opencloud.ParseAccessEvent(last.Data())
		switch err := cmp.Or(badSignIn, badChange); {
		case err != nil:
			w.Log.Warn("Skipped an event that cannot be read", "sequence", span.Position, "error", err)
		case isSignIn:
			signIns = append(signIns, guest.SignIn(signIn))
		case isChange:
			changes = append(changes, change)
		}
	}
	if last == nil {
		return errors.Join(errors.New("the stream gave fewer events than it announced"), batch.Error())
	}
	s := w.Service
	if err := s.RecordSignIns(ctx, signIns); err != nil {
		return err
	}
	if err := s.ObserveEvents(ctx, changes...); err != nil {
		return err
	}
	if err := s.Store.Cover(ctx, guest.SourceNATS, *span); err != nil {
		return err
	}
	return last.DoubleAck(ctx)
}
