//go:build unix

package testenv

import (
	"database/sql"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) { os.Exit(Main(m)) }

func open(t *testing.T, url string) *sql.DB {
	t.Helper()
	db, err := sql.Open("postgres", url)
	require.NoError(t, err)
	db.SetMaxIdleConns(0)
	t.Cleanup(func() { db.Close() })
	return db
}

func TestEachDatabaseIsEmpty(t *testing.T) {
	for range 2 {
		_, err := open(t, Postgres(t)).Exec("CREATE TABLE notes (n int)")
		require.NoError(t, err)
	}
}

func TestOwnServerKeepsCommitsAcrossACrash(t *testing.T) {
	server := StartPostgres(t)
	db := open(t, server.NewDatabase(t))
	_, err := db.Exec("CREATE TABLE notes AS SELECT 7 AS n")
	require.NoError(t, err)

	server.Stop()
	require.Error(t, db.Ping())
	server.Start()

	var n int
	require.NoError(t, db.QueryRow("SELECT n FROM notes").Scan(&n))
	require.Equal(t, 7, n)
}
