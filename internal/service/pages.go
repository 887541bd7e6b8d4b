package service

import (
	"context"
	"time"

	"github.com/guestflow/guestflow/internal/store"
)

// Previous returns the token of the page before the one that q selects, which is empty for the first page.
func (s *Service) Previous(ctx context.Context, c Caller, q store.Query) (after string, err error) {
	if q.Filters, err = c.scope(q.Filters); err != nil {
		return "", err
	}
	return s.Store.Previous(ctx, q)
}

// RoleNames names the sharing roles by id. The names only adorn a page, so there are none if OpenCloud is slow.
func (s *Service) RoleNames(ctx context.Context, c Caller) map[string]string {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	names, _ := s.Cloud.As(c.Credentials).RoleNames(ctx)
	return names
}
