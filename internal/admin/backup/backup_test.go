package backup_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/admin/backup"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/envvar"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

type site struct {
	config.Site
	t *testing.T
}

// newSite has no data directory yet.
func newSite(t *testing.T, kind string) site {
	s := site{config.Site{DataDir: filepath.Join(t.TempDir(), "data dir?")}, t}
	if kind == "postgres" {
		s.DatabaseURL = envvar.Secret(testenv.Postgres(t))
	}
	return s
}

// start does what a server does with the key and the database.
func (s site) start() *store.Store {
	s.t.Helper()
	require.NoError(s.t, os.MkdirAll(s.DataDir, 0o700))
	key, err := s.EnsureKey()
	require.NoError(s.t, err)
	var db *store.Store
	if s.DatabaseURL == "" {
		db, err = store.OpenSQLite(s.t.Context(), s.DatabasePath())
	} else {
		db, err = store.OpenPostgres(s.t.Context(), string(s.DatabaseURL))
	}
	require.NoError(s.t, err)
	s.t.Cleanup(func() { _ = db.Close() })
	require.NoError(s.t, db.CheckKey(s.t.Context(), key.Fingerprint()))
	return db
}

func invite(t *testing.T, db *store.Store, addr string) {
	act := guest.Act{By: guest.Actor{Kind: guest.ByWorkflow}, At: time.Now().Truncate(time.Millisecond), Rules: guest.Rules{InvitationTTL: time.Hour}}
	inv, err := guest.Invite(act, guest.Request{Address: guest.Address(addr), Inviter: guest.Person{ID: "alan"}, SendMail: true})
	assert.NoError(t, err)
	assert.NoError(t, db.Transact(t.Context(), func(tx *store.Tx) error { tx.Add(inv); return nil }))
}

// with returns the site after a server has invited these addresses and stopped.
func (s site) with(addresses ...string) site {
	db := s.start()
	for _, addr := range addresses {
		invite(s.t, db, addr)
	}
	require.NoError(s.t, db.Close())
	return s
}

func (s site) record() []*guest.Invitation {
	db := s.start()
	page, err := db.List(s.t.Context(), store.Query{Order: store.Address, Limit: 1000})
	require.NoError(s.t, err)
	require.NoError(s.t, db.Close())
	return page.Invitations
}

func (s site) backup() []byte {
	var file bytes.Buffer
	_, err := backup.Write(s.t.Context(), s.Site, &file)
	require.NoError(s.t, err)
	return file.Bytes()
}

func (s site) restore(file []byte, replace bool) (backup.Summary, error) {
	return backup.Restore(s.t.Context(), s.Site, bytes.NewReader(file), replace)
}

func (s site) files() (names []string) {
	entries, err := os.ReadDir(s.DataDir)
	require.NoError(s.t, err)
	for _, entry := range entries {
		if entry.Name() != "guestflow.lock" {
			names = append(names, entry.Name())
		}
	}
	return names
}

func (s site) exec(statement string) {
	driver, source := "postgres", string(s.DatabaseURL)
	if source == "" {
		driver, source = "sqlite", "file:"+strings.ReplaceAll(s.DatabasePath(), "?", "%3F")
	}
	db, err := sql.Open(driver, source)
	require.NoError(s.t, err)
	defer db.Close()
	_, err = db.Exec(statement)
	require.NoError(s.t, err)
}

func TestABackupOfEitherDatabaseRestoresIntoEither(t *testing.T) {
	for _, from := range []string{"sqlite", "postgres"} {
		for _, to := range []string{"sqlite", "postgres"} {
			t.Run(from+" to "+to, func(t *testing.T) {
				old, fresh := newSite(t, from).with("anna@example.org", "o'brien@example.org"), newSite(t, to)
				old.exec(`INSERT INTO jobs VALUES ('accounts', 9000000000000)`)
				before := old.files()
				summary, err := fresh.restore(old.backup(), false)
				require.NoError(t, err)

				assert.Equal(t, backup.Summary{Invitations: 2, HasKey: true}, summary)
				assert.Equal(t, before, old.files())
				assert.Equal(t, old.record(), fresh.record())
				info, err := os.Stat(fresh.KeyPath())
				require.NoError(t, err)
				assert.EqualValues(t, 0o600, info.Mode().Perm())

				db := fresh.start()
				wakes, err := db.ClaimWakes(t.Context(), true, time.Now(), time.Minute, 10)
				require.NoError(t, err)
				assert.Len(t, wakes, 2, "each workflow is told to read the record again")
				due, err := db.ClaimJob(t.Context(), "accounts", time.Now(), time.Hour)
				require.NoError(t, err)
				assert.True(t, due, "the accounts are read at the next start")
			})
		}
	}
}

