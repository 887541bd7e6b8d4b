package store

import (
	"context"
	"database/sql"
	"time"
)

// Delegation is an inviter's stored app token. One that is not live waits to be deleted in OpenCloud.
type Delegation struct {
	UserID    string
	UserName  string
	Sealed    string
	Live      bool
	ExpiresAt time.Time
}

func (d *Delegation) columns() columns {
	return columns{
		{"user_id", &d.UserID}, {"user_name", &d.UserName}, {"sealed", &d.Sealed}, {"live", &d.Live},
		{"expires_at", (*millis)(&d.ExpiresAt)},
	}
}

const hasOpenGrant = `EXISTS (SELECT 1 FROM grants WHERE open AND actor_id = delegations.user_id)`

func (s *Store) delegations(ctx context.Context, where string, args ...any) (found []Delegation, err error) {
	err = s.read(ctx).each("SELECT "+new(Delegation).columns().names()+" FROM delegations WHERE "+where, args, func(rows *sql.Rows) error {
		var d Delegation
		err := rows.Scan(d.columns().fields()...)
		found = append(found, d)
		return err
	})
	return found, err
}

// Delegation returns an inviter's token, or the zero Delegation.
func (s *Store) Delegation(ctx context.Context, userID string) (Delegation, error) {
	found, err := s.delegations(ctx, "user_id = ?", userID)
	if len(found) == 0 {
		return Delegation{}, err
	}
	return found[0], err
}

// DelegationsDue returns the tokens that no grant needs any more, and those that expire before a time.
func (s *Store) DelegationsDue(ctx context.Context, expiringBefore time.Time) ([]Delegation, error) {
	return s.delegations(ctx, "NOT live OR expires_at < ? OR NOT "+hasOpenGrant, expiringBefore.UnixMilli())
}

// NeedsDelegation reports whether an inviter is the actor of an open grant.
func (s *Store) NeedsDelegation(ctx context.Context, userID string) (bool, error) {
	return s.exists(ctx, `SELECT 1 FROM grants WHERE open AND actor_id = ? LIMIT 1`, userID)
}

// PutDelegation stores or replaces an inviter's token.
func (s *Store) PutDelegation(ctx context.Context, d Delegation) error {
	cs := d.columns()
	_, err := s.exec(ctx, "INSERT INTO delegations ("+cs.names()+") VALUES ("+placeholders(len(cs))+`)
		ON CONFLICT (user_id) DO UPDATE SET
			user_name = excluded.user_name, sealed = excluded.sealed, live = excluded.live, expires_at = excluded.expires_at`,
		cs.fields()...)
	return err
}

// HoldDelegation reports whether an inviter has a live token, and keeps it live until the transaction ends.
func (tx *Tx) HoldDelegation(userID string) (bool, error) {
	return tx.exists(`SELECT 1 FROM delegations WHERE user_id = ? AND live`+tx.lock("FOR SHARE"), userID)
}

// RetireDelegation marks an inviter's token as no longer live, unless a grant still needs it.
func (s *Store) RetireDelegation(ctx context.Context, userID string) error {
	return s.Transact(ctx, func(tx *Tx) error {
		// Locking first makes the update see the grants of a transaction that held the token.
		if _, err := tx.exists(`SELECT 1 FROM delegations WHERE user_id = ?`+tx.lock("FOR UPDATE"), userID); err != nil {
			return err
		}
		_, err := tx.exec(`UPDATE delegations SET live = FALSE WHERE user_id = ? AND NOT `+hasOpenGrant, userID)
		return err
	})
}

// DeleteDelegation forgets a token that is not live.
func (s *Store) DeleteDelegation(ctx context.Context, userID string) error {
	_, err := s.exec(ctx, `DELETE FROM delegations WHERE user_id = ? AND NOT live`, userID)
	return err
}
