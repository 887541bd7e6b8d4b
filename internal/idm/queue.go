package idm

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Stream is the JetStream stream that Guestflow creates if no other one takes its subjects.
const Stream = "GUESTFLOW"

// Subject returns where the events for a middleware are published.
func Subject(middleware string) string { return "guestflow.idm." + middleware }

type queue struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	subject string
	signer  signer
}

// NewQueue returns a Channel that publishes to NATS JetStream. The server need not be up yet.
func NewQueue(url, middleware string, secrets []string) (Channel, error) {
	s, err := newSigner(secrets)
	if err != nil {
		return nil, err
	}
	// Without a reconnect buffer, an event that counts as failed cannot turn up later and out of order.
	conn, err := nats.Connect(url, nats.Name("guestflow"), nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(), nats.ReconnectBufSize(-1))
	if err != nil {
		return nil, errors.New("the NATS URL is not valid") // the cause may quote the password
	}
	js, err := jetstream.New(conn)
	return &queue{conn: conn, js: js, subject: Subject(middleware), signer: s}, err
}

// Deliver never reports done: the stream has the event, but the middleware may not.
func (q *queue) Deliver(ctx context.Context, id string, body []byte) (bool, error) {
	header, err := q.signer.headers(id, body)
	if err != nil {
		return false, err
	}
	return false, q.try(ctx, func(ctx context.Context) error {
		msg := &nats.Msg{Subject: q.subject, Header: nats.Header(header), Data: body}
		_, err := q.js.PublishMsg(ctx, msg, jetstream.WithMsgID(id), jetstream.WithRetryAttempts(0))
		if errors.Is(err, jetstream.ErrNoStreamResponse) {
			if err = q.createStream(ctx); err == nil {
				_, err = q.js.PublishMsg(ctx, msg, jetstream.WithMsgID(id))
			}
		}
		return err
	})
}

func (q *queue) createStream(ctx context.Context) error {
	_, err := q.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: Stream, Subjects: []string{Subject(">")}, MaxAge: 30 * 24 * time.Hour, Duplicates: 24 * time.Hour,
	})
	return err
}

func (q *queue) Check(ctx context.Context) error {
	return q.try(ctx, func(ctx context.Context) error {
		_, err := q.js.AccountInfo(ctx)
		return err
	})
}

func (q *queue) try(ctx context.Context, fn func(context.Context) error) error {
	if !q.conn.IsConnected() {
		return &Failure{Cause: "NATS cannot be reached, or refuses the credentials"}
	}
	ctx, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	if err := fn(ctx); err != nil {
		return &Failure{Cause: "JetStream failed: " + err.Error()}
	}
	return nil
}

func (q *queue) Close() { q.conn.Close() }
