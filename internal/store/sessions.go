package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// PutSession stores what a browser's session holds until a time. An id of the form <session>/<name> belongs to that
// session and is deleted with it.
func (s *Store) PutSession(ctx context.Context, id, sealed string, expires time.Time) error {
	_, err := s.exec(ctx, `
		INSERT INTO sessions (id, sealed, expires_at) VALUES (?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET sealed = excluded.sealed, expires_at = excluded.expires_at`,
		id, sealed, expires.UnixMilli())
	return err
}

// UpdateSession replaces a session's content and keeps its end. It does not bring a deleted session back.
func (s *Store) UpdateSession(ctx context.Context, id, sealed string) error {
	_, err := s.exec(ctx, `UPDATE sessions SET sealed = ? WHERE id = ?`, sealed, id)
	return err
}

// Session returns a session's content, or "" if it has ended.
func (s *Store) Session(ctx context.Context, id string, now time.Time) (sealed string, err error) {
	err = s.reader.GetContext(ctx, &sealed, s.reader.Rebind(`SELECT sealed FROM sessions WHERE id = ? AND expires_at > ?`), id, now.UnixMilli())
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return sealed, err
}

// DeleteSession ends a session and drops what belongs to it. The id must hold no wildcard of LIKE.
func (s *Store) DeleteSession(ctx context.Context, id string) error {
	_, err := s.exec(ctx, `DELETE FROM sessions WHERE id = ? OR id LIKE ?`, id, id+"/%")
	return err
}

// PurgeSessions deletes the sessions that have ended.
func (s *Store) PurgeSessions(ctx context.Context, now time.Time) error {
	_, err := s.exec(ctx, `DELETE FROM sessions WHERE expires_at <= ?`, now.UnixMilli())
	return err
}
