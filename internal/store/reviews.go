package store

import (
	"context"
	"database/sql"

	"github.com/guestflow/guestflow/internal/guest"
)

// Review is a decision about a guest's end date.
type Review struct {
	guest.Event
	InvitationID string
	Address      guest.Address
	DisplayName  string
}

// Reviews returns the decisions after the given event, oldest first.
func (s *Store) Reviews(ctx context.Context, after int64, limit int) (reviews []Review, err error) {
	query := "SELECT " + eventColumns(&guest.Event{}).names() + `, events.id, invitation_id, address, display_name
		FROM events JOIN invitations ON invitations.id = invitation_id
		WHERE type IN ('extended', 'accessEnded') AND events.id > ? ORDER BY events.id LIMIT ?`
	err = s.read(ctx).each(query, []any{after, limit}, func(rows *sql.Rows) error {
		var r Review
		err := rows.Scan(append(eventColumns(&r.Event).fields(), &r.ID, &r.InvitationID, &r.Address, &r.DisplayName)...)
		reviews = append(reviews, r)
		return err
	})
	return reviews, err
}
