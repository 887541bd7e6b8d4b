package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"reflect"
	"time"

	"github.com/lib/pq"
	"github.com/pressly/goose/v3/lock"
)

// Nothing in this package may outlast its transaction on the server, such as a setting or a session's lock: behind a
// pooler in transaction mode the next transaction runs in another session. Prepared statements are the one exception,
// and only where ownsSession says so.

// postgresConnector sends a statement and its arguments in one message, between which a pooler cannot change the session.
func postgresConnector(databaseURL string) (*pq.Connector, error) {
	config, err := pq.NewConfig(databaseURL)
	if err != nil {
		return nil, errors.New("the database URL is not a valid PostgreSQL URL") // the cause may quote the password
	}
	config.BinaryParameters = true
	return pq.NewConnectorConfig(config)
}

// ownsSession reports whether a connection has one server process to itself. A server greets a client with the id of
// that process, and a pooler with one that it has made up. The driver does not export the greeting; should it ever keep
// it elsewhere, every connection counts as pooled, which is only slower.
func ownsSession(ctx context.Context, conn fullConn) (bool, error) {
	greeted := reflect.Indirect(reflect.ValueOf(conn)).FieldByName("pid")
	if !greeted.CanInt() {
		return false, nil
	}
	rows, err := conn.QueryContext(ctx, `SELECT pg_backend_pid()`, nil)
	if err != nil {
		return false, err
	}
	row := make([]driver.Value, 1)
	err = errors.Join(rows.Next(row), rows.Close())
	return row[0] == greeted.Int(), err
}

const migrationPatience = 5 * time.Minute

// whileOthersWait runs a migration in one process at a time. The lock is the one that earlier releases take for a
// session. A process that waits holds no connection, so it cannot use up a pooler's.
func (s *Store) whileOthersWait(ctx context.Context, migrate func() error) error {
	for giveUp := time.Now().Add(migrationPatience); time.Now().Before(giveUp); {
		tx, err := s.lockPool.BeginTxx(ctx, nil)
		if err != nil {
			return err
		}
		var locked bool
		if err = tx.GetContext(ctx, &locked, `SELECT pg_try_advisory_xact_lock($1)`, lock.DefaultLockID); locked {
			err = migrate()
		}
		_ = tx.Rollback() // nothing was written
		if locked || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(200 * time.Millisecond):
		}
	}
	return errors.New("another process has been migrating the database for five minutes")
}
