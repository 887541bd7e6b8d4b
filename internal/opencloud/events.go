package opencloud

import (
	"cmp"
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

// ShareEvent says that a file or a folder was shared with a user, or that such a share has ended.
type ShareEvent struct {
	// Removed is also set for a share that has expired.
	Removed bool
	// ShareID is the ID of the share's Permission.
	ShareID string
	// UserID is who the share is with. Of a removal, only ShareID and At are certain.
	UserID   string
	Resource Resource
	Name     string
	// SharerID is who made or removed the share.
	SharerID string
	At       time.Time
}

// ParseShareEvent reads a message from OpenCloud's event stream. For every other event, and for a new share with a
// group or of a whole space, ok is false and err is nil.
func ParseShareEvent(envelope []byte) (share ShareEvent, ok bool, err error) {
	m, err := readMessage(envelope)
	kind := m.Metadata.EventType
	removed := kind == "events.ShareRemoved" || kind == "events.ShareExpired"
	if err != nil || !removed && kind != "events.ShareCreated" {
		return ShareEvent{}, false, err
	}
	var event struct {
		ShareID, Executant, Sharer, GranteeUserID eventID
		ResourceName                              string
		ItemID                                    struct {
			Storage string `json:"storage_id"`
			Space   string `json:"space_id"`
			Node    string `json:"opaque_id"`
		}
	}
	if err := json.Unmarshal(m.Payload, &event); err != nil {
		return ShareEvent{}, false, fmt.Errorf("opencloud: read a share event: %w", err)
	}
	share = ShareEvent{
		Removed: removed, ShareID: event.ShareID.ID, UserID: event.GranteeUserID.ID, Name: event.ResourceName,
		SharerID: cmp.Or(event.Sharer.ID, event.Executant.ID), At: m.Timestamp.UTC(),
	}
	if item := event.ItemID; item.Node != "" {
		driveID := item.Storage + "$" + item.Space
		share.Resource = Resource{DriveID: driveID, ItemID: driveID + "!" + item.Node}
	}
	if share.ShareID == "" || !removed && (share.UserID == "" || share.Resource.isRoot()) {
		return ShareEvent{}, false, nil
	}
	return share, true, nil
}
