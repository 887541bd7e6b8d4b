package service

import (
	"context"
	"slices"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// Get returns the caller's view of one invitation.
func (s *Service) Get(ctx context.Context, c Caller, id string) (*guest.Invitation, error) {
	if err := c.CheckMember(); err != nil {
		return nil, err
	}
	inv, err := s.Store.Follow(ctx, id)
	if err == nil {
		err = c.checkSees(inv)
	}
	if err != nil {
		return nil, err
	}
	return c.view(inv), nil
}

// scope limits filters to what the caller may see.
func (c Caller) scope(filters []store.Filter) ([]store.Filter, error) {
	if c.Admin {
		return filters, nil
	}
	return append(slices.Clip(filters), store.Involves(c.ID)), c.CheckMember()
}

// List returns one page of the invitations that the caller may see.
func (s *Service) List(ctx context.Context, c Caller, q store.Query) (page store.Page, err error) {
	if q.Filters, err = c.scope(q.Filters); err != nil {
		return page, err
	}
	page, err = s.Store.List(ctx, q)
	for i, inv := range page.Invitations {
		page.Invitations[i] = c.view(inv)
	}
	return page, err
}

// Count returns how many of the invitations that the caller may see match.
func (s *Service) Count(ctx context.Context, c Caller, filters ...store.Filter) (int, error) {
	filters, err := c.scope(filters)
	if err != nil {
		return 0, err
	}
	return s.Store.Count(ctx, filters...)
}

// CountByState counts all invitations, for an admin.
func (s *Service) CountByState(ctx context.Context, c Caller) (map[guest.State]int, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	return s.Store.CountByState(ctx)
}

// Events returns a part of the audit trail, oldest first. It names every inviter's files, so it is for admins.
func (s *Service) Events(ctx context.Context, c Caller, id string, after int64, limit int) ([]guest.Event, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	inv, err := s.Store.Follow(ctx, id)
	if err != nil {
		return nil, err
	}
	return s.Store.Events(ctx, inv.ID, after, limit)
}
