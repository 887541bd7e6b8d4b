package service

import (
	"context"
	"slices"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// sweepBatch is how many invitations share a transaction. It keeps other writers' wait short.
const sweepBatch = 50

// EraseOld erases the invitations that have been over for as long as the site keeps one.
func (s *Service) EraseOld(ctx context.Context) error {
	if s.Rules.EraseAfter == 0 {
		return nil
	}
	endedBy := s.Act(system, "").At.Add(-s.Rules.EraseAfter)
	return s.sweep(ctx, func(limit int) ([]string, error) { return s.Store.EndedBy(ctx, endedBy, limit) }, (*guest.Invitation).EraseIfOld)
}

// sweep changes what next finds, until it finds nothing new.
func (s *Service) sweep(ctx context.Context, next func(limit int) ([]string, error), change func(*guest.Invitation, guest.Act)) error {
	for last := []string(nil); ; {
		ids, err := next(sweepBatch)
		if err != nil || len(ids) == 0 || slices.Equal(ids, last) {
			return err
		}
		last = ids
		err = s.Store.Transact(ctx, func(tx *store.Tx) error {
			tx.Bulk = true
			for _, id := range ids {
				inv, err := tx.Get(id)
				if err != nil {
					return err
				}
				change(inv, s.Act(system, ""))
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
}
