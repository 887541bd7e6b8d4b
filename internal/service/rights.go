package service

import (
	"context"
	"slices"
	"strconv"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// Rights says what the caller may do.
func (s *Service) Rights(c Caller) resource.Rights {
	rights := resource.Rights{
		ID: c.ID, IsAdmin: c.Admin, IsGuest: c.Guest, MayInvite: c.MayInvite, MayShareWithGuests: !c.Guest,
		DashboardURL: s.Links.PublicURL + "/guests/", TimeZone: s.Zone.String(),
	}
	rights.DefaultAccessEndsDateTime = s.Rules.DefaultAccessEnd(s.Act(c.actor, "").At)
	return rights
}

// Check is CheckAddress, and tells a member about accounts that their search has found. OpenCloud shows them neither
// addresses nor who is disabled. It names no account that the caller did not name.
func (s *Service) Check(ctx context.Context, c Caller, text string, userIDs []string) (resource.AddressCheck, error) {
	if len(userIDs) > MaxRecipients {
		return resource.AddressCheck{}, guest.Invalid.Refusal("tooManyUserIDs", "userId may be given at most {Limit} times", strconv.Itoa(MaxRecipients))
	}
	check, err := s.CheckAddress(ctx, c, text)
	if err != nil || len(userIDs) == 0 || c.Guest {
		return check, err
	}
	for _, id := range userIDs {
		history, err := s.Store.History(ctx, guest.Person{ID: guest.Line(id)})
		if err != nil {
			return check, err
		}
		if holder := history.Holder(); holder != nil && holder.CheckJoinable(s.Now()) != nil {
			check.SuspendedIDs = append(check.SuspendedIDs, id)
		}
	}
	if check.Address == "" {
		return check, nil
	}
	owners, err := s.Directory.WithAddress(ctx, guest.Address(check.Address), c.Credentials)
	for _, owner := range owners {
		if slices.Contains(userIDs, owner.ID) {
			check.OwnerID = owner.ID
		}
	}
	return check, unavailable(err)
}

// CheckAddress says whether a share with an address would be refused for the address's sake. It asks only the record,
// so that a dialog can ask while someone types.
func (s *Service) CheckAddress(ctx context.Context, c Caller, text string) (resource.AddressCheck, error) {
	address, _, err := guest.ParseAddress(text)
	refused := func(code string, refusal error) (resource.AddressCheck, error) {
		return resource.AddressCheck{Address: string(address), Code: code, Message: refusal.Error()}, nil
	}
	if err != nil {
		return refused(resource.CheckInvalidAddress, err)
	}
	if err := c.CheckMember(); err != nil {
		return refused(resource.CheckMayNotInvite, err)
	}
	live, err := s.live(ctx, address)
	if err != nil {
		return resource.AddressCheck{}, err
	}
	if err := c.checkMayInvite(live, 1); err != nil {
		return refused(resource.CheckMayNotInvite, err)
	}
	switch err := s.Rules.CheckDomain(address); {
	case s.Rules.IsStaff(address):
		return refused(resource.CheckStaffDomain, err)
	case err != nil:
		return refused(resource.CheckDomainRefused, err)
	}
	if live != nil {
		if err := live.CheckJoinable(s.Now()); err != nil {
			return refused(resource.CheckGuestSuspended, err)
		}
	}
	return resource.AddressCheck{Address: string(address), Allowed: true}, nil
}
