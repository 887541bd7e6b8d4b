package store

import (
	"context"
	"hash/fnv"
)

// WithLock runs fn while nobody else, in any process on this database, holds the named lock.
func (s *Store) WithLock(ctx context.Context, name string, fn func() error) error {
	release, err := s.locks.Acquire(ctx, name)
	if err != nil {
		return err
	}
	defer release()
	if s.postgres {
		// The lock ends with its transaction, and so also with a process that dies.
		tx, err := s.lockPool.BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		defer tx.Rollback() //nolint:errcheck // nothing was written
		if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, lockID(name)); err != nil {
			return err
		}
	}
	return fn()
}

func lockID(name string) int64 {
	h := fnv.New64a()
	h.Write([]byte(name))
	return int64(h.Sum64())
}