func TestABackupOfABusyServerHoldsWholeTransactions(t *testing.T) {
	for _, kind := range []string{"sqlite", "postgres"} {
		t.Run(kind, func(t *testing.T) {
			busy, fresh := newSite(t, kind), newSite(t, "sqlite")
			db, done := busy.start(), make(chan struct{})
			invite(t, db, "first@example.org")
			var writer sync.WaitGroup
			writer.Go(func() {
				for i := range 900 {
					select {
					case <-done:
						return
					default:
						invite(t, db, fmt.Sprintf("guest%d@example.org", i))
					}
				}
			})
			file := busy.backup()
			close(done)
			writer.Wait()

			_, err := fresh.restore(file, false)
			require.NoError(t, err)
			record := fresh.record()
			require.NotEmpty(t, record)
			for _, inv := range record {
				assert.Len(t, inv.Parts, 1)
				assert.Len(t, inv.Messages, 1)
			}
		})
	}
}

func TestRestoreReplacesOnlyOnRequestAndDeletesNothing(t *testing.T) {
	saved, used := newSite(t, "sqlite").with("anna@example.org"), newSite(t, "sqlite").with("ben@example.org")
	require.NoError(t, os.MkdirAll(used.TemporalDir(), 0o700))
	file, before := saved.backup(), used.record()

	_, err := used.restore(file, false)
	require.ErrorIs(t, err, backup.ErrOccupied)
	assert.Equal(t, []string{"guestflow.db", "secret.key", "temporal"}, used.files())

	summary, err := used.restore(file, true)
	require.NoError(t, err)
	assert.Equal(t, []string{filepath.Base(summary.SetAside), "guestflow.db", "secret.key"}, used.files())
	assert.Equal(t, saved.record(), used.record())
	aside := site{config.Site{DataDir: summary.SetAside}, t}
	assert.Equal(t, []string{"guestflow.db", "secret.key", "temporal"}, aside.files())
	assert.Equal(t, before, aside.record())

	shared := newSite(t, "postgres").with("ben@example.org")
	_, err = shared.restore(file, true)
	require.ErrorIs(t, err, store.ErrNotEmpty)
	assert.EqualValues(t, "ben@example.org", shared.record()[0].Address)
}

func archiveOf(t *testing.T, name, content string) []byte {
	var file bytes.Buffer
	compressed := gzip.NewWriter(&file)
	archive := tar.NewWriter(compressed)
	require.NoError(t, archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(content))}))
	_, err := archive.Write([]byte(content))
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	require.NoError(t, compressed.Close())
	return file.Bytes()
}

