package service

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/guest/access"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
)

// opening is something that a guest can open, with who shared it.
type opening struct {
	resource.AccessItem
	sharerID string
}

// Access lists what a guest can open, for an admin or their sponsor, and says what it cannot know.
func (s *Service) Access(ctx context.Context, c Caller, id string) (resource.Access, error) {
	all, err := s.accessOf(ctx, c, []string{id}, true)
	if err != nil {
		return resource.Access{}, err
	}
	return all[0], nil
}

// AccessOfMany is Access for a list of guests, in one call to OpenCloud. It leaves out what would take calls for each.
func (s *Service) AccessOfMany(ctx context.Context, c Caller, ids []string) ([]resource.Access, error) {
	return s.accessOf(ctx, c, ids, false)
}

func (s *Service) accessOf(ctx context.Context, c Caller, ids []string, thorough bool) (all []resource.Access, err error) {
	if err := c.CheckMember(); err != nil {
		return nil, err
	}
	guests := make([]*guest.Invitation, len(ids))
	for i, id := range ids {
		if guests[i], err = s.Store.Follow(ctx, id); err == nil {
			err = c.checkSees(guests[i])
		}
		if err == nil {
			err = c.checkAnswersFor(guests[i])
		}
		if err != nil {
			return nil, err
		}
	}
	var members []opencloud.SpaceMember
	if slices.ContainsFunc(guests, hasGuestAccount) {
		if members, err = s.Directory.SpaceMembers(ctx); err != nil {
			return nil, unavailable(err)
		}
	}
	for _, inv := range guests {
		access, err := s.accessOfOne(ctx, c, inv, members, thorough)
		if err != nil {
			return nil, unavailable(err)
		}
		all = append(all, access)
	}
	return all, nil
}

func hasGuestAccount(inv *guest.Invitation) bool {
	return inv.State.IsGuest() && inv.Account.Identified()
}

func (s *Service) accessOfOne(ctx context.Context, c Caller, inv *guest.Invitation, members []opencloud.SpaceMember, thorough bool) (resource.Access, error) {
	access := resource.Access{Value: []resource.AccessItem{}, Limits: []resource.Problem{}}
	limit := func(code, message string) {
		access.Limits = append(access.Limits, resource.Problem{Code: code, Message: message})
	}
	if !hasGuestAccount(inv) {
		limit(resource.LimitNoAccess, "the invitation has no guest's account, so nothing is listed")
		return access, nil
	}
	if inv.State != guest.Active {
		limit(resource.LimitNoAccess, "the guest is "+string(inv.State)+"; this is what they could open once activated")
	}
	openings, err := s.spacesOf(ctx, inv, members, thorough)
	if err != nil {
		return access, err
	}
	files, complete := s.filesByImpersonation(ctx, inv, thorough)
	if !complete {
		if files, err = s.filesOnRecord(ctx, inv); err != nil {
			return access, err
		}
		if s.Rules.Uses(guest.SourceNATS) {
			limit(resource.LimitFilesFromEvents, "files and folders are listed as far as OpenCloud's events have told since Guestflow reads them; one that was deleted may still be listed")
		} else {
			limit(resource.LimitFilesUnknown, "files and folders that members shared in OpenCloud itself are missing; listing them needs OpenCloud's events or, for one active guest at a time, impersonation")
		}
		limit(resource.LimitGroups, "what is shared with a group of the guest may be missing")
	}
	for _, o := range append(openings, files...) {
		callersSpace := slices.ContainsFunc(members, func(m opencloud.SpaceMember) bool { return m.DriveID == o.DriveID && m.UserID == c.ID })
		if !c.Admin && o.sharerID != c.ID && !callersSpace {
			o.AccessItem = resource.AccessItem{Kind: o.Kind, Source: o.Source, Hidden: true}
		}
		access.Value = append(access.Value, o.AccessItem)
	}
	return access, nil
}

func (s *Service) spacesOf(ctx context.Context, inv *guest.Invitation, members []opencloud.SpaceMember, withGroups bool) (spaces []opening, err error) {
	var groups []opencloud.Group
	if withGroups && slices.ContainsFunc(members, func(m opencloud.SpaceMember) bool { return m.GroupID != "" }) {
		if groups, err = s.Directory.GroupsOf(ctx, inv.Account.UserID); err != nil && !errors.Is(err, directory.ErrMissing) {
			return nil, err
		}
	}
	for _, m := range members {
		if m.UserID == inv.Account.UserID || slices.ContainsFunc(groups, func(g opencloud.Group) bool { return g.ID == m.GroupID }) {
			spaces = append(spaces, opening{AccessItem: resource.AccessItem{
				DriveID: m.DriveID, Name: guest.Line(m.Name), Kind: string(opencloud.KindSpace), RoleID: m.RoleID, Manages: m.Manages,
				ExpirationDateTime: m.Expires, Disabled: m.Disabled, Source: resource.SeenInOpenCloud,
			}})
		}
	}
	return spaces, nil
}

// filesByImpersonation asks OpenCloud as the guest, which no admin's call can replace. An app token is no sign-in.
func (s *Service) filesByImpersonation(ctx context.Context, inv *guest.Invitation, wanted bool) (files []opening, complete bool) {
	if !wanted || !s.Tokens.Impersonate || inv.State != guest.Active {
		return nil, false
	}
	var shares []opencloud.ReceivedShare
	err := s.Tokens.As(ctx, inv.Account.UserID, func(as opencloud.Session) (err error) {
		shares, err = as.SharedWithMe(ctx)
		return err
	})
	for _, share := range shares {
		files = append(files, opening{resource.AccessItem{
			DriveID: share.DriveID, ItemID: share.ItemID, Name: guest.Line(share.Name), Kind: string(share.Kind), RoleID: share.RoleID,
			SharedBy: guest.Line(share.SharedByName), ExpirationDateTime: share.Expires, Source: resource.SeenInOpenCloud,
		}, share.SharedBy})
	}
	return files, err == nil // after a failure the record answers, with its limits
}

// filesOnRecord joins Guestflow's own grants with the shares that OpenCloud's events have announced.
func (s *Service) filesOnRecord(ctx context.Context, inv *guest.Invitation) (files []opening, err error) {
	for _, g := range inv.Grants {
		if g.HasShare() && g.ItemID != "" && !g.HasEnded(s.Now()) {
			files = append(files, opening{resource.AccessItem{
				DriveID: g.DriveID, ItemID: g.ItemID, Name: g.Name, Kind: g.Kind, RoleID: g.RoleID, SharedBy: g.InviterName,
				ExpirationDateTime: g.ExpiresAt, Source: resource.SeenInRecord,
			}, g.InviterID})
		}
	}
	history, err := s.Store.HistoryOfGuest(ctx, inv.ID)
	var announced []opening
	for key, timeline := range history {
		share, held := timeline.At(s.Now())
		if held && key.ItemID != "" && !slices.ContainsFunc(files, func(o opening) bool { return o.ItemID == key.ItemID }) {
			announced = append(announced, opening{resource.AccessItem{
				DriveID: key.DriveID, ItemID: key.ItemID, Name: share.Name, RoleID: share.RoleID, SharedBy: share.ByName,
				ExpirationDateTime: share.ExpiresAt, Source: resource.SeenInEvents,
			}, share.ByID})
			if share.Source == access.FromRecord { // its grant was closed without removing it
				announced[len(announced)-1].Source = resource.SeenInRecord
			}
		}
	}
	slices.SortFunc(announced, func(a, b opening) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ItemID, b.ItemID)) })
	return append(files, announced...), err
}
