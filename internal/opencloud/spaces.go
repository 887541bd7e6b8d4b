package opencloud

import (
	"context"
	"errors"
	"slices"
	"time"
)

// SpaceMember is a user's or a group's membership of a project space.
type SpaceMember struct {
	DriveID, Name string
	// Disabled means that the space is disabled. Its members get their access back when it is enabled.
	Disabled bool
	// One of UserID and GroupID is set. The members of a group are not listed.
	UserID, GroupID string
	// RoleID is empty if the member's rights match no role that is switched on.
	RoleID string
	// Manages means that the member can give others access.
	Manages bool
	Expires time.Time
}

// SpaceMembers returns the members of every project space. It needs an admin.
func (s Session) SpaceMembers(ctx context.Context) ([]SpaceMember, error) {
	drives, err := all[graphDrive](ctx, s, drivesWithMembers("driveType eq 'project'").long())
	if err != nil {
		return nil, err
	}
	var members []SpaceMember
	for _, drive := range drives {
		for _, listed := range drive.Root.Permissions {
			permission := listed.permission()
			manages, err := s.manages(ctx, listed)
			if err != nil {
				return nil, err
			}
			members = append(members, SpaceMember{
				DriveID: drive.ID, Name: drive.Name, Disabled: drive.isDisabled(),
				UserID: permission.UserID, GroupID: listed.GrantedToV2.Group.ID,
				RoleID: permission.RoleID, Manages: manages, Expires: permission.Expires,
			})
		}
	}
	return members, nil
}

// manages goes by a permission's role. OpenCloud lists its actions where no role fits them.
func (s Session) manages(ctx context.Context, p graphPermission) (bool, error) {
	if len(p.Roles) == 0 {
		return slices.Contains(p.Actions, actionShare), nil
	}
	manages, err := s.RoleManages(ctx, p.Roles[0])
	if errors.Is(err, ErrBadRequest) {
		return true, nil // nothing shows that a role outside the catalogue is harmless
	}
	return manages, err
}
