package opencloud

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
)

// PurgePersonalSpace deletes a user's personal space for good, and reports whether there was one. It needs an admin.
// OpenCloud keeps the space of a user who was deleted in the directory, past its own API.
func (s Session) PurgePersonalSpace(ctx context.Context, userID string) (found bool, err error) {
	id, err := s.personalSpaceOf(ctx, userID)
	if err != nil || id == "" {
		return false, err
	}
	disable, purge := driveAt(id), driveAt(id)
	purge.purgesDrive = true
	for _, deletion := range []target{disable, purge} {
		if err := s.call(ctx, http.MethodDelete, deletion, nil, nil); err != nil {
			return true, err
		}
	}
	if id, err = s.personalSpaceOf(ctx, userID); err == nil && id != "" {
		err = errors.New("opencloud: the personal space still exists after its deletion")
	}
	return true, err
}

// personalSpaceOf asks by the space's id, which is its owner's. OpenCloud ignores a filter by owner, and lists everybody's.
func (s Session) personalSpaceOf(ctx context.Context, userID string) (string, error) {
	if userAt(userID).err != nil || strings.Contains(userID, "'") {
		return "", invalid("the user's id is not valid")
	}
	drives, err := all[struct {
		ID, DriveType string
		Owner         struct{ User struct{ ID string } }
	}](ctx, s, at("/graph/v1beta1/drives?$filter="+url.PathEscape("id eq '"+userID+"'")))
	for _, drive := range drives {
		if drive.DriveType == "personal" && drive.Owner.User.ID == userID {
			return drive.ID, nil
		}
	}
	return "", err
}
