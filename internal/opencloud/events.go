package opencloud

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// message is the envelope of every event in OpenCloud's stream.
type message struct {
	Timestamp time.Time
	Metadata  struct{ EventType string }
	Payload   []byte
}

func readMessage(envelope []byte) (m message, err error) {
	if err := json.Unmarshal(envelope, &m); err != nil {
		return m, fmt.Errorf("opencloud: read an event: %w", err)
	}
	return m, nil
}

// eventID is how events name a user or a share.
type eventID struct {
	ID string `json:"opaque_id"`
}

// SignIn is the first use of an OIDC access token, a refreshed one included.
type SignIn struct {
	UserID string
	At     time.Time
}

// ParseSignIn reads a message from OpenCloud's event stream. For every event
// other than a sign-in, ok is false and err is nil.
func ParseSignIn(envelope []byte) (signIn SignIn, ok bool, err error) {
	m, err := readMessage(envelope)
	if err != nil || m.Metadata.EventType != "events.UserSignedIn" {
		return SignIn{}, false, err
	}
	var event struct {
		Executant eventID
		Timestamp struct{ Seconds, Nanos int64 }
	}
	if err := json.Unmarshal(m.Payload, &event); err != nil {
		return SignIn{}, false, fmt.Errorf("opencloud: read a sign-in event: %w", err)
	}
	at := m.Timestamp
	if event.Timestamp.Seconds != 0 {
		at = time.Unix(event.Timestamp.Seconds, event.Timestamp.Nanos)
	}
	if event.Executant.ID == "" || at.IsZero() {
		return SignIn{}, false, errors.New("opencloud: a sign-in event lacks its user or its time")
	}
	return SignIn{UserID: event.Executant.ID, At: at.UTC()}, true, nil
}
