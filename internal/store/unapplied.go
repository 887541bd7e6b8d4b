package store

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
)

// WithUnappliedGrantOn returns the invitations that have a pending or a failed grant on an item.
func (s *Store) WithUnappliedGrantOn(ctx context.Context, driveID, itemID string) ([]*guest.Invitation, error) {
	tx := s.read(ctx)
	ids, err := tx.ids(`SELECT DISTINCT invitation_id FROM grants WHERE drive_id = ? AND item_id = ? AND state IN ('pending', 'failed') ORDER BY invitation_id`,
		storable(driveID), storable(itemID))
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return tx.load(ids...)
}
