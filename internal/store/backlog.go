package store

import (
	"context"
	"database/sql"
	"time"
)

// Queue is work of one kind that waits. Oldest is zero when nothing does.
type Queue struct {
	Count  int
	Oldest time.Time
}

// Backlog is everything that waits, for the metrics.
type Backlog struct {
	Outbox     Queue // starts and signals that a person waits for
	BulkOutbox Queue // those in the slow lane
	Mail       Queue
	IdMEvents  Queue
	Attention  int // invitations that have a problem
}

// Backlog reads only what waits, so its cost does not grow with the number of guests.
func (s *Store) Backlog(ctx context.Context) (b Backlog, err error) {
	var attention Queue
	queues := []*Queue{&b.Outbox, &b.BulkOutbox, &b.Mail, &b.IdMEvents, &attention}
	err = s.read(ctx).each(`
		SELECT CASE WHEN bulk THEN 1 ELSE 0 END, count(*), min(created_at) FROM outbox GROUP BY bulk
		UNION ALL SELECT 2, count(*), COALESCE(min(created_at), 0) FROM messages WHERE mail <> ''
		UNION ALL SELECT 3, count(*), COALESCE(min(created_at), 0) FROM messages WHERE mail = ''
		UNION ALL SELECT 4, count(*), 0 FROM invitations WHERE attention`, nil, func(rows *sql.Rows) error {
		var (
			kind int
			q    Queue
		)
		err := rows.Scan(&kind, &q.Count, (*millis)(&q.Oldest))
		*queues[kind] = q
		return err
	})
	b.Attention = attention.Count
	return b, err
}
