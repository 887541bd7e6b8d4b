package store

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/jmoiron/sqlx"
)

// maxGroup bounds how long the first of a group waits for the others.
const maxGroup = 32

var errPanicked = errors.New("the writer panicked")

// groupWriter lets SQLite's writers that queue up share one commit, and so one sync to disk. Each runs in its own
// goroutine under a savepoint, so that its failure is its own, and none returns before the commit is durable.
type groupWriter struct {
	db     *sqlx.DB
	queued atomic.Int32
	turn   sync.Mutex
	open   *group
}

type group struct {
	tx      *sqlx.Tx
	members int
	broken  error         // why the transaction can no longer be committed
	ended   chan struct{} // closes once err is set
	err     error
}

func (w *groupWriter) run(ctx context.Context, fn func(*sqlx.Tx) error) error {
	g, err := w.take(ctx, fn)
	if g == nil {
		return err
	}
	<-g.ended // a refusal waits too, as it may rest on a change that is not durable yet
	if g.err != nil {
		return g.err
	}
	return err
}

// take has one turn, and ends the group unless another writer is sure to follow.
func (w *groupWriter) take(ctx context.Context, fn func(*sqlx.Tx) error) (g *group, err error) {
	w.queued.Add(1)
	w.turn.Lock()
	defer w.turn.Unlock()
	w.queued.Add(-1)
	if w.open == nil {
		tx, err := w.db.BeginTxx(context.WithoutCancel(ctx), nil)
		if err != nil {
			return nil, err
		}
		w.open = &group{tx: tx, ended: make(chan struct{})}
	}
	g = w.open
	g.members++
	defer func() { // also after a panic
		if g.broken != nil || g.members == maxGroup || w.queued.Load() == 0 {
			w.open = nil
			g.end()
		}
	}()
	return g, g.attempt(ctx, fn)
}

func (g *group) attempt(ctx context.Context, fn func(*sqlx.Tx) error) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	if g.members == 1 { // needs no savepoint, which copies every page that changes: its failure ends a group of one
		g.broken = errPanicked
		g.broken = fn(g.tx)
		return g.broken
	}
	if _, g.broken = g.tx.Exec("SAVEPOINT member"); g.broken != nil {
		return g.broken
	}
	finish := "ROLLBACK TO member; RELEASE member"
	defer func() {
		// After some errors, such as a full disk, SQLite has rolled back the whole group.
		if _, failed := g.tx.Exec(finish); failed != nil {
			g.broken = fmt.Errorf("a shared transaction was lost: %v", errors.Join(err, failed)) //nolint:errorlint // one writer's error must not pass for another's
		}
	}()
	if err = fn(g.tx); err == nil {
		finish = "RELEASE member"
	}
	return err
}

func (g *group) end() {
	if g.err = g.broken; g.err == nil {
		g.err = g.tx.Commit()
	} else {
		_ = g.tx.Rollback() // it has failed already
	}
	close(g.ended)
}
