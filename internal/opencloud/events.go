package opencloud

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// SignIn is the first use of an OIDC access token, a refreshed one included.
type SignIn struct {
	UserID string
	At     time.Time
}

// ParseSignIn reads a message from OpenCloud's event stream. For every event
// other than a sign-in, ok is false and err is nil.
func ParseSignIn(envelope []byte) (signIn SignIn, ok bool, err error) {
	var message struct {
		Timestamp time.Time
		Metadata  struct{ EventType string }
		Payload   []byte
	}
	if err := json.Unmarshal(envelope, &message); err != nil {
		return SignIn{}, false, fmt.Errorf("opencloud: read an event: %w", err)
	}
	if message.Metadata.EventType != "events.UserSignedIn" {
		return SignIn{}, false, nil
	}

	var event struct {
		Executant struct {
			ID string `json:"opaque_id"`
		}
		Timestamp struct{ Seconds, Nanos int64 }
	}
	if err := json.Unmarshal(message.Payload, &event); err != nil {
		return SignIn{}, false, fmt.Errorf("opencloud: read a sign-in event: %w", err)
	}
	at := message.Timestamp
	if event.Timestamp.Seconds != 0 {
		at = time.Unix(event.Timestamp.Seconds, event.Timestamp.Nanos)
	}
	if event.Executant.ID == "" || at.IsZero() {
		return SignIn{}, false, errors.New("opencloud: a sign-in event lacks its user or its time")
	}
	return SignIn{UserID: event.Executant.ID, At: at.UTC()}, true, nil
}
