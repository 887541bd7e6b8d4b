package store

import (
	"context"
	"database/sql"
	"maps"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// signInBatch keeps each transaction short, which lets other writers in between.
const signInBatch = 500

// RecordSignIns hands each guest their latest sign-in. Older reports and other users cost no write.
func (s *Store) RecordSignIns(ctx context.Context, act guest.Act, signIns []guest.SignIn) error {
	latest := map[string]time.Time{}
	for _, in := range signIns {
		if in.UserID != "" && guest.Line(in.UserID) == in.UserID && in.At.After(latest[in.UserID]) {
			latest[in.UserID] = in.At
		}
	}
	for users := range slices.Chunk(slices.Sorted(maps.Keys(latest)), signInBatch) {
		ids, err := s.signedInSince(ctx, users, latest)
		if err == nil && len(ids) > 0 {
			err = s.Transact(ctx, func(tx *Tx) error {
				tx.Bulk = true
				guests, err := tx.getAll(ids)
				for _, inv := range guests {
					inv.SignedIn(act, latest[inv.Account.UserID])
				}
				return err
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// signedInSince returns the ids of the guests among the users whose recorded sign-in is older than the latest.
func (s *Store) signedInSince(ctx context.Context, users []string, latest map[string]time.Time) (ids []string, err error) {
	query := unprepared + "SELECT id, user_id, last_sign_in FROM invitations WHERE user_id IN (" + placeholders(len(users)) + ") AND " + notByIndex(stateIn(guest.GuestStates()))
	err = s.read(ctx).each(query, textArgs(users), func(rows *sql.Rows) error {
		var (
			id, user string
			recorded int64
		)
		err := rows.Scan(&id, &user, &recorded)
		if latest[user].UnixMilli() > recorded {
			ids = append(ids, id)
		}
		return err
	})
	return ids, err
}

// getAll is Get for many invitations that the transaction does not have yet. It locks them in one order for everyone.
func (tx *Tx) getAll(ids []string) ([]*guest.Invitation, error) {
	if tx.postgres {
		if _, err := tx.ids(unprepared+"SELECT id FROM invitations WHERE id IN ("+placeholders(len(ids))+") ORDER BY id FOR UPDATE", textArgs(ids)...); err != nil {
			return nil, err
		}
	}
	found, err := tx.load(ids...)
	for _, inv := range found {
		before, err := snapshotOf(inv)
		if err != nil {
			return nil, err
		}
		tx.tracked = append(tx.tracked, tracked{inv, inv.Clone(), before})
	}
	return found, err
}

// Cover extends the span for which a source is complete. A later Since marks a gap. Neither end moves back.
func (s *Store) Cover(ctx context.Context, source string, c guest.Coverage) error {
	_, err := s.exec(ctx, `
		INSERT INTO coverage (source, complete_since, complete_until, position) VALUES (?, ?, ?, ?)
		ON CONFLICT (source) DO UPDATE SET position = excluded.position,
			complete_since = CASE WHEN excluded.complete_since > coverage.complete_since THEN excluded.complete_since ELSE coverage.complete_since END,
			complete_until = CASE WHEN excluded.complete_until > coverage.complete_until THEN excluded.complete_until ELSE coverage.complete_until END`,
		source, (*millis)(&c.Since), (*millis)(&c.Until), c.Position)
	return err
}

// Coverage returns the span of each source that has ever reported.
func (s *Store) Coverage(ctx context.Context) (map[string]guest.Coverage, error) {
	spans := map[string]guest.Coverage{}
	return spans, s.read(ctx).each(`SELECT source, complete_since, complete_until, position FROM coverage`, nil, func(rows *sql.Rows) error {
		var (
			source string
			c      guest.Coverage
		)
		err := rows.Scan(&source, (*millis)(&c.Since), (*millis)(&c.Until), &c.Position)
		spans[source] = c
		return err
	})
}

func workingMark(source string) string { return "seenWorking:" + source }

// SeenWorking reports whether a source has ever shown a guest's sign-in.
func (s *Store) SeenWorking(ctx context.Context, source string) (bool, error) {
	return s.exists(ctx, `SELECT 1 FROM site WHERE name = ?`, workingMark(source))
}

// MarkWorking records that it has.
func (s *Store) MarkWorking(ctx context.Context, source string) error {
	seen, err := s.SeenWorking(ctx, source)
	if err == nil && !seen {
		_, err = s.exec(ctx, `INSERT INTO site (name, value) VALUES (?, '') ON CONFLICT (name) DO NOTHING`, workingMark(source))
	}
	return err
}
