package opencloud

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Happening is what an AccessEvent tells of.
type Happening int

// A share is also a membership of a space.
const (
	ShareCreated Happening = iota + 1
	ShareChanged
	ShareRemoved
	ShareExpired
	SpaceClosed // disabled or deleted
	SpaceEnabled
	GroupJoined
	GroupLeft
	AccountEnabled
	AccountClosed // disabled or deleted
)

var happenings = map[string]Happening{
	"events.ShareCreated": ShareCreated, "events.SpaceShared": ShareCreated,
	"events.ShareUpdated": ShareChanged, "events.SpaceShareUpdated": ShareChanged,
	"events.ShareRemoved": ShareRemoved, "events.SpaceUnshared": ShareRemoved,
	"events.ShareExpired": ShareExpired, "events.SpaceMembershipExpired": ShareExpired,
	"events.SpaceDisabled": SpaceClosed, "events.SpaceDeleted": SpaceClosed, "events.SpaceEnabled": SpaceEnabled,
	"events.GroupMemberAdded": GroupJoined, "events.GroupMemberRemoved": GroupLeft,
	"events.UserFeatureChanged": AccountEnabled, "events.UserDeleted": AccountClosed, "events.UserSoftDeleted": AccountClosed,
}

// AccessEvent is a change in who can open what. OpenCloud leaves out whatever it does not have at hand.
type AccessEvent struct {
	What Happening
	// At is, for an expiry, the share's end date. OpenCloud announces that when it next lists the share.
	At      time.Time
	ActorID string
	// UserID or GroupID is whom it concerns. In the removal of an item's share, a group's id stands in UserID too.
	UserID, GroupID string
	Resource        Resource
	// The rest is told only of files and folders. An end date never is.
	ShareID    string
	Name       string
	Rights     []string // see RoleWith
	EndChanged bool
}

// accessPayload has the fields of all these events.
type accessPayload struct {
	ShareID, Executant, Sharer, GranteeUserID, GranteeGroupID eventID
	ID, SpaceID                                               eventID // a space's
	ItemID                                                    struct {
		Storage string `json:"storage_id"`
		Space   string `json:"space_id"`
		Node    string `json:"opaque_id"`
	}
	UserID, GroupID, ResourceName string
	Permissions                   struct{ Permissions map[string]bool }
	UpdateMask                    []string
	ExpiredAt                     time.Time
	Features                      []struct{ Name, Value string }
}

// ParseAccessEvent reads a message from OpenCloud's event stream. For every other event, ok is false and err is nil.
func ParseAccessEvent(envelope []byte) (event AccessEvent, ok bool, err error) {
	m, err := readMessage(envelope)
	what := happenings[m.Metadata.EventType]
	if err != nil || what == 0 {
		return AccessEvent{}, false, err
	}
	var p accessPayload
	if err := json.Unmarshal(m.Payload, &p); err != nil {
		return AccessEvent{}, false, fmt.Errorf("opencloud: read %s: %w", m.Metadata.EventType, err)
	}
	if what == AccountEnabled {
		i := slices.IndexFunc(p.Features, func(f struct{ Name, Value string }) bool { return f.Name == "accountEnabled" })
		if i < 0 {
			return AccessEvent{}, false, nil
		}
		if p.Features[i].Value != "true" {
			what = AccountClosed
		}
	}
	event = AccessEvent{
		What: what, At: cmp.Or(p.ExpiredAt, m.Timestamp).UTC(), ActorID: cmp.Or(p.Executant.ID, p.Sharer.ID),
		UserID: cmp.Or(p.GranteeUserID.ID, p.UserID), GroupID: cmp.Or(p.GranteeGroupID.ID, p.GroupID),
		Resource: p.resource(), ShareID: p.ShareID.ID, Name: p.ResourceName, EndChanged: slices.Contains(p.UpdateMask, "expiration"),
	}
	for _, right := range slices.Sorted(maps.Keys(p.Permissions.Permissions)) {
		if p.Permissions.Permissions[right] {
			event.Rights = append(event.Rights, right)
		}
	}
	return event, true, nil
}

func (p accessPayload) resource() Resource {
	item := p.ItemID
	if item.Space == "" {
		driveID, _, _ := strings.Cut(cmp.Or(p.ID.ID, p.SpaceID.ID), "!")
		return Resource{DriveID: driveID}
	}
	driveID := item.Storage + "$" + item.Space
	if item.Node == "" || item.Node == item.Space {
		return Resource{DriveID: driveID}
	}
	return Resource{DriveID: driveID, ItemID: driveID + "!" + item.Node}
}

// rightOf translates the actions of a role into the rights that events name.
var rightOf = map[string]string{
	"basic/read": "stat", "children/create": "create_container", "children/read": "list_container", "content/read": "initiate_file_download",
	"deleted/delete": "purge_recycle", "deleted/read": "list_recycle", "deleted/update": "restore_recycle_item",
	"path/read": "get_path", "path/update": "move", "quota/read": "get_quota", "standard/delete": "delete", "upload/create": "initiate_file_upload",
	"permissions/create": "add_grant", "permissions/delete": "remove_grant", "permissions/deny": "deny_grant",
	"permissions/read": "list_grants", "permissions/update": "update_grant",
	"versions/read": "list_file_versions", "versions/update": "restore_file_version",
}

// ItemRoles finds the role of a file's or a folder's share by the rights that an event names.
type ItemRoles map[string]string

// RoleWith returns nothing if no role that is switched on has just these rights.
func (roles ItemRoles) RoleWith(rights []string) string {
	return roles[strings.Join(slices.Sorted(slices.Values(rights)), " ")]
}

// ItemRoles reads the catalogue of roles.
func (s Session) ItemRoles(ctx context.Context) (ItemRoles, error) {
	var catalogue []struct {
		ID              string
		RolePermissions []struct {
			Condition              string
			AllowedResourceActions []string
		}
	}
	err := s.get(ctx, at("/graph/v1beta1/roleManagement/permissions/roleDefinitions"), &catalogue)
	roles := ItemRoles{}
	for _, role := range catalogue {
		for _, permission := range role.RolePermissions {
			var rights []string
			for _, action := range permission.AllowedResourceActions {
				rights = append(rights, rightOf[strings.TrimPrefix(action, "libre.graph/driveItem/")])
			}
			if slices.Sort(rights); len(rights) > 0 && !strings.Contains(permission.Condition, "@Resource.Root") {
				roles[strings.Join(rights, " ")] = role.ID
			}
		}
	}
	return roles, err
}
