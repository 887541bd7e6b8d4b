package service

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// checkShares asks OpenCloud, as the caller, whether they may share each target with its role. Who has access
// already matters only for an item that the live invitation, if there is one, has shared.
func (s *Service) checkShares(ctx context.Context, c Caller, targets []resource.Target, live *guest.Invitation) ([]guest.Share, error) {
	if len(targets) > 0 && c.Credentials.IsZero() {
		return nil, guest.Invalid.Refusal("sharingNeedsCredentials", "sharing needs OpenCloud credentials, as each share is made by its inviter")
	}
	var shares []guest.Share
	known := map[rightsKey]opencloud.Rights{}
	for _, t := range targets {
		withList := live != nil && slices.ContainsFunc(live.Grants, func(g guest.Grant) bool { return g.HasShare() && isAbout(g, t) })
		share, err := s.checkShare(ctx, c, t, withList, known)
		if err != nil {
			return nil, explainItem(err, opencloud.Resource{DriveID: t.DriveID, ItemID: t.ItemID})
		}
		shares = append(shares, share)
	}
	return shares, nil
}

// isAbout errs towards yes, as OpenCloud takes several spellings of an id.
func isAbout(g guest.Grant, t resource.Target) bool {
	_, node, _ := strings.Cut(g.ItemID, "!")
	return g.ItemID == "" || t.ItemID == "" || strings.Contains(strings.ToLower(t.ItemID), strings.ToLower(node))
}

// rightsKey is what the right to share and the choice of roles depend on. That right comes from owning a drive or managing
// a space, and no share of a single item gives it.
type rightsKey struct {
	driveID string
	kind    opencloud.Kind
}

// shareableAmong is shareable for one of several items. It reads each item, and the rights once for each drive and kind.
func (s *Service) shareableAmong(ctx context.Context, c Caller, at opencloud.Resource, withList bool, known map[rightsKey]opencloud.Rights) (opencloud.Item, opencloud.Sharing, error) {
	sameDrive := slices.ContainsFunc(slices.Collect(maps.Keys(known)), func(k rightsKey) bool { return k.driveID == at.DriveID })
	if sameDrive && !withList {
		item, err := s.Cloud.As(c.Credentials).Item(ctx, at)
		if rights, ok := known[rightsKey{item.DriveID, item.Kind}]; ok || err != nil {
			return item, opencloud.Sharing{Rights: rights}, err
		}
	}
	item, sharing, err := s.shareable(ctx, c, at, withList)
	if err == nil {
		known[rightsKey{item.DriveID, item.Kind}] = sharing.Rights
	}
	return item, sharing, err
}

func (s *Service) checkShare(ctx context.Context, c Caller, t resource.Target, withList bool, known map[rightsKey]opencloud.Rights) (guest.Share, error) {
	switch {
	case t.DriveID == "" || t.RoleID == "":
		return guest.Share{}, guest.Invalid.Refusal("grantIncomplete", "a grant needs a driveId and a roleId")
	case max(len(t.DriveID), len(t.ItemID), len(t.RoleID)) > guest.MaxID:
		return guest.Share{}, guest.Invalid.Refusal("idTooLong", "an id in a grant is longer than {Limit} characters", strconv.Itoa(guest.MaxID))
	case !t.ExpirationDateTime.IsZero() && !t.ExpirationDateTime.After(s.Now()):
		return guest.Share{}, guest.Invalid.Refusal("shareEndsInPast", "a grant's expirationDateTime must be in the future")
	case t.NoEnd && !t.ExpirationDateTime.IsZero():
		return guest.Share{}, guest.Invalid.Refusal("shareEndTwice", "a grant has either an expirationDateTime or noEnd")
	}
	askedAt := s.Act(c.actor, "").At
	item, sharing, err := s.shareableAmong(ctx, c, opencloud.Resource{DriveID: t.DriveID, ItemID: t.ItemID}, withList, known)
	if err != nil {
		return guest.Share{}, err
	}
	share := guest.Share{
		Target: guest.Target{DriveID: item.DriveID, ItemID: item.ItemID, RoleID: t.RoleID, ExpiresAt: t.ExpirationDateTime.UTC().Truncate(time.Millisecond)},
		Name:   guest.Line(item.Name), Kind: string(item.Kind), NoEnd: t.NoEnd,
	}
	if withList && sharing.MayList {
		share.ListedAt = askedAt
	}
	if !slices.ContainsFunc(sharing.Roles, func(r opencloud.Role) bool { return r.ID == t.RoleID }) {
		return share, guest.Invalid.Refusal("roleNotOffered", "the role {Role} cannot be given on the {Cause} {Name}",
			guest.Quote(guest.Line(t.RoleID)), string(item.Kind), guest.Quote(share.Name))
	}
	for _, p := range sharing.Permissions {
		share.Permissions = append(share.Permissions, PermissionOf(p))
	}
	share.Manages, err = s.Cloud.As(c.Credentials).RoleManages(ctx, t.RoleID)
	return share, err
}

