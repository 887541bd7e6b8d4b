package opencloud

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// driveWithMembers reads a drive, a disabled one too if the caller manages it.
func (s Session) driveWithMembers(ctx context.Context, r Resource) (graphDrive, error) {
	if err := driveAt(r.DriveID).err; err != nil || strings.Contains(r.DriveID, "'") {
		return graphDrive{}, cmp.Or(err, invalid("a drive's id must not contain a quote"))
	}
	id, _, _ := strings.Cut(r.DriveID, "!")
	drives, err := all[graphDrive](ctx, s, drivesWithMembers("id eq '"+id+"'"))
	switch {
	case err != nil:
		return graphDrive{}, err
	case len(drives) != 1:
		return graphDrive{}, notFound("the drive does not exist, or is not shown to this user")
	}
	return drives[0], nil
}

// drivesWithMembers is the only list of drives that gives the ids of their members' roles.
func drivesWithMembers(filter string) target {
	return at("/graph/v1beta1/drives").query(url.Values{"$filter": {filter}, "$expand": {"root($expand=permissions)"}})
}

// members returns the users who really have access to a space, with what only the permission list knows of them.
func (s Session) members(ctx context.Context, r Resource, list Sharing) ([]Permission, error) {
	drive, err := s.driveWithMembers(ctx, r)
	switch {
	case err != nil:
		return nil, err
	case drive.isDisabled():
		return nil, ErrSpaceDisabled
	}
	members := userPermissions(drive.Root.Permissions)
	for i, member := range members {
		listed, _ := list.of(member.UserID)
		members[i].ID, members[i].InviterID = listed.ID, listed.InviterID
	}
	slices.SortFunc(members, func(a, b Permission) int { return strings.Compare(a.UserID, b.UserID) })
	return members, nil
}

// recentMembers is members, but joins the same caller's reading of the space if one is under way, as when a whole course
// accepts at once. It can so miss a member who is being added just now. OpenCloud itself refuses to add that one twice.
func (s Session) recentMembers(ctx context.Context, r Resource) ([]Permission, error) {
	read, err, _ := s.client.memberReads.Do(r.DriveID+" "+s.credentials.Header(), func() (any, error) {
		return s.members(ctx, r, Sharing{})
	})
	members, _ := read.([]Permission)
	return members, err
}

// orDisabled turns the error about a resource that is not found into ErrSpaceDisabled, if that is the cause.
func (s Session) orDisabled(ctx context.Context, r Resource, err error) error {
	if !errors.Is(err, ErrNotFound) {
		return err
	}
	var drive graphDrive
	switch checkErr := s.get(ctx, driveAt(r.DriveID), &drive); {
	case drive.isDisabled():
		return ErrSpaceDisabled
	case Temporary(checkErr):
		return checkErr
	}
	return err
}

// relist puts a member on the permission list, which gives the membership an id and leaves its access as it is.
// ErrConflict means that they are on it.
func (s Session) relist(ctx context.Context, r Resource, member Permission) (Permission, error) {
	// A role that is switched off has no id. Any other will do, as the caller changes or removes the membership next.
	return s.invite(ctx, r, member.UserID, cmp.Or(member.RoleID, roleSpaceViewer), member.Expires)
}

const roleSpaceViewer = "a8d5fe5e-96e3-418d-825b-534dbdf22b99"

// removeUnlisted removes a member whose permission id is not to be had from the list.
func (s Session) removeUnlisted(ctx context.Context, r Resource, member Permission) error {
	listed, err := s.relist(ctx, r, member)
	switch {
	case err == nil:
		return s.deletePermission(ctx, r, listed.ID)
	case !errors.Is(err, ErrConflict):
		return err
	}
	// The list has them, and is broken. The older sharing API removes a member by name, unless the account is disabled.
	user, err := s.user(ctx, userAt(member.UserID))
	if err != nil {
		return err
	}
	byName := at("/ocs/v2.php/apps/files_sharing/api/v1/shares").id(r.DriveID).query(url.Values{"shareWith": {user.UserName}, "format": {"json"}})
	removalErr := s.call(ctx, http.MethodDelete, byName, nil, nil)
	members, err := s.members(ctx, r, Sharing{})
	if _, stays := (Sharing{Permissions: members}).of(user.ID); !stays {
		return err
	}
	if Temporary(removalErr) {
		return removalErr
	}
	return forbidden("OpenCloud cannot list the space's members, and does not remove this one by name")
}

// replaceMember changes a membership by removing it and making it anew. It first checks all that it can.
func (s Session) replaceMember(ctx context.Context, r Resource, sharing Sharing, member Permission, roleID string, expires time.Time) (Permission, error) {
	switch {
	case !slices.ContainsFunc(sharing.Roles, func(role Role) bool { return role.ID == roleID }):
		return Permission{}, invalid("role not applicable to this resource")
	case !expires.IsZero() && !expires.After(time.Now()):
		return Permission{}, invalid("the end is in the past")
	}
	if err := s.removeUnlisted(ctx, r, member); err != nil {
		return Permission{}, err
	}
	return s.invite(ctx, r, member.UserID, roleID, expires)
}
