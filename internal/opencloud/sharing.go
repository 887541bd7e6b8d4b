package opencloud

import (
	"context"
	"errors"
	"net/url"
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
	// InviterID is empty for a space's member before OpenCloud 7. It and ID are empty for a member whom OpenCloud's
	// permission list does not give.
	ID, UserID, RoleID, InviterID string
	Expires                       time.Time
}

// Rights is what the caller may do about a resource's shares.
type Rights struct {
	// MayShare is the caller's right on this resource. Their account also needs
	// PermissionShare, which this ignores; before OpenCloud 7, not for a space.
	MayShare bool
	// MayList means that the caller sees everyone's shares, and not just their own.
	MayList bool
	// Roles are those that the caller could give.
	Roles []Role
}

// Sharing is the state of a resource as the caller sees it.
type Sharing struct {
	Rights
	// Permissions leaves out groups and links. Of a file or a folder, it also lacks users whom the directory does not show.
	Permissions []Permission

	// listBroken means that the permission list failed, and Permissions comes from elsewhere.
	listBroken bool
}

func (s Sharing) of(userID string) (Permission, bool) {
	i := slices.IndexFunc(s.Permissions, func(p Permission) bool { return p.UserID == userID })
	if i < 0 {
		return Permission{}, false
	}
	return s.Permissions[i], true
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

// userPermissions leaves out groups and links.
func userPermissions(listed []graphPermission) (permissions []Permission) {
	for _, entry := range listed {
		if permission := entry.permission(); permission.UserID != "" {
			permissions = append(permissions, permission)
		}
	}
	return permissions
}

func sharingAt(r Resource) target {
	drive := at("/graph/v1beta1/drives").id(r.DriveID)
	if r.isRoot() {
		return drive.then("/root")
	}
	return drive.then("/items").id(r.ItemID)
}

// Rights tells whether the caller may share a resource, and with which roles.
func (s Session) Rights(ctx context.Context, r Resource) (Rights, error) {
	sharing, err := s.permissionList(ctx, sharingAt(r).then("/permissions").query(url.Values{
		"$select": {"@libre.graph.permissions.actions.allowedValues,@libre.graph.permissions.roles.allowedValues"},
	}))
	return sharing.Rights, s.orDisabled(ctx, r, err)
}

func (s Session) permissionList(ctx context.Context, from target) (Sharing, error) {
	var listing struct {
		Actions []string `json:"@libre.graph.permissions.actions.allowedValues"`
		Roles   []Role   `json:"@libre.graph.permissions.roles.allowedValues"`
		Value   []graphPermission
	}
	if err := s.get(ctx, from, &listing); err != nil {
		return Sharing{}, err
	}
	rights := Rights{
		MayShare: slices.Contains(listing.Actions, actionShare),
		MayList:  slices.Contains(listing.Actions, actionListShares),
		Roles:    listing.Roles,
	}
	return Sharing{Rights: rights, Permissions: userPermissions(listing.Value)}, nil
}

// Sharing is Rights, and also tells who has access. A resource that the caller cannot see is ErrNotFound.
//
// The permission list is not enough for that. It fails for good once the maker of one of its shares is deleted. And
// from OpenCloud 7 on, a space's list is kept apart from the members who have access, and an upgrade can miss some.
func (s Session) Sharing(ctx context.Context, r Resource) (Sharing, error) {
	sharing, err := s.permissionList(ctx, sharingAt(r).then("/permissions"))
	if err = s.orDisabled(ctx, r, err); namesMissingUser(err) {
		sharing.listBroken = true
		sharing.Rights, err = s.Rights(ctx, r)
	}
	switch {
	case err != nil:
	case r.isRoot():
		sharing.Permissions, err = s.members(ctx, r, sharing)
	case sharing.listBroken:
		sharing.MayList = false
		sharing.Permissions, err = s.sharedByMe(ctx, r)
	}
	if err != nil {
		return Sharing{}, err
	}
	return sharing, nil
}

// sharedByMe returns the shares of an item that the caller made.
func (s Session) sharedByMe(ctx context.Context, r Resource) ([]Permission, error) {
	type shared struct {
		ID          string
		Permissions []graphPermission
	}
	items, err := all[shared](ctx, s, at("/graph/v1beta1/me/drive/sharedByMe"))
	for _, item := range items {
		if item.ID == r.ItemID {
			return userPermissions(item.Permissions), nil
		}
	}
	return nil, err
}

// ShareOf returns a user's share of a resource.
//
// ErrShareGone means that there is none. ErrForbidden means that the caller would not see one. Any other ErrNotFound
// says nothing about the share: that of an item in the trash works again when the item is restored.
func (s Session) ShareOf(ctx context.Context, r Resource, userID string) (Permission, error) {
	sharing, err := s.Sharing(ctx, r)
	if err != nil {
		return Permission{}, s.orPurged(ctx, r, err)
	}
	switch permission, found := sharing.of(userID); {
	case found:
		return permission, nil
	case !sharing.MayList:
		return Permission{}, forbidden("the item's shares are not all shown to this user")
	}
	return Permission{}, ErrShareGone
}

// orPurged turns the error about an item that is not found into ErrShareGone, if the item cannot come back.
func (s Session) orPurged(ctx context.Context, r Resource, err error) error {
	if !errors.Is(err, ErrNotFound) || errors.Is(err, ErrSpaceDisabled) || r.isRoot() {
		return err
	}
	switch purged, checkErr := s.isPurged(ctx, r); {
	case purged:
		return ErrShareGone
	case Temporary(checkErr):
		return checkErr
	}
	return err
}
