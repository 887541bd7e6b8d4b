package store_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestTheRecordAndItsKeyOutliveTheProcess(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		require.NoError(t, db.CheckKey(t.Context(), "first"))
		inv := db.invite(requestFor("anna@example.com", alice, "Plans"))
		require.NoError(t, db.Close())
		require.Error(t, db.CheckWrite(t.Context()))

		db = openDatabase(t, db.driver, db.source)
		require.NoError(t, db.CheckWrite(t.Context()))
		assert.Equal(t, inv, db.get(inv.ID))
		assert.ErrorContains(t, db.CheckKey(t.Context(), "second"), "another GUESTFLOW_SECRET_KEY")
		assert.NoError(t, db.CheckKey(t.Context(), "first"))
	})
}

func TestADatabaseNewerThanTheProgramIsRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		_, err := db.raw().ExecContext(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, TRUE)`)
		require.NoError(t, err)
		_, err = db.reopen()
		assert.ErrorContains(t, err, "schema version 9999")
	})
}

func TestOnlyItsOwnerCanReadTheSQLiteFiles(t *testing.T) {
	dir := t.TempDir()
	openDatabase(t, "sqlite", filepath.Join(dir, "record.db")).invite(requestFor("anna@example.com", alice))
	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, files, 3, "the database, its log and the log's index")
	for _, file := range files {
		info, err := file.Info()
		require.NoError(t, err)
		assert.Equal(t, os.FileMode(0o600), info.Mode(), file.Name())
	}
}

func TestProcessesMayMigratePostgresAtTheSameTime(t *testing.T) {
	url := testenv.Postgres(t)
	assert.NoError(t, errors.Join(together(3, func(int) error {
		s, err := store.OpenPostgres(t.Context(), url)
		if err != nil {
			return err
		}
		return s.Close()
	})...))
}

func TestABrokenDatabaseURLIsNotQuoted(t *testing.T) {
	_, err := store.OpenPostgres(t.Context(), "postgres://user:hunter2@127.0.0.1:port/db")
	require.ErrorContains(t, err, "not a valid PostgreSQL URL")
	assert.NotContains(t, err.Error(), "hunter2")
}
