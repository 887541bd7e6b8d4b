package store

import (
	"context"
	"database/sql"
	"strconv"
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
	ID           string
	Address      guest.Address
	DisplayName  string
	State        guest.State
	Status       guest.Status
	InvitedBy    string
	Sponsor      string
	CreatedAt    time.Time
	AcceptedAt   time.Time
	LastSignIn   time.Time
	ExpiresAt    time.Time
	AccessEndsAt time.Time
	Attention    bool
}

func (s *Summary) columns() columns {
	return columns{
		{"address", &s.Address}, {"display_name", &s.DisplayName}, {"state", &s.State}, {"status", &s.Status},
		{"inviter_name", &s.InvitedBy}, {"sponsor_name", &s.Sponsor}, {"created_at", (*millis)(&s.CreatedAt)},
		{"accepted_at", (*millis)(&s.AcceptedAt)}, {"last_sign_in", (*millis)(&s.LastSignIn)}, {"expires_at", (*deadline)(&s.ExpiresAt)},
		{"access_ends_at", (*millis)(&s.AccessEndsAt)}, {"attention", &s.Attention},
	}
}

// scanPage runs a plan. It reads each row into extra, calls row with its id, and returns the token of the next page.
func (tx *Tx) scanPage(q Query, p plan, extra columns, row func(id string)) (next string, err error) {
	remaining, err := q.remaining()
	if err != nil {
		return "", err
	}
	last := cursor{Order: q.order(), Descending: q.Descending}
	selected, n := append(columns{{"id", &last.ID}, {string(last.Order), last.key()}}, extra...), 0
	from := p(q, remaining)
	query := unprepared + "SELECT " + selected.packed() + " FROM " + from.sql + q.orderBy(last.Order) + " LIMIT " + strconv.Itoa(q.Limit+1)
	err = tx.each(query, from.args, func(rows *sql.Rows) error {
		if n++; n > q.Limit {
			next = last.String()
			return nil
		}
		var packed string
		err := rows.Scan(&packed)
		if err == nil {
			err = selected.unpack(packed)
		}
		row(last.ID)
		return err
	})
	return next, err
}

// List returns one page of whole invitations.
func (s *Store) List(ctx context.Context, q Query) (page Page, err error) {
	err = s.view(ctx, func(tx *Tx) error {
		plans, err := tx.plans(q)
		var ids []string
		for i := 0; err == nil && page.Next == "" && i < len(plans); i++ {
			ids = nil
			page.Next, err = tx.scanPage(q, plans[i], nil, func(id string) { ids = append(ids, id) })
		}
		if err == nil && len(ids) > 0 {
			page.Invitations, err = tx.load(ids...)
		}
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
			q.After, err = tx.scanPage(q, tx.exportPlan(), row.columns(), func(id string) { row.ID = id; page = append(page, row) })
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
	tx := s.read(ctx)
	p, err := tx.countPlan(filters)
	if err != nil {
		return 0, err
	}
	from := p(Query{Filters: filters}, statement{sql: notMerged})
	err = tx.each(unprepared+"SELECT count(*) FROM "+from.sql, from.args, func(rows *sql.Rows) error { return rows.Scan(&n) })
	return n, err
}

// CountByState returns how many invitations are in each state.
func (s *Store) CountByState(ctx context.Context) (map[guest.State]int, error) {
	counts := map[guest.State]int{}
	return counts, s.read(ctx).each(`SELECT state, count(*) FROM invitations WHERE `+notMerged+` GROUP BY state`, nil, func(rows *sql.Rows) error {
		var (
			state guest.State
			n     int
		)
		err := rows.Scan(&state, &n)
		counts[state] = n
		return err
	})
}
