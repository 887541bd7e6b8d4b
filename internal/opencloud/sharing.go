package opencloud

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"
)

const (
	actionShare      = "libre.graph/driveItem/permissions/create"
	actionListShares = "libre.graph/driveItem/permissions/read"
)

// Role is a sharing role. Names repeat and are translated, so only ID identifies one.
type Role struct {
	ID          string `json:"id"`
	Name        string `json:"displayName"`
	Description string `json:"description"`
}

// Permission is one user's share of an item, or membership of a space.
type Permission struct {
	// InviterID is empty in the member list of a space.
	ID, UserID, RoleID, InviterID string
	Expires                       time.Time
}

// Sharing is the state of a resource as the caller sees it.
type Sharing struct {
	// MayShare is the caller's right on this resource. To share a file or a
	// folder, their account also needs PermissionShare, which this ignores.
	MayShare bool
	// MayList means that Permissions holds everyone's shares, and not just the caller's own.
	MayList bool
	// Roles are those that the caller could give.
	Roles []Role
	// Permissions leaves out groups and links.
	Permissions []Permission
}

type identitySet struct {
	User, Group struct{ ID, DisplayName string }
}

type graphPermission struct {
	ID                 string
	Roles              []string
	Actions            []string `json:"@libre.graph.permissions.actions"`
	GrantedToV2        identitySet
	Invitation         struct{ InvitedBy identitySet }
	ExpirationDateTime time.Time
}

func (g graphPermission) permission() Permission {
	permission := Permission{
		ID:        g.ID,
		UserID:    g.GrantedToV2.User.ID,
		InviterID: g.Invitation.InvitedBy.User.ID,
		Expires:   g.ExpirationDateTime,
	}
	if len(g.Roles) > 0 {
		permission.RoleID = g.Roles[0]
	}
	return permission
}

func sharingAt(r Resource) target {
	drive := at("/graph/v1beta1/drives").id(r.DriveID)
	if r.isRoot() {
		return drive.then("/root")
	}
	return drive.then("/items").id(r.ItemID)
}

// Sharing tells whether the caller may share a resource, with which roles, and
// who has access. A resource that the caller cannot see is ErrNotFound.
func (s Session) Sharing(ctx context.Context, r Resource) (Sharing, error) {
	var listing struct {
		Actions []string `json:"@libre.graph.permissions.actions.allowedValues"`
		Roles   []Role   `json:"@libre.graph.permissions.roles.allowedValues"`
		Value   []graphPermission
	}
	if err := s.get(ctx, sharingAt(r).then("/permissions"), &listing); err != nil {
		return Sharing{}, err
	}
	sharing := Sharing{
		MayShare: slices.Contains(listing.Actions, actionShare),
		MayList:  slices.Contains(listing.Actions, actionListShares),
		Roles:    listing.Roles,
	}
	for _, listed := range listing.Value {
		if permission := listed.permission(); permission.UserID != "" {
			sharing.Permissions = append(sharing.Permissions, permission)
		}
	}
	return sharing, nil
}

// RoleManages reports whether a sharing role lets its holder give access to
// others. An unknown role is ErrBadRequest.
func (s Session) RoleManages(ctx context.Context, roleID string) (bool, error) {
	if known := s.client.managingRoles.Load(); known != nil {
		if manages, ok := (*known)[roleID]; ok {
			return manages, nil
		}
	}
	// A miss reads the catalogue again, because an operator can switch roles on.
	var catalogue []struct {
		ID              string
		RolePermissions []struct{ AllowedResourceActions []string }
	}
	if err := s.get(ctx, at("/graph/v1beta1/roleManagement/permissions/roleDefinitions"), &catalogue); err != nil {
		return false, err
	}
	known := make(map[string]bool, len(catalogue))
	for _, role := range catalogue {
		manages := false
		for _, permission := range role.RolePermissions {
			manages = manages || slices.Contains(permission.AllowedResourceActions, actionShare)
		}
		known[role.ID] = manages
	}
	s.client.managingRoles.Store(&known)
	manages, ok := known[roleID]
	if !ok {
		return false, invalid("OpenCloud has no sharing role with this id")
	}
	return manages, nil
}

