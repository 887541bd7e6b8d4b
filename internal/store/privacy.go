package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// The conditions of the indexes invitations_kept and invitations_asked, to the letter.
const (
	kept  = "ended_at > 0 AND settled AND NOT erase AND merged_into = ''"
	asked = "(terms_awaited OR terms_deadline > 0)"
)

// WithoutAgreement matches the active guests who have not agreed to the terms.
func WithoutAgreement(terms guest.Terms) Filter {
	if terms.Version == "" {
		return Filter{sql: "FALSE"}
	}
	return Filter{sql: "(state = 'active' AND terms_version <> ?)", args: []any{terms.Version}}
}

// NeedlesslyAsked returns invitations that wait for an agreement although the site has no terms, or is back at the
// version that they have agreed to.
func (s *Store) NeedlesslyAsked(ctx context.Context, terms guest.Terms, limit int) ([]string, error) {
	return s.read(ctx).ids(`SELECT id FROM invitations WHERE `+asked+` AND (? = '' OR terms_version = ?) LIMIT ?`, terms.Version, terms.Version, limit)
}

// EndedBy returns the oldest invitations that ended up to a time, have nothing left to do, and are not erased.
func (s *Store) EndedBy(ctx context.Context, at time.Time, limit int) ([]string, error) {
	return s.read(ctx).ids(`SELECT id FROM invitations WHERE `+kept+` AND ended_at <= ? ORDER BY ended_at LIMIT ?`, at.UnixMilli(), limit)
}

// Kept counts all such invitations, and says when the oldest ended.
func (s *Store) Kept(ctx context.Context) (q Queue, err error) {
	err = s.read(ctx).each(`SELECT count(*), COALESCE(min(ended_at), 0) FROM invitations WHERE `+kept, nil, func(rows *sql.Rows) error {
		return rows.Scan(&q.Count, (*millis)(&q.Oldest))
	})
	return q, err
}

// EverAddressed returns, oldest first, the invitations that have or had an address, be it their own or an alias's.
func (s *Store) EverAddressed(ctx context.Context, address guest.Address) ([]*guest.Invitation, error) {
	tx := s.read(ctx)
	ids, err := tx.ids(tx.inDialect(`
		SELECT id FROM invitations WHERE id IN (
			SELECT COALESCE(NULLIF(merged_into, ''), id) FROM invitations WHERE address = ?
			UNION SELECT invitation_id FROM events WHERE type = 'addressChanged' AND instr(detail, ?) = 1
		) ORDER BY created_at, id`), address, "from "+string(address)+" to ")
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return tx.load(ids...)
}

// Mention is a place where an address stands in the invitation of someone else.
type Mention struct{ InvitationID, As string }

// Mentions reads whole tables, as nobody asks often.
func (s *Store) Mentions(ctx context.Context, address guest.Address) (found []Mention, err error) {
	err = s.read(ctx).each(`
		SELECT id, 'inviter' FROM invitations WHERE lower(inviter_mail) = ?
		UNION SELECT invitation_id, 'inviter' FROM parts WHERE lower(mail) = ?
		UNION SELECT id, 'sponsor' FROM invitations WHERE lower(sponsor_mail) = ?
		UNION SELECT invitation_id, 'cc' FROM parts WHERE cc_mail = ?
		UNION SELECT invitation_id, 'newAddress' FROM events WHERE type = 'addressRequested' AND detail = ?
		ORDER BY 1, 2`, []any{address, address, address, address, address}, func(rows *sql.Rows) error {
		var m Mention
		err := rows.Scan(&m.InvitationID, &m.As)
		found = append(found, m)
		return err
	})
	return found, err
}
