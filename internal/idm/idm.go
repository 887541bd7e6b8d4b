// Package idm delivers events to an identity management's middleware, as signed webhooks or through NATS JetStream.
package idm

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// answerWithin is how long a middleware has to answer.
const answerWithin = 20 * time.Second

// Channel is the way to one middleware. It is safe for concurrent use.
type Channel interface {
	// Deliver sends one event under an id that stays the same across retries. It reports done if the middleware
	// says that it has acted on the event. Every error is a *Failure, and worth a retry.
	Deliver(ctx context.Context, id string, body []byte) (done bool, err error)
	// Check tests the way without sending an event.
	Check(ctx context.Context) error
	Close()
}

// Failure says why an event was not delivered.
type Failure struct {
	// Cause holds no personal data and no secret.
	Cause string
	// Answer is the start of what the middleware said. It may name the guest.
	Answer     string
	RetryAfter time.Duration
}

func (f *Failure) Error() string { return f.Cause }

// Explain returns all that is known, for admins.
func (f *Failure) Explain() string {
	if f.Answer == "" {
		return f.Cause
	}
	return f.Cause + ": " + f.Answer
}

// signer writes the headers of Standard Webhooks, with one signature for each secret.
type signer []*standardwebhooks.Webhook

func newSigner(secrets []string) (s signer, err error) {
	for _, secret := range secrets {
		hook, err := standardwebhooks.NewWebhook(secret)
		if err != nil {
			return nil, err
		}
		s = append(s, hook)
	}
	return s, nil
}

func (s signer) headers(id string, body []byte) (http.Header, error) {
	header := http.Header{standardwebhooks.HeaderWebhookID: {id}}
	if len(s) == 0 {
		return header, nil
	}
	now := time.Now()
	signatures := make([]string, len(s))
	for i, hook := range s {
		var err error
		if signatures[i], err = hook.Sign(id, now, body); err != nil {
			return nil, &Failure{Cause: "the event could not be signed"}
		}
	}
	header[standardwebhooks.HeaderWebhookTimestamp] = []string{strconv.FormatInt(now.Unix(), 10)}
	header[standardwebhooks.HeaderWebhookSignature] = []string{strings.Join(signatures, " ")}
	return header, nil
}
