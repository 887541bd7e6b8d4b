package store_test

import (
	"database/sql"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func sqliteAndPostgres(t *testing.T) (sqlite, postgres database) {
	postgres = openDatabase(t, "postgres", testenv.Postgres(t))
	return openDatabase(t, "sqlite", filepath.Join(t.TempDir(), "record.db")), postgres
}

// catalogue asks the database itself for its tables, so that these tests cover whatever a migration adds.
func (db database) catalogue() (tables []string) {
	query := `SELECT name FROM pragma_table_list WHERE schema = 'main' AND name NOT GLOB 'sqlite_*' AND name <> 'goose_db_version'`
	if db.driver == "postgres" {
		query = `SELECT table_name FROM information_schema.tables WHERE table_schema = 'public' AND table_name <> 'goose_db_version'`
	}
	require.NoError(db.t, sqlx.NewDb(db.raw(), db.driver).Select(&tables, query))
	return tables
}

// fillEveryTable puts two rows of awkward values into each of SQLite's tables.
func (db database) fillEveryTable() {
	raw := sqlx.NewDb(db.raw(), db.driver)
	for _, table := range db.catalogue() {
		var columns []struct{ Name, Type, Source string }
		require.NoError(db.t, raw.Select(&columns, `
			SELECT name, type, COALESCE((SELECT "table" || '.' || "to" FROM pragma_foreign_key_list(?1) WHERE "from" = name), ?1 || '.' || name) AS source
			FROM pragma_table_info(?1)`, table))
		for row := range 2 {
			var values []any
			for i, c := range columns {
				switch c.Type {
				case "TEXT":
					values = append(values, fmt.Sprintf("%s %d: O'Brien \"Müller\"\t\\N\r\n\\.\n😀", c.Source, row))
				case "BOOLEAN":
					values = append(values, (i+row)%2 == 0)
				case "BIGINT":
					values = append(values, int64(math.MaxInt64-100*row-i))
				case "INTEGER":
					values = append(values, 1+row)
				default:
					require.Failf(db.t, "a new type of column", "check that CopyTo keeps a %s, and add it here", c.Type)
				}
			}
			_, err := raw.Exec(`INSERT INTO `+table+` VALUES (?`+strings.Repeat(", ?", len(values)-1)+`)`, values...)
			require.NoError(db.t, err)
		}
	}
}

// contents holds each table's rows, as text by column.
func (db database) contents() map[string][]map[string]string {
	all, raw := map[string][]map[string]string{}, db.raw()
	for _, table := range db.catalogue() {
		all[table] = readTable(db.t, raw, table)
	}
	return all
}

func readTable(t testing.TB, raw *sql.DB, table string) (found []map[string]string) {
	rows, err := sqlx.NewDb(raw, "").Queryx(`SELECT * FROM ` + table)
	require.NoError(t, err)
	defer rows.Close()
	for rows.Next() {
		values, row := map[string]any{}, map[string]string{}
		require.NoError(t, rows.MapScan(values))
		for name, value := range values {
			row[name] = strings.NewReplacer("true", "1", "false", "0").Replace(fmt.Sprint(value))
		}
		found = append(found, row)
	}
	require.NoError(t, rows.Err())
	return found
}

func assertSameContents(t *testing.T, want, got map[string][]map[string]string) {
	t.Helper()
	assert.Len(t, got, len(want))
	for table, rows := range want {
		assert.Len(t, rows, 2, table)
		assert.ElementsMatch(t, rows, got[table], table)
	}
}

func TestEveryTableAndColumnSurvivesTheWayToPostgresAndBack(t *testing.T) {
	sqlite, postgres := sqliteAndPostgres(t)
	sqlite.fillEveryTable()
	want := sqlite.contents()
	require.Contains(t, want, "invitations")

	require.NoError(t, sqlite.CopyTo(t.Context(), postgres.Store))
	assertSameContents(t, want, postgres.contents())

	for _, source := range []database{sqlite, postgres} {
		path := filepath.Join(t.TempDir(), "snapshot.db")
		require.NoError(t, source.Snapshot(t.Context(), path))
		assertSameContents(t, want, openDatabase(t, "sqlite", path).contents())
	}
}

func TestNewIDsFollowTheCopiedOnes(t *testing.T) {
	sqlite, postgres := sqliteAndPostgres(t)
	for i := range 8 { // more than a transaction's retries would step over
		sqlite.invite(requestFor(guest.Address(fmt.Sprintf("old%d@example.org", i)), alice))
	}
	require.NoError(t, sqlite.CopyTo(t.Context(), postgres.Store))

	inv := postgres.invite(requestFor("new@example.org", alice))
	events, err := postgres.Events(t.Context(), inv.ID, 0, 10)
	require.NoError(t, err)
	assert.EqualValues(t, 9, events[0].ID)
	wakes := postgres.drain(false)
	require.Len(t, wakes, 9)
	assert.Equal(t, inv.ID, wakes[8].InvitationID)
}

func TestACopyIsAllOrNothing(t *testing.T) {
	sqlite, postgres := sqliteAndPostgres(t)
	sqlite.invite(requestFor("anna@example.org", alice))
	_, err := sqlite.raw().Exec(`CREATE TABLE zz_only_here (x TEXT); INSERT INTO zz_only_here VALUES ('x')`)
	require.NoError(t, err)
	require.ErrorContains(t, sqlite.CopyTo(t.Context(), postgres.Store), "zz_only_here")

	_, err = postgres.raw().Exec(`CREATE TABLE zz_only_here (x BIGINT)`)
	require.NoError(t, err)
	require.ErrorContains(t, sqlite.CopyTo(t.Context(), postgres.Store), "copy the table zz_only_here")
	assert.NoError(t, postgres.CheckEmpty(t.Context()))

	postgres.invite(requestFor("ben@example.org", alice))
	assert.ErrorIs(t, sqlite.CopyTo(t.Context(), postgres.Store), store.ErrNotEmpty)
}
