package store

import (
	"context"
	"database/sql"
	"slices"

	"github.com/guestflow/guestflow/internal/guest"
)

// Endings returns, for each of the guests whose access has ended and not been given back, the event that ended it.
func (s *Store) Endings(ctx context.Context, ids []string) (map[string]guest.Event, error) {
	endings := map[string]guest.Event{}
	for ids := range slices.Chunk(ids, idsPerQuery) {
		query := unprepared + "SELECT " + eventColumns(&guest.Event{}).names() + ", invitation_id FROM events WHERE invitation_id IN (" + placeholders(len(ids)) + ")" +
			" AND " + notByIndex("type IN ('inactive', 'accessEnded', 'deactivated', 'deleted', 'activated', 'converted', 'madeGuest')") + " ORDER BY invitation_id, id"
		members := map[string]bool{}
		err := s.read(ctx).each(query, textArgs(ids), func(rows *sql.Rows) error {
			var (
				e  guest.Event
				id string
			)
			err := rows.Scan(append(eventColumns(&e).fields(), &id)...)
			_, ended := endings[id]
			switch {
			case e.Type == guest.EventMadeGuest:
				members[id] = false
			case e.Type == guest.EventActivated, e.Type == guest.EventConverted:
				members[id] = e.Type == guest.EventConverted
				delete(endings, id)
			case !ended && !members[id]: // deleting a member closes only the record
				endings[id] = e
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return endings, nil
}

// Problems returns what needs attention in each of the invitations.
func (s *Store) Problems(ctx context.Context, ids []string) (map[string][]guest.Problem, error) {
	problems := map[string][]guest.Problem{}
	for ids := range slices.Chunk(ids, idsPerQuery) {
		invitations, err := s.read(ctx).load(ids...)
		if err != nil {
			return nil, err
		}
		for _, inv := range invitations {
			problems[inv.ID] = inv.Problems()
		}
	}
	return problems, nil
}
