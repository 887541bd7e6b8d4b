package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"
)

// Attach opens the PostgreSQL database at databaseURL, or without one the SQLite file at path, as it is. It creates
// and migrates nothing, so it is safe beside a running server of another release. Ask Schema before reading a table.
// A missing file is fs.ErrNotExist.
func Attach(ctx context.Context, databaseURL, path string) (*Store, error) {
	var db *sqlx.DB
	if databaseURL != "" {
		connector, err := postgresConnector(databaseURL)
		if err != nil {
			return nil, err
		}
		db = sqlx.NewDb(sql.OpenDB(connector), "postgres")
	} else {
		path, err := filepath.Abs(path)
		if err == nil {
			_, err = os.Stat(path)
		}
		if err == nil {
			db, err = sqlx.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: "mode=rw&_pragma=busy_timeout(10000)"}).String())
		}
		if err != nil {
			return nil, err
		}
	}
	if err := db.PingContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("open the database: %w", err), db.Close())
	}
	return &Store{writer: db, reader: db, lockPool: db, postgres: databaseURL != "", path: path}, nil
}

// Schema is how far a database is migrated. Current is zero for one that Guestflow has never opened.
type Schema struct{ Current, Known int64 }

// Schema reads the database's version, and this release's.
func (s *Store) Schema(ctx context.Context) (schema Schema, err error) {
	files, err := fs.ReadDir(migrations, "migrations/sqlite")
	if err == nil {
		schema.Known, err = goose.NumericComponent(files[len(files)-1].Name())
	}
	if err != nil {
		return schema, err
	}
	versioned := `SELECT 1 FROM sqlite_schema WHERE name = ?`
	if s.postgres {
		versioned = `SELECT 1 WHERE to_regclass(?) IS NOT NULL`
	}
	if found, err := s.exists(ctx, versioned, goose.DefaultTablename); err != nil || !found {
		return schema, err
	}
	err = s.reader.GetContext(ctx, &schema.Current, `SELECT COALESCE(max(version_id), 0) FROM `+goose.DefaultTablename)
	return schema, err
}

// KeyFingerprint returns what CheckKey has remembered, or nothing if no server has started on this database.
func (s *Store) KeyFingerprint(ctx context.Context) (fingerprint string, err error) {
	err = s.reader.GetContext(ctx, &fingerprint, `SELECT COALESCE(max(value), '') FROM site WHERE name = 'key'`)
	return fingerprint, err
}