// Share gives a user access, as the caller. A zero expires means no end.
//
// ErrConflict means that the user has access already, perhaps with another role.
// ErrBadRequest also covers a user whom OpenCloud's directory does not show yet.
func (s Session) Share(ctx context.Context, r Resource, userID, roleID string, expires time.Time) (Permission, error) {
	permission, err := s.invite(ctx, r, userID, roleID, expires)
	if !errors.Is(err, ErrConflict) {
		return permission, err
	}
	// An expired share stands in the way until a listing sweeps it up.
	sharing, listErr := s.Sharing(ctx, r)
	switch {
	case listErr != nil:
		return Permission{}, listErr
	case slices.ContainsFunc(sharing.Permissions, func(p Permission) bool { return p.UserID == userID }):
		return Permission{}, err
	}
	return s.invite(ctx, r, userID, roleID, expires)
}

func (s Session) invite(ctx context.Context, r Resource, userID, roleID string, expires time.Time) (Permission, error) {
	type recipient struct {
		ID   string `json:"objectId"`
		Type string `json:"@libre.graph.recipient.type"`
	}
	request := struct {
		Recipients []recipient `json:"recipients"`
		Roles      []string    `json:"roles"`
		Expires    time.Time   `json:"expirationDateTime,omitzero"`
	}{[]recipient{{userID, "user"}}, []string{roleID}, expires.UTC()}

	var created struct{ Value []graphPermission }
	if err := s.call(ctx, http.MethodPost, sharingAt(r).then("/invite"), request, &created); err != nil {
		return Permission{}, err
	}
	if len(created.Value) == 0 {
		return Permission{}, errUnexpected
	}
	permission := created.Value[0].permission()
	if permission.Expires.IsZero() {
		permission.Expires = request.Expires // kept for a space too, but left out of this answer
	}
	return permission, nil
}

// UpdatePermission sets the role and the end of a share or of a space's membership. A zero expires removes the end.
//
// ErrNotFound means that the permission is gone, or that the caller cannot see the resource.
func (s Session) UpdatePermission(ctx context.Context, r Resource, permissionID, roleID string, expires time.Time) (Permission, error) {
	request := struct {
		Roles   []string   `json:"roles"`
		Expires *time.Time `json:"expirationDateTime"` // null removes it
	}{Roles: []string{roleID}}
	if !expires.IsZero() {
		request.Expires = new(expires.UTC())
	}
	var updated graphPermission
	err := s.call(ctx, http.MethodPatch, sharingAt(r).then("/permissions").id(permissionID), request, &updated)
	// In a space, that is also the answer if the member has left, or if the caller is no manager.
	if hasStatus(err, http.StatusInternalServerError) {
		switch sharing, listErr := s.Sharing(ctx, r); {
		case listErr != nil:
			return Permission{}, listErr
		case !sharing.MayShare:
			return Permission{}, &Error{Status: http.StatusForbidden, Code: "accessDenied", Message: "no permission to change the share"}
		case !slices.ContainsFunc(sharing.Permissions, func(p Permission) bool { return p.ID == permissionID }):
			return Permission{}, notFound("the share no longer exists")
		}
	}
	if err != nil {
		return Permission{}, err
	}
	permission := updated.permission()
	permission.ID = permissionID
	return permission, nil
}

// Unshare removes a permission, and returns nil if it is gone already.
//
// OpenCloud answers 404 or 500 both for a permission that is gone and for one
// that the caller may not see, so Unshare then looks. ErrNotFound means that the
// caller cannot see the resource, and the permission may still be there.
//
// A share of an item in the trash counts as gone. OpenCloud cannot remove it, and
// it works again if the item is restored. A share of a locked file, as one that
// is open in an editor, cannot be removed for now: that error is Temporary.
func (s Session) Unshare(ctx context.Context, r Resource, permissionID string) error {
	err := s.call(ctx, http.MethodDelete, sharingAt(r).then("/permissions").id(permissionID), nil, nil)
	if !errors.Is(err, ErrNotFound) && !hasStatus(err, http.StatusInternalServerError) {
		return err
	}
	gone, checkErr := s.permissionGone(ctx, r, permissionID)
	switch {
	case gone:
		return nil
	case checkErr != nil:
		return checkErr
	}
	return err
}

// permissionGone looks for proof that a permission no longer exists. Only a
// caller who may share sees every permission and every item of a drive.
func (s Session) permissionGone(ctx context.Context, r Resource, permissionID string) (bool, error) {
	sharing, err := s.Sharing(ctx, r)
	if errors.Is(err, ErrNotFound) && !r.isRoot() {
		drive, err := s.Sharing(ctx, Resource{DriveID: r.DriveID})
		return drive.MayShare, err
	}
	listed := slices.ContainsFunc(sharing.Permissions, func(p Permission) bool { return p.ID == permissionID })
	return sharing.MayShare && !listed, err
}
