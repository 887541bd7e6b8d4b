package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"

	"github.com/guestflow/guestflow/internal/guest"
)

// Tx is one transaction. It locks each invitation that it hands out, and saves what changed when it ends.
type Tx struct {
	// Bulk sends this transaction's outbox rows down the slow lane, behind everything that a person waits for.
	Bulk bool

	ctx      context.Context
	sql      runner
	postgres bool
	writing  bool
	tracked  []tracked
	woke     bool
	erased   bool
}

// runner is a transaction or, for reads of one statement, the pool.
type runner interface {
	sqlx.ExtContext
	sqlx.PreparerContext
}

type tracked struct {
	inv    *guest.Invitation
	loaded *guest.Invitation // nil for a new one
	before snapshot
}

// Transact runs fn and commits unless it fails. fn runs again if it loses a race, so it must not act outside tx.
func (s *Store) Transact(ctx context.Context, fn func(tx *Tx) error) error {
	var err error
	for range 5 {
		if err = s.transact(ctx, fn); !lostRace(err) {
			break
		}
	}
	s.noteWrite(err)
	return err
}

func (s *Store) transact(ctx context.Context, fn func(tx *Tx) error) error {
	tx := &Tx{ctx: s.shortContext(ctx), postgres: s.postgres, writing: true}
	sqlTx, err := s.writer.BeginTxx(tx.ctx, nil)
	if err != nil {
		return err
	}
	defer sqlTx.Rollback() //nolint:errcheck // a no-op after Commit
	if err := ctx.Err(); err != nil {
		return err
	}
	tx.sql = sqlTx
	if err := fn(tx); err != nil {
		return err
	}
	for _, t := range tx.tracked {
		if err := tx.save(t); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := sqlTx.Commit(); err != nil {
		return err
	}
	for _, t := range tx.tracked {
		t.inv.NewEvents, t.inv.Wake, t.inv.WakeAt = nil, "", time.Time{}
	}
	if tx.erased && !s.postgres {
		// The file and its log hold the old pages until a checkpoint. If a long read holds this one up, the next does it.
		_, _ = s.writer.ExecContext(tx.ctx, "PRAGMA wal_checkpoint(TRUNCATE)")
	}
	if tx.woke {
		select {
		case s.outbox <- struct{}{}:
		default:
		}
	}
	return nil
}

// shortContext is the context for short statements. SQLite's are left to finish, as interrupting one costs its connection.
func (s *Store) shortContext(ctx context.Context) context.Context {
	if s.postgres {
		return ctx
	}
	return context.WithoutCancel(ctx)
}

// lostRace recognises PostgreSQL's unique violation and deadlock. SQLite has one writer, and so no races.
func lostRace(err error) bool {
	pqErr, ok := errors.AsType[*pq.Error](err)
	return ok && (pqErr.Code == "23505" || pqErr.Code == "40P01")
}

// read is for short reads that need no common snapshot. It spares them the round trips of a transaction.
func (s *Store) read(ctx context.Context) *Tx {
	if ctx.Err() == nil {
		ctx = s.shortContext(ctx)
	}
	return &Tx{ctx: ctx, sql: s.reader, postgres: s.postgres}
}

// view runs fn on one consistent snapshot.
func (s *Store) view(ctx context.Context, fn func(tx *Tx) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if s.postgres {
		options.Isolation = sql.LevelRepeatableRead
	}
	sqlTx, err := s.reader.BeginTxx(ctx, options)
	if err != nil {
		return err
	}
	defer sqlTx.Rollback() //nolint:errcheck // nothing was written
	return fn(&Tx{ctx: ctx, sql: sqlTx, postgres: s.postgres})
}

// exec runs one statement as a transaction, and returns the number of rows that it changed.
func (s *Store) exec(ctx context.Context, query string, args ...any) (n int64, err error) {
	if s.postgres {
		n, err = (&Tx{ctx: ctx, sql: s.writer, postgres: true}).exec(query, args...)
		s.noteWrite(err)
		return n, err
	}
	err = s.Transact(ctx, func(tx *Tx) error {
		n, err = tx.exec(query, args...)
		return err
	})
	return n, err
}

func (tx *Tx) exec(query string, args ...any) (int64, error) {
	result, err := tx.sql.ExecContext(tx.ctx, tx.sql.Rebind(query), args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// each calls scan for every row of a query.
func (tx *Tx) each(query string, args []any, scan func(*sql.Rows) error) error {
	rows, err := tx.sql.QueryContext(tx.ctx, tx.sql.Rebind(query), args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (tx *Tx) exists(query string, args ...any) (found bool, err error) {
	err = tx.each(query, args, func(*sql.Rows) error { found = true; return nil })
	return found, err
}

// lock returns a locking clause where one is needed. In SQLite the one writer holds the whole database.
func (tx *Tx) lock(clause string) string {
	if tx.postgres && tx.writing {
		return " " + clause
	}
	return ""
}

// Add stores a new invitation when the transaction ends.
func (tx *Tx) Add(inv *guest.Invitation) { tx.tracked = append(tx.tracked, tracked{inv: inv}) }

// first returns the first invitation that matches, or nil.
func (tx *Tx) first(where string, args ...any) (*guest.Invitation, error) {
	var id string
	err := tx.each("SELECT id FROM invitations WHERE "+where+" LIMIT 1"+tx.lock("FOR UPDATE"), args,
		func(rows *sql.Rows) error { return rows.Scan(&id) })
	if err != nil || id == "" {
		return nil, err
	}
	return tx.track(id)
}

// track returns an invitation that is already locked if need be, or nil. A change to it is saved when the
// transaction ends. Asking twice for one gives the same object.
func (tx *Tx) track(id string) (*guest.Invitation, error) {
	if i := slices.IndexFunc(tx.tracked, func(t tracked) bool { return t.inv.ID == id }); i >= 0 {
		return tx.tracked[i].inv, nil
	}
	found, err := tx.load(id)
	if err != nil || len(found) == 0 {
		return nil, err
	}
	if tx.writing {
		before, err := snapshotOf(found[0])
		if err != nil {
			return nil, err
		}
		tx.tracked = append(tx.tracked, tracked{found[0], found[0].Clone(), before})
	}
	return found[0], nil
}
