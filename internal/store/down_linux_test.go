package store_test

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// postgresOn returns a database whose tables lie on the disk.
func postgresOn(t *testing.T, disk testenv.Disk) string {
	url, dir := testenv.Postgres(t), filepath.Join(disk.Dir, "tables")
	raw := database{t: t, driver: "postgres", source: url}.raw()
	var dataDir string
	require.NoError(t, raw.QueryRowContext(t.Context(), `SHOW data_directory`).Scan(&dataDir))
	var owner syscall.Stat_t
	require.NoError(t, syscall.Stat(dataDir, &owner))
	require.NoError(t, os.Mkdir(dir, 0o700))
	require.NoError(t, os.Chown(dir, int(owner.Uid), int(owner.Gid)))
	_, err := raw.ExecContext(t.Context(), `CREATE TABLESPACE small LOCATION '`+dir+`'`)
	require.NoError(t, err)
	t.Cleanup(func() { // before the disk goes, or the server's next checkpoint would fail
		for _, statement := range []string{`DROP SCHEMA public CASCADE`, `DROP TABLESPACE small`} {
			_, err := raw.Exec(statement)
			assert.NoError(t, err)
		}
	})
	return url + "&default_tablespace=small"
}

func TestAFullDiskFailsTheProbeUntilThereIsRoom(t *testing.T) {
	for driver, source := range map[string]func(*testing.T, testenv.Disk) string{
		"sqlite":   func(_ *testing.T, disk testenv.Disk) string { return filepath.Join(disk.Dir, "record.db") },
		"postgres": postgresOn,
	} {
		t.Run(driver, func(t *testing.T) {
			disk := testenv.NewDisk(t, 16)
			db := openDatabase(t, driver, source(t, disk))
			require.NoError(t, db.CheckKey(t.Context(), "key"))
			require.NoError(t, db.CheckWrite(t.Context()))

			disk.Fill()
			assert.Equal(t, store.DiskFull, store.OutageOf(db.CheckGrowth(t.Context())))
			var err error
			for i := 0; err == nil; i++ {
				require.Less(t, i, 1000, "the disk is not full")
				inv, _ := guest.Invite(after(0), requestFor(guest.Address(fmt.Sprintf("guest%d@example.com", i)), alice))
				err = db.Transact(t.Context(), func(tx *store.Tx) error { tx.Add(inv); return nil })
			}
			assert.EqualError(t, store.Explain(err), "Guestflow's disk is full; try again later")
			assert.Equal(t, store.DiskFull, store.OutageOf(db.CheckWrite(t.Context())))

			disk.Free()
			assert.NoError(t, db.CheckWrite(t.Context()))
			db.invite(requestFor("later@example.com", alice))
		})
	}
}
