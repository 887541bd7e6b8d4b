package opencloud

import (
	"context"
	"time"
)

// ReceivedShare is a file or a folder that is shared with the caller, or with a group of theirs.
type ReceivedShare struct {
	Resource
	Name string
	Kind Kind
	// GroupID is set if the share is with a group.
	ID, RoleID, GroupID string
	// SharedBy is the id of the user who made the share.
	SharedBy, SharedByName string
	Expires                time.Time
}

// SharedWithMe returns the caller's shares, one for each permission. Spaces are not among them.
func (s Session) SharedWithMe(ctx context.Context) ([]ReceivedShare, error) {
	type received struct {
		RemoteItem struct {
			graphItem
			Permissions []graphPermission
		}
	}
	list, err := all[received](ctx, s, at("/graph/v1beta1/me/drive/sharedWithMe"))
	var shares []ReceivedShare
	for _, entry := range list {
		item := entry.RemoteItem.item()
		for _, listed := range entry.RemoteItem.Permissions {
			permission := listed.permission()
			shares = append(shares, ReceivedShare{
				Resource: item.Resource, Name: item.Name, Kind: item.Kind,
				ID: permission.ID, RoleID: permission.RoleID, GroupID: listed.GrantedToV2.Group.ID,
				SharedBy: permission.InviterID, SharedByName: listed.Invitation.InvitedBy.User.DisplayName,
				Expires: permission.Expires,
			})
		}
	}
	return shares, err
}