func TestABadBackupChangesNothing(t *testing.T) {
	used := newSite(t, "sqlite").with("ben@example.org")
	good, before := used.backup(), used.record()
	wrongSum := bytes.Clone(good)
	wrongSum[len(good)-6] ^= 1
	newer := newSite(t, "sqlite").with()
	newer.exec(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)`)

	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"empty":           {nil, "not a Guestflow backup"},
		"a list":          {[]byte("anna@example.org\n"), "not a Guestflow backup"},
		"cut short":       {good[:len(good)/2], "damaged"},
		"wrong checksum":  {wrongSum, "checksum"},
		"another archive": {archiveOf(t, "../notes.txt", "x"), `it holds "../notes.txt"`},
		"only a key":      {archiveOf(t, "secret.key", "x"), "it lacks guestflow.db"},
		"no database":     {archiveOf(t, "guestflow.db", strings.Repeat("text ", 999)), "cannot be used"},
		"empty database":  {archiveOf(t, "guestflow.db", ""), "no record"},
		"newer release":   {newer.backup(), "run the newer release"},
	} {
		_, err := used.restore(c.file, true)
		assert.ErrorContains(t, err, c.want, name)
		assert.Equal(t, []string{"guestflow.db", "secret.key"}, used.files(), name)
	}
	assert.Equal(t, before, used.record())
}

func TestAKeyFromTheSettingsStaysOutOfTheBackupAndMustMatch(t *testing.T) {
	saved, fresh := newSite(t, "sqlite"), newSite(t, "sqlite")
	saved.SecretKey = envvar.Secret(strings.Repeat("a", 32))
	file := saved.with("anna@example.org").backup()

	_, err := fresh.restore(file, false)
	require.ErrorContains(t, err, "the secret key is missing")
	fresh.SecretKey = envvar.Secret(strings.Repeat("b", 32))
	_, err = fresh.restore(file, false)
	require.ErrorContains(t, err, "another secret key")

	fresh.SecretKey = saved.SecretKey
	summary, err := fresh.restore(file, false)
	require.NoError(t, err)
	assert.False(t, summary.HasKey)
	assert.Equal(t, []string{"guestflow.db"}, fresh.files())

	saved.SecretKey = ""
	_, err = backup.Write(t.Context(), saved.Site, &bytes.Buffer{})
	assert.ErrorContains(t, err, "the secret key is missing", "a backup that could not be restored is refused")
}

func TestBackupMakesNoDatabaseWhereThereIsNone(t *testing.T) {
	sqlite, postgres := newSite(t, "sqlite"), newSite(t, "postgres")
	_, err := backup.Write(t.Context(), sqlite.Site, &bytes.Buffer{})
	assert.ErrorContains(t, err, "GUESTFLOW_DATA_DIR")
	assert.NoDirExists(t, sqlite.DataDir)
	_, err = backup.Write(t.Context(), postgres.Site, &bytes.Buffer{})
	assert.ErrorContains(t, err, "no record")
}

func TestTheMoveNeedsAStoppedServerAndAnEmptyTarget(t *testing.T) {
	s := newSite(t, "sqlite").with("anna@example.org", "ben@example.org")
	require.NoError(t, os.MkdirAll(s.TemporalDir(), 0o700))
	before, file := s.record(), s.backup()
	s.DatabaseURL = envvar.Secret(testenv.Postgres(t))

	server := flock.New(filepath.Join(s.DataDir, "guestflow.lock"))
	require.NoError(t, server.Lock())
	_, err := backup.Move(t.Context(), s.Site)
	require.ErrorIs(t, err, backup.ErrRunning)
	_, err = s.restore(file, true)
	require.ErrorIs(t, err, backup.ErrRunning)
	require.NoError(t, server.Close())

	s.exec(`CREATE TABLE payroll (name TEXT); INSERT INTO payroll VALUES ('Mary')`)
	_, err = backup.Move(t.Context(), s.Site)
	require.ErrorIs(t, err, store.ErrNotEmpty)
	s.exec(`DROP TABLE payroll; CREATE TABLE invitations (); DROP TABLE invitations`) // fails if the move has left its own

	summary, err := backup.Move(t.Context(), s.Site)
	require.NoError(t, err)
	assert.Equal(t, 2, summary.Invitations)
	assert.Equal(t, before, s.record())
	assert.Equal(t, []string{filepath.Base(summary.SetAside), "secret.key", "temporal"}, s.files())
	assert.FileExists(t, filepath.Join(summary.SetAside, "guestflow.db"))
}

func TestABackupFromBeforeAKeyReplacementDoesNotBringTheOldKeyBack(t *testing.T) {
	s := newSite(t, "sqlite").with("anna@example.org")
	file := s.backup()
	oldKey, err := os.ReadFile(s.KeyPath())
	require.NoError(t, err)
	newKey := []byte(strings.Repeat("n", 32))
	require.NoError(t, os.WriteFile(s.KeyPath(), newKey, 0o600))
	s.PreviousSecretKey = envvar.Secret(bytes.TrimSpace(oldKey))

	summary, err := backup.Write(t.Context(), s.Site, new(bytes.Buffer))
	require.NoError(t, err)
	assert.False(t, summary.HasKey, "until the next start, the key in the directory does not open the record")

	summary, err = s.restore(file, true)
	require.NoError(t, err)
	assert.Equal(t, 1, summary.Invitations)
	kept, err := os.ReadFile(s.KeyPath())
	require.NoError(t, err)
	assert.Equal(t, newKey, kept)
}
