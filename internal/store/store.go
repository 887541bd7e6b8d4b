// Package store keeps the record in SQLite or PostgreSQL.
//
// A change to an invitation, its audit events, the messages it queues and its outbox row are one transaction.
package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // registers the driver

	"github.com/guestflow/guestflow/internal/program/keyedlock"
)

//go:embed migrations
var migrations embed.FS

// Store is safe for concurrent use. Several processes may share a PostgreSQL database.
type Store struct {
	writer   *sqlx.DB
	reader   *sqlx.DB
	lockPool *sqlx.DB // apart from the others, so that lock holders cannot starve their own transactions
	postgres bool
	path     string      // of SQLite's file
	doubted  atomic.Bool // a write has failed for a reason that may last
	locks    keyedlock.Locks
	outbox   chan struct{}
}

// OpenSQLite opens or creates a database file, and migrates it.
func OpenSQLite(ctx context.Context, path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// SQLite would create the file, and its journals after it, readable by everyone.
	if file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_ = file.Close()
	}
	dsn := (&url.URL{Scheme: "file", Path: path}).String() + "?_pragma=busy_timeout(10000)&_pragma=foreign_keys(1)&_pragma=temp_store(MEMORY)"
	// A report of 1,000 sign-ins changes thousands of pages. A log of 128 MB lets several reports share one checkpoint.
	file := sqliteFile(dsn +
		"&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=secure_delete(ON)&_pragma=cache_size(-16000)&_pragma=wal_autocheckpoint(32000)&_txlock=immediate")
	writer := sqlx.NewDb(sql.OpenDB(preparing{file}), "sqlite")
	reader, err := sqlx.Open("sqlite", dsn+"&_pragma=query_only(1)")
	if err != nil {
		return nil, errors.Join(err, writer.Close())
	}
	limitPool(writer, 1)
	limitPool(reader, 4)
	return start(ctx, &Store{writer: writer, reader: reader, lockPool: writer, path: path})
}

// OpenPostgres connects to a database and migrates it.
func OpenPostgres(ctx context.Context, databaseURL string) (*Store, error) {
	connector, err := postgresConnector(databaseURL)
	if err != nil {
		return nil, err
	}
	db, lockPool := sqlx.NewDb(sql.OpenDB(preparing{connector}), "postgres"), sqlx.NewDb(sql.OpenDB(connector), "postgres")
	limitPool(db, 12)
	limitPool(lockPool, 4)
	return start(ctx, &Store{writer: db, reader: db, lockPool: lockPool, postgres: true})
}

func limitPool(db *sqlx.DB, size int) {
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	db.SetConnMaxIdleTime(10 * time.Minute)
}

func start(ctx context.Context, s *Store) (*Store, error) {
	s.outbox = make(chan struct{}, 1)
	var err error
	if s.postgres {
		err = s.whileOthersWait(ctx, func() error { return s.migrate(ctx) })
	} else {
		err = s.migrate(ctx)
	}
	if err == nil {
		err = s.refreshDerived(ctx)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the database: %w", err), s.Close())
	}
	return s, nil
}

func (s *Store) migrate(ctx context.Context) error {
	dialect, dir := goose.DialectSQLite3, "migrations/sqlite"
	if s.postgres {
		dialect, dir = goose.DialectPostgres, "migrations/postgres"
	}
	files, err := fs.Sub(migrations, dir)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, s.writer.DB, files)
	if err != nil {
		return err
	}
	if _, err := provider.Up(ctx); err != nil {
		return err
	}
	current, known, err := provider.GetVersions(ctx)
	if err == nil && current > known {
		err = fmt.Errorf("the database has schema version %d, but this Guestflow knows only %d: run the newer release, or restore a backup", current, known)
	}
	return err
}

// Close closes the database.
func (s *Store) Close() error {
	return errors.Join(s.reader.Close(), s.lockPool.Close(), s.writer.Close())
}

// CheckKey remembers the fingerprint of the secret key, and refuses another one afterwards: under a different key
// every redeem link and stored token would silently stop working.
func (s *Store) CheckKey(ctx context.Context, fingerprint string) error {
	if _, err := s.exec(ctx, `INSERT INTO site (name, value) VALUES ('key', ?) ON CONFLICT (name) DO NOTHING`, fingerprint); err != nil {
		return err
	}
	var stored string
	if err := s.reader.GetContext(ctx, &stored, `SELECT value FROM site WHERE name = 'key'`); err != nil {
		return err
	}
	if stored != fingerprint {
		return errors.New("the database was set up with another GUESTFLOW_SECRET_KEY; give every process the original key")
	}
	return nil
}

// ClaimJob reports whether periodic work is due, and if so counts it as run, so that one process does it for all.
func (s *Store) ClaimJob(ctx context.Context, name string, now time.Time, every time.Duration) (bool, error) {
	n, err := s.exec(ctx, `
		INSERT INTO jobs (name, ran_at) VALUES (?, ?)
		ON CONFLICT (name) DO UPDATE SET ran_at = excluded.ran_at WHERE jobs.ran_at <= ?`,
		name, now.UnixMilli(), now.Add(-every).UnixMilli())
	return n > 0, err
}
