package store

import (
	"context"
	"strings"
)

// staleMark is the row of the table site by which a migration asks for the derived columns to be worked out anew.
const staleMark = "staleDerivedColumns"

// refreshDerived does that. If it is cut short, the mark stays and the next start begins again.
func (s *Store) refreshDerived(ctx context.Context) error {
	if stale, err := s.exists(ctx, `SELECT 1 FROM site WHERE name = ?`, staleMark); err != nil || !stale {
		return err
	}
	for after := ""; ; {
		ids, err := s.read(ctx).ids(`SELECT id FROM invitations WHERE id > ? ORDER BY id LIMIT 500`, after)
		if err != nil {
			return err
		}
		if len(ids) == 0 {
			_, err := s.exec(ctx, `DELETE FROM site WHERE name = ?`, staleMark)
			return err
		}
		if err := s.Transact(ctx, func(tx *Tx) error { return tx.refreshDerived(ids) }); err != nil {
			return err
		}
		after = ids[len(ids)-1]
	}
}

func (tx *Tx) refreshDerived(ids []string) error {
	invitations, err := tx.getAll(ids)
	if err != nil {
		return err
	}
	for _, inv := range invitations {
		derived, err := derivedColumns(inv).frozen()
		if err != nil {
			return err
		}
		update := "UPDATE invitations SET " + strings.ReplaceAll(derived.names(), ",", " = ?,") + " = ? WHERE id = ?"
		if _, err := tx.exec(update, append(derived.fields(), inv.ID)...); err != nil {
			return err
		}
	}
	return nil
}
