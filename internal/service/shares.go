package service

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// checkShares asks OpenCloud, as the caller, whether they may share each target with its role.
func (s *Service) checkShares(ctx context.Context, c Caller, targets []resource.Target) ([]guest.Share, error) {
	if len(targets) > 0 && c.Credentials.IsZero() {
		return nil, guest.Refuse(guest.Invalid, "sharing needs OpenCloud credentials, as each share is made by its inviter")
	}
	var shares []guest.Share
	for _, t := range targets {
		share, err := s.checkShare(ctx, c, t)
		if err != nil {
			return nil, explainItem(err, cmp.Or(t.ItemID, t.DriveID))
		}
		shares = append(shares, share)
	}
	return shares, nil
}

func (s *Service) checkShare(ctx context.Context, c Caller, t resource.Target) (guest.Share, error) {
	switch {
	case t.DriveID == "" || t.RoleID == "":
		return guest.Share{}, guest.Refuse(guest.Invalid, "a grant needs a driveId and a roleId")
	case max(len(t.DriveID), len(t.ItemID), len(t.RoleID)) > guest.MaxID:
		return guest.Share{}, guest.Refuse(guest.Invalid, "an id in a grant is longer than %d characters", guest.MaxID)
	case !t.ExpirationDateTime.IsZero() && !t.ExpirationDateTime.After(s.Now()):
		return guest.Share{}, guest.Refuse(guest.Invalid, "a grant's expirationDateTime must be in the future")
	}
	session := s.Cloud.As(c.Credentials)
	item, err := session.Item(ctx, opencloud.Resource{DriveID: t.DriveID, ItemID: t.ItemID})
	if err != nil {
		return guest.Share{}, err
	}
	share := guest.Share{
		Target: guest.Target{DriveID: item.DriveID, ItemID: item.ItemID, RoleID: t.RoleID, ExpiresAt: t.ExpirationDateTime.UTC().Truncate(time.Millisecond)},
		Name:   guest.Line(item.Name), Kind: string(item.Kind),
	}
	sharing, err := s.sharingOf(ctx, c, item)
	if err != nil {
		return share, err
	}
	if !slices.ContainsFunc(sharing.Roles, func(r opencloud.Role) bool { return r.ID == t.RoleID }) {
		return share, guest.Refuse(guest.Invalid, "the role %q cannot be given on the %s %q", guest.Line(t.RoleID), item.Kind, share.Name)
	}
	for _, p := range sharing.Permissions {
		share.Holders = append(share.Holders, p.UserID)
	}
	share.Manages, err = session.RoleManages(ctx, t.RoleID)
	return share, err
}

// sharingOf refuses an item that the caller may not share.
func (s *Service) sharingOf(ctx context.Context, c Caller, item opencloud.Item) (opencloud.Sharing, error) {
	if item.Kind == opencloud.KindPersonal {
		return opencloud.Sharing{}, guest.Refuse(guest.Invalid, "a personal space cannot be shared as a whole; choose a folder or file in it")
	}
	sharing, err := s.Cloud.As(c.Credentials).Sharing(ctx, item.Resource)
	if err == nil && (!sharing.MayShare || (!c.MayShare && item.Kind != opencloud.KindSpace)) {
		err = guest.Refuse(guest.Forbidden, "you may not share the %s %q", item.Kind, guest.Line(item.Name))
	}
	return sharing, err
}

// explainItem turns OpenCloud's answer about an item into a refusal.
func explainItem(err error, id string) error {
	switch {
	case errors.Is(err, opencloud.ErrNotFound):
		return guest.Refuse(guest.NotFound, "the item %q does not exist, or you cannot see it", guest.Excerpt(id))
	case errors.Is(err, opencloud.ErrForbidden):
		return guest.Refuse(guest.Forbidden, "you may not share the item %q", guest.Excerpt(id))
	case errors.Is(err, opencloud.ErrBadRequest):
		return guest.Refuse(guest.Invalid, "OpenCloud does not take %q as the id of a drive or of an item in that drive", guest.Excerpt(id))
	case errors.Is(err, opencloud.ErrUnauthorized):
		return ErrUnauthenticated
	default:
		return unavailable(err)
	}
}

// Browse lists what a drive or a folder of the caller holds. For the zero Resource it lists their drives.
func (s *Service) Browse(ctx context.Context, c Caller, at opencloud.Resource) (items []opencloud.Item, err error) {
	if err := c.CheckMember(); err != nil {
		return nil, err
	}
	if session := s.Cloud.As(c.Credentials); at.DriveID == "" {
		items, err = session.Drives(ctx)
	} else {
		items, err = session.Children(ctx, at)
	}
	return items, explainItem(err, cmp.Or(at.ItemID, at.DriveID))
}

// GuestRoles returns an item and the roles that the caller can give a guest on it.
func (s *Service) GuestRoles(ctx context.Context, c Caller, at opencloud.Resource) (item opencloud.Item, roles []opencloud.Role, err error) {
	defer func() { err = explainItem(err, cmp.Or(at.ItemID, at.DriveID)) }()
	session := s.Cloud.As(c.Credentials)
	if item, err = session.Item(ctx, at); err != nil {
		return item, nil, err
	}
	sharing, err := s.sharingOf(ctx, c, item)
	if err != nil {
		return item, nil, err
	}
	for _, role := range sharing.Roles {
		manages, err := session.RoleManages(ctx, role.ID)
		if err != nil {
			return item, nil, err
		}
		if !manages {
			roles = append(roles, role)
		}
	}
	return item, roles, nil
}
