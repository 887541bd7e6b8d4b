package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
	"github.com/pressly/goose/v3"
)

// ErrNotEmpty refuses to copy into a database that holds anything.
var ErrNotEmpty = errors.New("the target database is not empty")

// Snapshot writes the whole record, as of one moment, to a new SQLite file. Writers go on meanwhile.
func (s *Store) Snapshot(ctx context.Context, path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil {
		return err
	}
	if !s.postgres {
		_, err := s.writer.ExecContext(ctx, `VACUUM INTO ?`, path)
		return err
	}
	schema, err := s.Schema(ctx)
	if err != nil {
		return err
	}
	if schema.Current != schema.Known {
		return fmt.Errorf("the database has schema version %d and this Guestflow has %d: use the release that runs on it, or pg_dump", schema.Current, schema.Known)
	}
	target, err := OpenSQLite(ctx, path)
	if err != nil {
		return err
	}
	return errors.Join(s.CopyTo(ctx, target), target.Close())
}

// CheckEmpty returns ErrNotEmpty if any table has a row, be it Guestflow's or another program's.
func (s *Store) CheckEmpty(ctx context.Context) error { return s.view(ctx, (*Tx).checkEmpty) }

func (tx *Tx) checkEmpty() error {
	tables, err := tx.tables()
	for _, table := range tables {
		switch found, err := tx.exists(`SELECT 1 FROM ` + pq.QuoteIdentifier(table) + ` LIMIT 1`); {
		case err != nil:
			return err
		case found:
			return fmt.Errorf("%w: its table %q has rows", ErrNotEmpty, table)
		}
	}
	return err
}

// CopyTo copies every table, as of one moment, into an empty database of the other kind: all of it, or nothing. It
// takes the tables and columns from the databases themselves, so a migration cannot add one that is left behind.
func (s *Store) CopyTo(ctx context.Context, target *Store) error {
	return s.view(ctx, func(from *Tx) error {
		return target.transact(ctx, func(to *Tx) error {
			sqlite := to
			if to.postgres {
				sqlite = from
			}
			tables, err := sqlite.tablesParentsFirst()
			if err == nil && to.postgres { // a server that starts meanwhile has to wait
				_, err = to.exec(`LOCK TABLE ` + quoteAll(tables))
			}
			if err == nil {
				err = to.checkEmpty()
			}
			if err != nil {
				return err
			}
			for _, table := range tables {
				if err := copyTable(from, to, table); err != nil {
					return fmt.Errorf("copy the table %s: %w", table, err)
				}
			}
			return to.advanceSequences(tables)
		})
	})
}

func (tx *Tx) column(query string, args ...any) (values []string, err error) {
	err = sqlx.SelectContext(tx.ctx, tx.sql, &values, tx.sql.Rebind(query), args...)
	return values, err
}

// tables leaves out the migrations' own table, which each database keeps for itself.
func (tx *Tx) tables() ([]string, error) {
	if tx.postgres {
		return tx.column(`SELECT tablename FROM pg_tables WHERE schemaname = current_schema() AND tablename <> ? ORDER BY 1`, goose.DefaultTablename)
	}
	return tx.column(`SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND name <> ? ORDER BY 1`, goose.DefaultTablename)
}

// tablesParentsFirst puts each of SQLite's tables after those that it refers to.
func (tx *Tx) tablesParentsFirst() (ordered []string, err error) {
	seen := map[string]bool{}
	var visit func(tables []string, err error) error
	visit = func(tables []string, err error) error {
		for _, table := range tables {
			if err == nil && !seen[table] {
				seen[table] = true
				err = visit(tx.column(`SELECT "table" FROM pragma_foreign_key_list(?)`, table))
				ordered = append(ordered, table)
			}
		}
		return err
	}
	err = visit(tx.tables())
	return ordered, err
}

func quoteAll(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = pq.QuoteIdentifier(name)
	}
	return strings.Join(quoted, ", ")
}

// copyTable leaves booleans to the drivers: PostgreSQL reads SQLite's 0 and 1, and SQLite stores them so.
func copyTable(from, to *Tx, table string) error {
	rows, err := from.sql.QueryxContext(from.ctx, `SELECT * FROM `+pq.QuoteIdentifier(table))
	if err != nil {
		return err
	}
	defer rows.Close()
	names, err := rows.Columns()
	if err != nil {
		return err
	}
	into := pq.QuoteIdentifier(table) + " (" + quoteAll(names) + ")"
	statement := "INSERT INTO " + into + " VALUES (" + placeholders(len(names)) + ")"
	if to.postgres {
		statement = "COPY " + into + " FROM STDIN"
	}
	insert, err := to.sql.PrepareContext(to.ctx, statement)
	if err != nil {
		return err
	}
	defer insert.Close()
	for rows.Next() {
		values, err := rows.SliceScan()
		if err == nil {
			_, err = insert.ExecContext(to.ctx, values...)
		}
		if err != nil {
			return err
		}
	}
	if err = rows.Err(); err == nil && to.postgres {
		_, err = insert.ExecContext(to.ctx) // ends the COPY
	}
	return err
}

// advanceSequences makes new ids follow the copied ones, which SQLite does by itself. It also gives the planner the
// statistics that it would otherwise lack for a while.
func (tx *Tx) advanceSequences(tables []string) error {
	if !tx.postgres {
		return nil
	}
	statements := []string{`ANALYZE ` + quoteAll(tables)}
	err := tx.each(`
		SELECT table_name, format('SELECT setval(pg_get_serial_sequence(%L, %L), max(%I)) FROM %I',
			quote_ident(table_name), column_name, column_name, table_name)
		FROM information_schema.columns
		WHERE table_schema = current_schema() AND (is_identity = 'YES' OR column_default LIKE 'nextval(%')`, nil, func(rows *sql.Rows) error {
		var table, statement string
		err := rows.Scan(&table, &statement)
		if slices.Contains(tables, table) {
			statements = append(statements, statement)
		}
		return err
	})
	if err == nil {
		_, err = tx.sql.ExecContext(tx.ctx, strings.Join(statements, "; "))
	}
	return err
}

// ClearSessionsAndJobs drops what was true only when a backup was made: sign-ins to the pages, which may have been ended
// since, and the times of the periodic jobs, so that each runs at the next start.
func (s *Store) ClearSessionsAndJobs(ctx context.Context) error {
	_, err := s.exec(ctx, `DELETE FROM sessions; DELETE FROM jobs`)
	return err
}