// PermissionOf translates one of OpenCloud's shares.
func PermissionOf(p opencloud.Permission) guest.Permission {
	return guest.Permission{ID: p.ID, UserID: p.UserID, RoleID: p.RoleID, SharerID: p.InviterID, ExpiresAt: p.Expires}
}

// itemAndSharing makes its two calls at once, as someone waits for them.
func (s *Service) itemAndSharing(ctx context.Context, c Caller, at opencloud.Resource, withList bool) (opencloud.Item, opencloud.Sharing, error) {
	var (
		session    = s.Cloud.As(c.Credentials)
		listing    sync.WaitGroup
		sharing    opencloud.Sharing
		sharingErr error
	)
	listing.Go(func() {
		if withList {
			sharing, sharingErr = session.Sharing(ctx, at)
		} else {
			sharing.Rights, sharingErr = session.Rights(ctx, at)
		}
	})
	item, err := session.Item(ctx, at)
	listing.Wait()
	if err == nil && item.Kind == opencloud.KindPersonal {
		err = guest.Invalid.Refusal("personalSpace", "a personal space cannot be shared as a whole; choose a folder or file in it")
	}
	return item, sharing, cmp.Or(err, sharingErr)
}

// shareable refuses an item that the caller may not share.
func (s *Service) shareable(ctx context.Context, c Caller, at opencloud.Resource, withList bool) (opencloud.Item, opencloud.Sharing, error) {
	item, sharing, err := s.itemAndSharing(ctx, c, at, withList)
	if err == nil && (!sharing.MayShare || (!c.MayShare && item.Kind != opencloud.KindSpace)) {
		err = guest.Forbidden.Refusal("mayNotShare", "you may not share the {Cause} {Name}", string(item.Kind), guest.Quote(guest.Line(item.Name)))
	}
	return item, sharing, err
}

// explainItem turns OpenCloud's answer about an item into a refusal.
func explainItem(err error, at opencloud.Resource) error {
	id := cmp.Or(at.ItemID, at.DriveID)
	switch {
	case errors.Is(err, opencloud.ErrSpaceDisabled):
		return guest.Conflict.Refusal("shareInDisabledSpace", "the space is disabled; enable it first")
	case errors.Is(err, opencloud.ErrNotFound):
		return guest.NotFound.Refusal("itemGone", "the item {Name} does not exist, or you cannot see it", guest.Quote(id))
	case errors.Is(err, opencloud.ErrForbidden):
		return guest.Forbidden.Refusal("mayNotShareItem", "you may not share the item {ID}", guest.Quote(id))
	case errors.Is(err, opencloud.ErrBadRequest):
		return guest.Invalid.Refusal("badItemID", "OpenCloud does not take {ID} as the id of a drive or of an item in that drive", guest.Quote(id))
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
	return items, explainItem(err, at)
}

// GuestRoles returns an item and the roles that the caller can give a guest on it.
func (s *Service) GuestRoles(ctx context.Context, c Caller, at opencloud.Resource) (item opencloud.Item, roles []opencloud.Role, err error) {
	defer func() { err = explainItem(err, at) }()
	session := s.Cloud.As(c.Credentials)
	item, sharing, err := s.shareable(ctx, c, at, false)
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
