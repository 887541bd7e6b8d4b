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

// SetOnShare changes the option OnShare.
func (c *Cloud) SetOnShare(to func(envelope []byte)) {
	c.configure(func(o *Options) { o.OnShare = to })
}

// rightNames are the names of the actions in events, in the order of actionNames.
var rightNames = strings.Fields(`add_grant create_container delete get_path get_quota initiate_file_download initiate_file_upload
	list_grants list_container list_file_versions list_recycle move remove_grant purge_recycle restore_file_version
	restore_recycle_item stat update_grant deny_grant`)

// shareEvent has what the events about shares and memberships have between them.
type shareEvent struct {
	Executant, GranteeUserID, GranteeGroupID *eventUser
	ShareID, ItemID, ID                      map[string]string          `json:",omitempty"`
	Sharer                                   *eventUser                 `json:",omitempty"`
	ResourceName                             string                     `json:",omitempty"`
	Permissions                              map[string]map[string]bool `json:",omitempty"`
	UpdateMask                               []string                   `json:",omitempty"`
}

// announceShare tells that a share was made or removed or, with the names of its changed parts, changed. Like
// OpenCloud, it names no role of a space's member and no end date. Unlike it, it announces no expiry.
func (c *Cloud) announceShare(action Action, actorID string, s *share, changed ...string) {
	payload := shareEvent{Executant: c.eventUser(actorID)}
	switch {
	case s.grantee.User.ID != "":
		payload.GranteeUserID = c.eventUser(s.grantee.User.ID)
	case action == Unshared && !s.node.isRoot(): // as OpenCloud does
		payload.GranteeUserID = c.eventUser(s.grantee.Group.ID)
	default:
		payload.GranteeGroupID = c.eventUser(s.grantee.Group.ID)
	}
	ofItem, ofSpace := "events.ShareCreated", "events.SpaceShared"
	if action == Unshared {
		ofItem, ofSpace = "events.ShareRemoved", "events.SpaceUnshared"
	} else if len(changed) > 0 {
		ofItem, ofSpace = "events.ShareUpdated", "events.SpaceShareUpdated"
	}
	if s.node.isRoot() {
		payload.ID = map[string]string{"opaque_id": storageID + "$" + s.node.drive.spaceID}
		c.emit(c.opts.OnShare, ofSpace, payload)
		return
	}
	_, nodeID, _ := strings.Cut(s.node.id, "!")
	payload.ShareID, payload.ResourceName, payload.UpdateMask = map[string]string{"opaque_id": s.id}, s.node.name, changed
	payload.ItemID = map[string]string{"storage_id": storageID, "space_id": s.node.drive.spaceID, "opaque_id": nodeID}
	if role, _ := findSharingRole(s.roleID); action != Unshared {
		rights := map[string]bool{}
		for i, name := range rightNames {
			if role.actions.has(1 << i) {
				rights[name] = true
			}
		}
		payload.Sharer, payload.Permissions = c.eventUser(s.inviter.User.ID), map[string]map[string]bool{"permissions": rights}
	}
	c.emit(c.opts.OnShare, ofItem, payload)
}
