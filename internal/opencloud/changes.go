package opencloud

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"
)

// Share gives a user access, as the caller. A zero expires means no end.
//
// ErrConflict means that the user has access already, perhaps with another role.
// ErrBadRequest also covers a user whom OpenCloud's directory does not show yet.
func (s Session) Share(ctx context.Context, r Resource, userID, roleID string, expires time.Time) (Permission, error) {
	// For a member whom the permission list omits, OpenCloud would answer 200 and leave their access as it is.
	if r.isRoot() {
		switch members, err := s.recentMembers(ctx, r); {
		case err != nil:
			return Permission{}, err
		case slices.ContainsFunc(members, func(p Permission) bool { return p.UserID == userID }):
			return Permission{}, &Error{Status: http.StatusConflict, Code: "nameAlreadyExists", Message: "the user is a member already"}
		}
	}
	permission, err := s.invite(ctx, r, userID, roleID, expires)
	if !errors.Is(err, ErrConflict) {
		return permission, s.orDisabled(ctx, r, err)
	}
	// An expired share stands in the way until a listing sweeps it up.
	sharing, listErr := s.Sharing(ctx, r)
	if _, found := sharing.of(userID); found || listErr != nil {
		return Permission{}, cmp.Or(listErr, err)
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
		permission.Expires = request.Expires // before OpenCloud 7, left out of the answer for a space
	}
	return permission, nil
}

// ChangeShare sets the role and the end of p.UserID's share. A zero expires removes the end. For a space, p.ID may be
// empty or out of date, and the result may have another.
//
// Its errors are those of ShareOf. Where a space's permission list is broken, OpenCloud changes no member, so they are
// removed and added again. If that fails halfway, they have no access until Share is called.
func (s Session) ChangeShare(ctx context.Context, r Resource, p Permission, roleID string, expires time.Time) (Permission, error) {
	var err error
	if p.ID != "" {
		var changed Permission
		if changed, err = s.patchPermission(ctx, r, p.ID, roleID, expires); !isAmbiguous(err) {
			return changed, err
		}
	}
	sharing, current, lookErr := s.manageable(ctx, r, p)
	switch {
	case lookErr != nil:
		return Permission{}, lookErr
	case current.ID == "" && sharing.listBroken:
		return s.replaceMember(ctx, r, sharing, current, roleID, expires)
	case current.ID == "":
		if current, err = s.relist(ctx, r, current); err != nil {
			return Permission{}, err
		}
	case current.ID == p.ID:
		return Permission{}, err
	}
	return s.patchPermission(ctx, r, current.ID, roleID, expires)
}

// RemoveShare removes p.UserID's share, and returns nil if it is gone already. For a space, p.ID may be empty or out
// of date. Its errors are those of ShareOf.
//
// A share of a locked file, as one that is open in an editor, cannot be removed for now: that error is Temporary.
func (s Session) RemoveShare(ctx context.Context, r Resource, p Permission) error {
	var err error
	if p.ID != "" {
		if err = s.deletePermission(ctx, r, p.ID); !isAmbiguous(err) {
			return err
		}
	}
	sharing, current, lookErr := s.manageable(ctx, r, p)
	switch {
	case errors.Is(lookErr, ErrShareGone):
		return nil
	case sharing.listBroken && sharing.MayShare && !r.isRoot() && errors.Is(err, ErrNotFound):
		return nil // someone who may share an item is told of each of its shares by id
	case lookErr != nil:
		return lookErr
	case current.ID == "":
		return s.removeUnlisted(ctx, r, current)
	case current.ID == p.ID:
		return err
	}
	return s.deletePermission(ctx, r, current.ID)
}

// isAmbiguous recognises what OpenCloud answers, by version and kind of resource, for a share that is gone, for one
// that the caller may not change, and for an item in the trash. Only a look tells which it is.
func isAmbiguous(err error) bool {
	return errors.Is(err, ErrNotFound) || errors.Is(err, ErrBadRequest) || hasStatus(err, http.StatusInternalServerError)
}

// manageable finds a share as it is now, if the caller may change it. A membership is found by its user, as an upgrade
// changes its id.
func (s Session) manageable(ctx context.Context, r Resource, p Permission) (Sharing, Permission, error) {
	sharing, err := s.Sharing(ctx, r)
	if err != nil {
		return sharing, p, s.orPurged(ctx, r, err)
	}
	i := slices.IndexFunc(sharing.Permissions, func(current Permission) bool {
		return current.UserID == p.UserID && (r.isRoot() || p.ID == "" || current.ID == p.ID)
	})
	switch {
	case !sharing.MayShare:
		return sharing, p, forbidden("no permission to change the share")
	case i >= 0:
		return sharing, sharing.Permissions[i], nil
	case !sharing.MayList:
		return sharing, p, forbidden("the item's shares are not all shown to this user")
	}
	return sharing, p, ErrShareGone
}

func (s Session) patchPermission(ctx context.Context, r Resource, id, roleID string, expires time.Time) (Permission, error) {
	request := struct {
		Roles   []string   `json:"roles"`
		Expires *time.Time `json:"expirationDateTime"` // null removes it
	}{Roles: []string{roleID}}
	if !expires.IsZero() {
		request.Expires = new(expires.UTC())
	}
	var updated graphPermission
	if err := s.call(ctx, http.MethodPatch, sharingAt(r).then("/permissions").id(id), request, &updated); err != nil {
		return Permission{}, err
	}
	permission := updated.permission()
	permission.ID = id
	return permission, nil
}

func (s Session) deletePermission(ctx context.Context, r Resource, id string) error {
	return s.call(ctx, http.MethodDelete, sharingAt(r).then("/permissions").id(id), nil, nil)
}
