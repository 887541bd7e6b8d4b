package store_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestProcessesStartTogetherAndWorkBehindPgBouncer(t *testing.T) {
	direct := testenv.Postgres(t)
	pooled := testenv.PgBouncer(t, direct, 3)
	stores := make([]*store.Store, 4)
	require.NoError(t, errors.Join(together(len(stores), func(i int) (err error) {
		if stores[i], err = store.OpenPostgres(t.Context(), pooled); err != nil {
			return err
		}
		t.Cleanup(func() { assert.NoError(t, stores[i].Close()) })
		return stores[i].CheckKey(t.Context(), "key")
	})...))

	require.NoError(t, errors.Join(together(24, func(i int) error {
		s := stores[i%len(stores)]
		inv, err := guest.Invite(after(0), requestFor(guest.Address(fmt.Sprintf("guest%d@example.com", i)), alice, "Plans"))
		if err == nil {
			err = s.Transact(t.Context(), func(tx *store.Tx) error { tx.Add(inv); return nil })
		}
		if err == nil {
			_, err = s.Get(t.Context(), inv.ID)
		}
		return errors.Join(err, s.CheckWrite(t.Context()))
	})...))
	assert.NoError(t, stores[0].WithLock(t.Context(), "tokens", func() error { return stores[0].CheckGrowth(t.Context()) }))

	attached, err := store.Attach(t.Context(), pooled, "")
	require.NoError(t, err)
	defer attached.Close()
	backup := filepath.Join(t.TempDir(), "backup.db")
	require.NoError(t, attached.Snapshot(t.Context(), backup))
	n, err := openDatabase(t, "sqlite", backup).Count(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 24, n)

	var locks int
	require.NoError(t, openDatabase(t, "postgres", direct).raw().QueryRowContext(t.Context(), `SELECT count(*) FROM pg_locks
		WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`).Scan(&locks))
	assert.Zero(t, locks, "no lock stays behind in the pooler's sessions")
}

func TestStatementsStayPreparedWithoutAPooler(t *testing.T) {
	db := openDatabase(t, "postgres", testenv.Postgres(t))
	raw := db.raw()
	// Only a session itself sees its prepared statements.
	_, err := raw.ExecContext(t.Context(), `
		CREATE FUNCTION prepared() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM pg_prepared_statements';
		ALTER TABLE jobs ADD COLUMN prepared bigint DEFAULT prepared()`)
	require.NoError(t, err)
	_, err = db.ClaimJob(t.Context(), "job", epoch, day)
	require.NoError(t, err)
	var prepared int
	require.NoError(t, raw.QueryRowContext(t.Context(), `SELECT prepared FROM jobs`).Scan(&prepared))
	assert.Positive(t, prepared)
}

func TestAReadOnlyPostgresFailsTheProbe(t *testing.T) {
	url := testenv.Postgres(t)
	require.NoError(t, openDatabase(t, "postgres", url).CheckWrite(t.Context()))
	standby := openDatabase(t, "postgres", url+"&default_transaction_read_only=on")
	assert.Equal(t, store.WriteRefused, store.OutageOf(standby.CheckWrite(t.Context())))
	_, err := standby.ClaimJob(t.Context(), "job", epoch, day)
	assert.Equal(t, guest.Unavailable, guest.KindOf(store.Explain(err)))
}
