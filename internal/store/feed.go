package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// FeedEvent is an entry of the audit trail of the whole site.
type FeedEvent struct {
	guest.Event
	InvitationID string
}

// Cursor returns the place in the feed after this event. Its time tells it from an event that got the same id after a restore.
func (e FeedEvent) Cursor() string { return fmt.Sprintf("%d-%d", e.ID, e.At.UnixMilli()) }

// FeedQuery asks for the events after a cursor, or without one for those from a time on.
type FeedQuery struct {
	Cursor string
	Since  time.Time
	Limit  int
}

const (
	// writersPatience is how long the feed waits for a transaction that holds an earlier id.
	writersPatience = 10 * time.Second
	// eventBlock is the expression by which the index events_by_time groups events.
	eventBlock     = "id / 1024"
	eventBlockSize = 1024
)

// Feed returns events in the order in which they were recorded. No event can later appear before the last of them.
func (s *Store) Feed(ctx context.Context, q FeedQuery) (events []FeedEvent, err error) {
	tx := s.read(ctx)
	var newest, after int64
	if err := tx.scalar(&newest, `SELECT COALESCE(max(id), 0) FROM events`); err != nil {
		return nil, err
	}
	if q.Cursor != "" {
		q.Since = time.Time{}
		if after, err = tx.eventAt(q.Cursor); err != nil {
			return nil, err
		}
	}
	if after >= newest {
		return nil, nil
	}
	if err := tx.awaitEventWriters(); err != nil {
		return nil, err
	}
	if !q.Since.IsZero() {
		if after, err = tx.lastBefore(q.Since, newest); err != nil {
			return nil, err
		}
	}
	query := "SELECT " + eventColumns(&guest.Event{}).names() + ", id, invitation_id FROM events WHERE id > ? AND id <= ? AND at >= ? ORDER BY id LIMIT ?"
	err = tx.each(unprepared+query, []any{after, newest, (*millis)(&q.Since), q.Limit}, func(rows *sql.Rows) error {
		var e FeedEvent
		err := rows.Scan(append(eventColumns(&e.Event).fields(), &e.ID, &e.InvitationID)...)
		events = append(events, e)
		return err
	})
	return events, err
}

// eventAt returns the id of the event that a cursor follows.
func (tx *Tx) eventAt(cursor string) (int64, error) {
	var id, at int64
	if _, err := fmt.Sscanf(cursor, "%d-%d", &id, &at); err != nil || cursor != fmt.Sprintf("%d-%d", id, at) {
		return 0, guest.Invalid.Refusal("cursorMalformed", "the cursor is not one that the feed has given")
	}
	found, err := tx.exists(`SELECT 1 FROM events WHERE id = ? AND at = ?`, id, at)
	if err == nil && !found {
		err = guest.Conflict.Refusal("cursorUndone", "the record has no event with this cursor, as happens after a restore; read again from the time of the backup")
	}
	return id, err
}

// awaitEventWriters returns once every event that has drawn its id so far is either visible or rolled back.
//
// On PostgreSQL a transaction can commit after another that drew a later id, and a cursor would then be past its
// events. Each such transaction has locked the table before it drew, so it is enough to outlast those that hold that
// lock now. Writers never wait for the feed.
func (tx *Tx) awaitEventWriters() error {
	if !tx.postgres {
		return nil
	}
	const writers = `SELECT virtualtransaction FROM pg_locks WHERE relation = 'events'::regclass AND mode = 'RowExclusiveLock'
		AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`
	earlier, err := tx.column(writers)
	for pause, giveUp := time.Millisecond, time.Now().Add(writersPatience); err == nil && len(earlier) > 0; pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(giveUp) {
			return guest.Unavailable.Refusal("feedWaits", "a change that comes earlier in the feed is still being saved; try again later")
		}
		time.Sleep(pause)
		earlier, err = tx.column(unprepared+writers+" AND virtualtransaction IN ("+placeholders(len(earlier))+")", textArgs(earlier)...)
	}
	return err
}

// lastBefore returns an id up to which every event is older than a time. Times do not quite rise with ids, as OpenCloud
// may tell of a change late, so it looks at the latest time in each block of ids. Without the plus sign, SQLite would
// compare as a column does, and not use the index.
func (tx *Tx) lastBefore(since time.Time, newest int64) (int64, error) {
	var block int64
	err := tx.scalar(&block, `
		WITH RECURSIVE blocks (n) AS (
			SELECT CAST(0 AS BIGINT) UNION ALL
			SELECT n + 1 FROM blocks WHERE n < ? AND COALESCE((SELECT max(at) FROM events WHERE `+eventBlock+` = +n), 0) < ?
		) SELECT max(n) FROM blocks`, newest/eventBlockSize, since.UnixMilli())
	return block*eventBlockSize - 1, err
}

// scalar reads the one number that a query selects.
func (tx *Tx) scalar(n *int64, query string, args ...any) error {
	return tx.each(query, args, func(rows *sql.Rows) error { return rows.Scan(n) })
}

// ForwardEvents hands write the events that it has not had yet, up to limit, and returns their number. They count as
// forwarded once it returns nil. Of several processes, one gets each event.
func (s *Store) ForwardEvents(ctx context.Context, limit int, write func([]FeedEvent) error) (n int, err error) {
	err = s.WithLock(ctx, "audit log", func() error {
		q := FeedQuery{Limit: limit}
		err := s.reader.GetContext(ctx, &q.Cursor, `SELECT value FROM site WHERE name = 'audit log'`)
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		events, err := s.Feed(ctx, q)
		if err != nil || len(events) == 0 {
			return err
		}
		// On a full disk, the same events would else be written again at each try.
		if s.doubted.Load() {
			if err := s.CheckWrite(ctx); err != nil {
				return err
			}
		}
		if err := write(events); err != nil {
			return err
		}
		n = len(events)
		_, err = s.exec(context.WithoutCancel(ctx), `INSERT INTO site (name, value) VALUES ('audit log', ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value`, events[n-1].Cursor())
		return err
	})
	return n, err
}
