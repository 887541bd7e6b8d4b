package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/google/uuid"

	"github.com/guestflow/guestflow/internal/guest"
)

// notByIndex keeps a planner from searching by a condition that nearly every row meets. SQLite has no statistics, and
// PostgreSQL's lag behind an import.
func notByIndex(condition string) string { return "COALESCE(" + condition + ", FALSE)" }

// Get returns one invitation, or guest.ErrNotFound.
func (tx *Tx) Get(id string) (inv *guest.Invitation, err error) {
	if uuid.Validate(id) != nil {
		return nil, guest.ErrNotFound
	}
	if tx.postgres && tx.writing {
		// A statement that waits for a lock sees the other tables as they were before, so locking takes its own.
		inv, err = tx.first("id = ?", id)
	} else {
		inv, err = tx.track(id)
	}
	if err == nil && inv == nil {
		err = guest.ErrNotFound
	}
	return inv, err
}

// Follow is like Get, but a merged invitation leads to the guest who took it over.
func (tx *Tx) Follow(id string) (*guest.Invitation, error) {
	inv, err := tx.Get(id)
	if err != nil || inv.MergedInto == "" {
		return inv, err
	}
	return tx.Follow(inv.MergedInto)
}

// Live returns the live invitation for an address, also one into which the address was merged, or nil.
func (tx *Tx) Live(addr guest.Address) (*guest.Invitation, error) {
	return tx.first(notByIndex(stateIn(guest.LiveStates()))+" AND id IN (SELECT COALESCE(NULLIF(merged_into, ''), id) FROM invitations WHERE address = ?)", addr)
}

// InvitedSince returns when an inviter opened their latest invitations after a time, newest first.
// It holds back that inviter's other invites until the transaction ends.
func (tx *Tx) InvitedSince(inviterID string, since time.Time, limit int) (times []time.Time, err error) {
	if tx.postgres {
		if _, err := tx.exec(`SELECT pg_advisory_xact_lock(?)`, lockID("invites of "+inviterID)); err != nil {
			return nil, err
		}
	}
	err = tx.each(`
		SELECT created_at FROM invitations WHERE inviter_id = ? AND created_at > ? AND NOT regular
		ORDER BY created_at DESC LIMIT ?`,
		[]any{inviterID, since.UnixMilli(), limit}, func(rows *sql.Rows) error {
			var at time.Time
			err := rows.Scan((*millis)(&at))
			times = append(times, at)
			return err
		})
	return times, err
}

// Get reads one invitation, or returns guest.ErrNotFound.
func (s *Store) Get(ctx context.Context, id string) (*guest.Invitation, error) {
	return s.read(ctx).Get(id)
}

// Follow reads as Tx.Follow does.
func (s *Store) Follow(ctx context.Context, id string) (*guest.Invitation, error) {
	return s.read(ctx).Follow(id)
}

// Live reads as Tx.Live does.
func (s *Store) Live(ctx context.Context, addr guest.Address) (*guest.Invitation, error) {
	inv, err := s.read(ctx).Live(addr)
	if inv != nil && !inv.State.Live() { // it ended between the two statements
		return nil, nil
	}
	return inv, err
}

// Update changes one invitation in a transaction, and returns it as saved. change may run more than once.
func (s *Store) Update(ctx context.Context, id string, change func(*guest.Invitation) error) (inv *guest.Invitation, err error) {
	err = s.Transact(ctx, func(tx *Tx) error {
		if inv, err = tx.Get(id); err != nil {
			return err
		}
		return change(inv)
	})
	return inv, err
}

func (s *Store) exists(ctx context.Context, query string, args ...any) (bool, error) {
	return s.read(ctx).exists(query, args...)
}

// Events returns an invitation's audit trail after the given event, oldest first.
func (s *Store) Events(ctx context.Context, id string, after int64, limit int) (events []guest.Event, err error) {
	query := "SELECT " + eventColumns(&guest.Event{}).names() + ", id FROM events WHERE invitation_id = ? AND id > ? ORDER BY id LIMIT ?"
	err = s.read(ctx).each(query, []any{id, after, limit}, func(rows *sql.Rows) error {
		var e guest.Event
		err := rows.Scan(append(eventColumns(&e).fields(), &e.ID)...)
		events = append(events, e)
		return err
	})
	return events, err
}
