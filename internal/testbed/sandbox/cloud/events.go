package cloud

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/google/uuid"
)

// event is a NATS message that waits for the lock to be released.
type event struct {
	to       func(envelope []byte)
	envelope []byte
}

// unlock releases the lock and then hands out the events, whose receivers may call the Cloud.
func (c *Cloud) unlock() {
	events := c.events
	c.events = nil
	c.mu.Unlock()
	for _, e := range events {
		e.to(e.envelope)
	}
}

func (c *Cloud) emit(to func([]byte), kind string, payload any) {
	if to == nil {
		return
	}
	// Neither value holds anything that JSON cannot encode.
	content, _ := json.Marshal(payload)
	envelope, _ := json.Marshal(struct {
		Timestamp string
		Metadata  map[string]string
		ID, Topic string
		Payload   []byte
	}{
		Timestamp: c.now().Format(time.RFC3339Nano),
		Metadata:  map[string]string{"eventid": uuid.NewString(), "eventtype": kind, "initiatorid": "", "traceparent": ""},
		ID:        uuid.NewString(),
		Topic:     "main-queue",
		Payload:   content,
	})
	c.events = append(c.events, event{to, envelope})
}

type eventUser struct {
	IDP  string `json:"idp"`
	ID   string `json:"opaque_id"`
	Type int    `json:"type"`
}

func (c *Cloud) eventUser(id string) *eventUser { return &eventUser{c.issuerURL(), id, 1} }

// recordSignIn notes a sign-in and announces it.
func (c *Cloud) recordSignIn(u *user) {
	now := c.now()
	if !c.opts.ReadOnly {
		u.LastSignIn = now.Truncate(time.Second) // LDAP keeps whole seconds
	}
	c.emit(c.opts.OnSignIn, "events.UserSignedIn", struct {
		Executant *eventUser
		Timestamp map[string]int64
	}{c.eventUser(u.ID), map[string]int64{"seconds": now.Unix(), "nanos": int64(now.Nanosecond())}})
}

// announceShare covers files and folders that are shared with a user.
func (c *Cloud) announceShare(action Action, actorID string, s *share) {
	if s.node.isRoot() || s.grantee.User.ID == "" {
		return
	}
	_, nodeID, _ := strings.Cut(s.node.id, "!")
	payload := struct {
		ShareID, ItemID          map[string]string
		Executant, GranteeUserID *eventUser
		Sharer                   *eventUser `json:",omitempty"`
		ResourceName             string
	}{
		ShareID:   map[string]string{"opaque_id": s.id},
		ItemID:    map[string]string{"storage_id": storageID, "space_id": s.node.drive.spaceID, "opaque_id": nodeID},
		Executant: c.eventUser(actorID), GranteeUserID: c.eventUser(s.grantee.User.ID), ResourceName: s.node.name,
	}
	kind := "events.ShareRemoved"
	if action == Shared {
		kind, payload.Sharer = "events.ShareCreated", payload.Executant
	}
	c.emit(c.opts.OnShare, kind, payload)
}
