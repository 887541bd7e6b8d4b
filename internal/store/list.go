package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// Page is one part of a list.
type Page struct {
	Invitations []*guest.Invitation
	Next        string // empty on the last page
}

// Summary is the part of an invitation that an export shows.
type Summary struct {
	ID          string
	Address     guest.Address
	DisplayName string
	State       guest.State
	Status      guest.Status
	InvitedBy   string
	Sponsor     string
	CreatedAt   time.Time
	AcceptedAt  time.Time
	LastSignIn  time.Time
	ExpiresAt   time.Time
}

func (s *Summary) columns() columns {
	return columns{
		{"address", &s.Address}, {"display_name", &s.DisplayName}, {"state", &s.State}, {"status", &s.Status},
		{"inviter_name", &s.InvitedBy}, {"sponsor_name", &s.Sponsor}, {"created_at", (*millis)(&s.CreatedAt)},
		{"accepted_at", (*millis)(&s.AcceptedAt)}, {"last_sign_in", (*millis)(&s.LastSignIn)}, {"expires_at", (*deadline)(&s.ExpiresAt)},
	}
}

// scanPage reads one page into extra, calls row with each id, and returns the token of the next page.
func (tx *Tx) scanPage(q Query, extra columns, row func(id string)) (next string, err error) {
	tail, args, err := q.page()
	if err != nil {
		return "", err
	}
	last := cursor{Order: q.order(), Descending: q.Descending}
	selected := append(columns{{"id", &last.ID}, {string(last.Order), last.key()}}, extra...)
	fields, n := selected.fields(), 0
	err = tx.each("SELECT "+selected.names()+" FROM invitations WHERE "+tail, args, func(rows *sql.Rows) error {
		if n++; n > q.Limit {
			next = last.String()
			return nil
		}
		err := rows.Scan(fields...)
		row(last.ID)
		return err
	})
	return next, err
}

// List returns one page of whole invitations.
func (s *Store) List(ctx context.Context, q Query) (page Page, err error) {
	err = s.view(ctx, func(tx *Tx) error {
		var ids []any
		position := map[string]int{}
		page.Next, err = tx.scanPage(q, nil, func(id string) { position[id], ids = len(ids), append(ids, id) })
		if err != nil || len(ids) == 0 {
			return err
		}
		page.Invitations, err = tx.load("id IN ("+placeholders(len(ids))+")", ids)
		slices.SortFunc(page.Invitations, func(a, b *guest.Invitation) int { return position[a.ID] - position[b.ID] })
		return err
	})
	return page, err
}

// Export calls fn for every match. It holds one page in memory, and no connection while fn runs.
func (s *Store) Export(ctx context.Context, q Query, fn func(Summary) error) error {
	q.Limit = 2000
	page := make([]Summary, 0, q.Limit)
	for {
		var row Summary
		page = page[:0]
		err := s.view(ctx, func(tx *Tx) (err error) {
			q.After, err = tx.scanPage(q, row.columns(), func(id string) { row.ID = id; page = append(page, row) })
			return err
		})
		for i := 0; err == nil && i < len(page); i++ {
			err = fn(page[i])
		}
		if err != nil || q.After == "" {
			return err
		}
	}
}

// Count returns the number of matches on all pages.
func (s *Store) Count(ctx context.Context, filters ...Filter) (n int, err error) {
	where, args := Query{Filters: filters}.where()
	err = s.reader.GetContext(ctx, &n, s.reader.Rebind("SELECT count(*) FROM invitations WHERE "+where), args...)
	return n, err
}

// CountByState returns how many invitations are in each state.
func (s *Store) CountByState(ctx context.Context) (map[guest.State]int, error) {
	counts := map[guest.State]int{}
	return counts, s.view(ctx, func(tx *Tx) error {
		// Counting all and taking the merged ones off again needs only the indexes.
		return tx.each(`
			SELECT state, count(*) FROM invitations GROUP BY state
			UNION ALL SELECT 'deleted', -count(*) FROM invitations WHERE merged_into <> ''`, nil, func(rows *sql.Rows) error {
			var (
				state guest.State
				n     int
			)
			err := rows.Scan(&state, &n)
			counts[state] += n
			return err
		})
	})
}
