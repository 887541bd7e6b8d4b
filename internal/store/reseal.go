package store

import (
	"context"
	"database/sql"
	"fmt"
	"time"
)

// KeyHistory is what the database knows of its secret keys. It is empty if no server has started on it.
type KeyHistory struct {
	Current    string // the fingerprint of the key with which the secrets are sealed
	First      string // that of the site's first key, which names the site for good
	ReplacedAt time.Time
}

// KeyHistory reads what CheckKey and ReplaceKey have remembered.
func (s *Store) KeyHistory(ctx context.Context) (KeyHistory, error) { return s.read(ctx).keyHistory() }

func (tx *Tx) keyHistory() (h KeyHistory, err error) {
	err = tx.each(`SELECT name, value FROM site ORDER BY name`+tx.lock("FOR UPDATE"), nil, func(rows *sql.Rows) error {
		var name, value string
		err := rows.Scan(&name, &value)
		switch name {
		case "key":
			h.Current = value
		case "first key":
			h.First = value
		case "key replaced":
			h.ReplacedAt, err = time.Parse(time.RFC3339, value)
		}
		return err
	})
	if h.First == "" {
		h.First = h.Current
	}
	return h, err
}

// SecretKind says what a sealed value is.
type SecretKind int

// The kinds of sealed values, and what the id of each names.
const (
	InviterToken SecretKind = iota // a user
	PageSession                    // a session, or as <session>/<name> an upload that belongs to it
	SetUpLink                      // an invitation
)

var sealedColumns = []struct {
	kind             SecretKind
	table, id, value string
}{
	{InviterToken, "delegations", "user_id", "sealed"},
	{PageSession, "sessions", "id", "sealed"},
	{SetUpLink, "invitations", "id", "set_up_link"},
}

// KeyChange replaces one secret key by another. From and To are their fingerprints.
type KeyChange struct {
	From, To string
	At       time.Time
	// Reseal returns the value sealed with the new key, or as it is if the old key does not open it.
	Reseal func(kind SecretKind, id, sealed string) string
}

// ReplaceKey seals every stored secret again and remembers the new key, in one transaction: all of it, or nothing.
// It can be repeated, and then catches what a process with the old key has stored since. A database that has neither
// key is left as it is, for CheckKey to refuse.
func (s *Store) ReplaceKey(ctx context.Context, change KeyChange) error {
	return s.Transact(ctx, func(tx *Tx) error {
		history, err := tx.keyHistory()
		if err != nil || (history.Current != change.From && history.Current != change.To) {
			return err
		}
		if err := tx.reseal(change); err != nil || history.Current == change.To {
			return err
		}
		_, err = tx.exec(`
			INSERT INTO site (name, value) VALUES ('key', ?), ('first key', ?), ('key replaced', ?)
			ON CONFLICT (name) DO UPDATE SET value = excluded.value`,
			change.To, history.First, change.At.UTC().Format(time.RFC3339))
		return err
	})
}

// reseal holds one value at a time, as an upload can be large.
func (tx *Tx) reseal(change KeyChange) error {
	for _, c := range sealedColumns {
		ids, err := tx.column(fmt.Sprintf(`SELECT %s FROM %s WHERE %s <> '' ORDER BY 1`, c.id, c.table, c.value) + tx.lock("FOR UPDATE"))
		if err != nil {
			return err
		}
		for _, id := range ids {
			old, err := tx.column(fmt.Sprintf(`SELECT %s FROM %s WHERE %s = ?`, c.value, c.table, c.id), id)
			if err != nil {
				return err
			}
			if sealed := change.Reseal(c.kind, id, old[0]); sealed != old[0] {
				if _, err := tx.exec(fmt.Sprintf(`UPDATE %s SET %s = ? WHERE %s = ?`, c.table, c.value, c.id), sealed, id); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
