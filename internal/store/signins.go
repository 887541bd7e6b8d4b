package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// RecordSignIns stores each guest's latest sign-in, and moves an active guest's deadline to a lifetime after it.
// Older reports and other users are ignored. A workflow is woken only if its timer is now too late, because the
// lifetime was shortened, or if its expiry was on hold.
func (s *Store) RecordSignIns(ctx context.Context, signIns []guest.SignIn, lifetime time.Duration, now time.Time) error {
	latest := map[string]int64{}
	for _, in := range signIns {
		// A clock that runs ahead must not buy a guest time.
		latest[in.UserID] = max(latest[in.UserID], min(in.At.UnixMilli(), now.UnixMilli()))
	}
	maps.DeleteFunc(latest, func(user string, _ int64) bool { return user == "" || guest.Line(user) != user })
	// Sorting keeps concurrent reports from deadlocking, and short transactions let other writers in between.
	for users := range slices.Chunk(slices.Sorted(maps.Keys(latest)), 5000) {
		batch := make(map[string]int64, len(users))
		for _, user := range users {
			batch[user] = latest[user]
		}
		report, err := json.Marshal(batch)
		if err == nil {
			err = s.recordReport(ctx, string(report), lifetime, now)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) recordReport(ctx context.Context, report string, lifetime time.Duration, now time.Time) error {
	if !s.postgres { // two reports in one group would have a savepoint copy thousands of pages
		s.reports.Lock()
		defer s.reports.Unlock()
	}
	return s.Transact(ctx, func(tx *Tx) error { return tx.recordSignIns(report, lifetime, now) })
}

// recordSignIns takes a JSON object of user ids and times, which keeps the statements the same for any number of them.
func (tx *Tx) recordSignIns(report string, lifetime time.Duration, now time.Time) error {
	// OR FAIL spares SQLite a copy of each page for undoing this statement alone. A failure undoes the whole transaction.
	with, update := "WITH s (user_id, at) AS (SELECT key, value FROM json_each(?)) ", "UPDATE OR FAIL"
	if tx.postgres {
		with, update = adHoc+"WITH s (user_id, at) AS (SELECT key, CAST(value AS BIGINT) FROM json_each_text(?)) ", "UPDATE"
	}
	const newer = "invitations.user_id = s.user_id AND s.at > last_sign_in + 0" // + 0: search by the user, never by the time
	restarts := notByIndex("state = 'active' AND s.at > clock_start")
	woken, err := tx.exec(with+`
		INSERT INTO outbox (invitation_id, signal, bulk, created_at, claimed_until)
		SELECT id, 'changed', TRUE, ?, 0 FROM s CROSS JOIN invitations
		WHERE `+newer+` AND `+restarts+` AND (hold <> '' OR expires_at > s.at + ?)`,
		report, now.UnixMilli(), lifetime.Milliseconds())
	if err != nil {
		return err
	}
	tx.woke = woken > 0
	_, err = tx.exec(with+update+`
		invitations SET last_sign_in = s.at, expires_at = CASE WHEN `+restarts+` THEN s.at + ? ELSE expires_at END
		FROM s WHERE `+newer+` AND state <> 'deleted' AND NOT regular`,
		report, lifetime.Milliseconds())
	return err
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
