package store

import (
	"context"
	"database/sql"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

// History returns what the record knows of an account, for the rule of standing.
func (tx *Tx) History(user guest.Person) (history guest.History, err error) {
	ids, err := tx.ids(`
		SELECT id FROM invitations WHERE user_id = ? AND user_id <> '' AND NOT regular
		UNION ALL SELECT id FROM invitations WHERE lower(user_name) = lower(?) AND user_name <> '' AND `+notByIndex("user_id = '' AND NOT regular"),
		user.ID, user.UserName)
	if err != nil {
		return history, err
	}
	for _, id := range ids {
		inv, err := tx.Get(id)
		if err != nil {
			return history, err
		}
		history.Invitations = append(history.Invitations, inv)
	}
	history.Regular, err = tx.exists(`
		SELECT 1 FROM parts WHERE user_id = ?
		UNION ALL SELECT 1 FROM invitations WHERE sponsor_id = ?
		UNION ALL SELECT 1 FROM invitations WHERE user_id = ? AND regular AND linked LIMIT 1`, user.ID, user.ID, user.ID)
	return history, err
}

// History reads as Tx.History does.
func (s *Store) History(ctx context.Context, user guest.Person) (guest.History, error) {
	return s.read(ctx).History(user)
}

// VouchedAddress reports whether an admin or the IdM has said that a member's account belongs to an address.
func (s *Store) VouchedAddress(ctx context.Context, userID string, address guest.Address) (bool, error) {
	return s.exists(ctx, `SELECT 1 FROM invitations WHERE user_id = ? AND address = ? AND regular AND decided_by IN (?, ?, ?) LIMIT 1`,
		userID, address, guest.DecidedByAdmin, guest.DecidedByClaim, guest.DecidedByRoleChange)
}

// ids runs a query that selects one column of text.
func (tx *Tx) ids(query string, args ...any) (ids []string, err error) {
	err = tx.each(query, args, func(rows *sql.Rows) error {
		var id string
		err := rows.Scan(&id)
		ids = append(ids, id)
		return err
	})
	return ids, err
}

// stateIn is the condition for some states.
func stateIn(states []guest.State) string {
	quoted := make([]string, len(states))
	for i, state := range states {
		quoted[i] = "'" + string(state) + "'"
	}
	return "state IN (" + strings.Join(quoted, ", ") + ")"
}
