package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// Wake is a start or a signal that Temporal does not have yet. Delivering one twice is harmless.
type Wake struct {
	ID           int64
	InvitationID string
	Signal       guest.EventType
}

// wake returns the write that puts a signal in the outbox.
func (tx *Tx) wake(id string, signal guest.EventType, at time.Time) statement {
	tx.woke = true
	return statement{
		`INSERT INTO outbox (invitation_id, signal, bulk, created_at, claimed_until) VALUES (?, ?, ?, ?, 0)`,
		[]any{id, string(signal), tx.Bulk, at.UnixMilli()},
	}
}

// OutboxFilled receives after this process has committed an outbox row.
func (s *Store) OutboxFilled() <-chan struct{} { return s.outbox }

// ClaimWakes takes the oldest rows of one lane. Others get them only if they are not finished within the lease.
func (s *Store) ClaimWakes(ctx context.Context, bulk bool, now time.Time, lease time.Duration, limit int) (wakes []Wake, err error) {
	const due = `SELECT id FROM outbox WHERE bulk = ? AND claimed_until <= ? ORDER BY id LIMIT ?`
	if found, err := s.exists(ctx, due, bulk, now.UnixMilli(), 1); err != nil || !found {
		return nil, err // an idle poll takes no write lock
	}
	err = s.Transact(ctx, func(tx *Tx) error {
		wakes = nil
		return tx.each(`WITH due AS MATERIALIZED (`+due+tx.lock("FOR UPDATE SKIP LOCKED")+`)
			UPDATE outbox SET claimed_until = ? WHERE id IN (SELECT id FROM due) RETURNING id, invitation_id, signal`,
			[]any{bulk, now.UnixMilli(), limit, now.Add(lease).UnixMilli()}, func(rows *sql.Rows) error {
				var w Wake
				err := rows.Scan(&w.ID, &w.InvitationID, &w.Signal)
				wakes = append(wakes, w)
				return err
			})
	})
	slices.SortFunc(wakes, func(a, b Wake) int { return cmp.Compare(a.ID, b.ID) })
	return wakes, err
}

// FinishWakes deletes delivered rows.
func (s *Store) FinishWakes(ctx context.Context, wakes []Wake) error {
	if len(wakes) == 0 {
		return nil
	}
	ids := make([]any, len(wakes))
	for i, w := range wakes {
		ids[i] = w.ID
	}
	_, err := s.exec(ctx, `DELETE FROM outbox WHERE id IN (`+placeholders(len(ids))+`)`, ids...)
	return err
}

// Unsettled is an invitation that should have a running workflow.
type Unsettled struct {
	ID     string
	Urgent bool // work is due in OpenCloud
}

// Unsettled pages by id through the invitations that need a workflow and have no outbox row that would start one.
func (s *Store) Unsettled(ctx context.Context, afterID string, limit int) (found []Unsettled, err error) {
	unwoken := "id NOT IN (SELECT invitation_id FROM outbox)"
	if s.postgres { // where NOT IN turns quadratic once the outbox outgrows work_mem
		unwoken = "NOT EXISTS (SELECT 1 FROM outbox WHERE invitation_id = invitations.id)"
	}
	err = s.read(ctx).each(unprepared+`SELECT id, status = 'InProgress' FROM invitations WHERE id > ? AND NOT settled AND `+unwoken+` ORDER BY id LIMIT ?`,
		[]any{afterID, limit}, func(rows *sql.Rows) error {
			var u Unsettled
			err := rows.Scan(&u.ID, &u.Urgent)
			found = append(found, u)
			return err
		})
	return found, err
}

// Restart has the outbox start these workflows: the urgent ones at once, and the others in the slow lane.
func (s *Store) Restart(ctx context.Context, missing []Unsettled, now time.Time) error {
	return s.Transact(ctx, func(tx *Tx) error {
		for _, u := range missing {
			tx.Bulk = !u.Urgent
			w := tx.wake(u.ID, guest.Changed, now)
			if _, err := tx.exec(w.sql, w.args...); err != nil {
				return err
			}
		}
		return nil
	})
}
