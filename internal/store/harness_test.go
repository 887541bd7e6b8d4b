package store_test

import (
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

const day = 24 * time.Hour

var (
	epoch = time.Date(2027, 1, 1, 12, 0, 0, 0, time.UTC)
	alice = guest.Person{ID: "alice-id", UserName: "alice", Name: "Alice", Mail: "alice@example.org", Language: "en"}
	oemer = guest.Person{ID: "oemer-id", UserName: "Ömer", Name: "bey Ömer", Mail: "Oemer@example.org", Language: "de"}
	rules = guest.Rules{InvitationTTL: 30 * day, InactivityTTL: 120 * day, Middlewares: []guest.Middleware{{Name: "idm", Listens: true}}}
)

// database is one empty database, and a store on it.
type database struct {
	*store.Store
	t              testing.TB
	driver, source string
}

func openDatabase(t testing.TB, driver, source string) database {
	db := database{t: t, driver: driver, source: source}
	var err error
	db.Store, err = db.reopen()
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

// onBoth runs a test on SQLite and on PostgreSQL.
func onBoth(t *testing.T, test func(t *testing.T, db database)) {
	t.Run("sqlite", func(t *testing.T) { test(t, openDatabase(t, "sqlite", filepath.Join(t.TempDir(), "a record?.db"))) })
	t.Run("postgres", func(t *testing.T) { test(t, openDatabase(t, "postgres", testenv.Postgres(t))) })
}

func (db database) reopen() (*store.Store, error) {
	if db.driver == "postgres" {
		return store.OpenPostgres(db.t.Context(), db.source)
	}
	return store.OpenSQLite(db.t.Context(), db.source)
}

// peer is a second process on PostgreSQL. SQLite has only one.
func (db database) peer() database {
	if db.driver == "postgres" {
		return openDatabase(db.t, db.driver, db.source)
	}
	return db
}

// raw goes around the store.
func (db database) raw() *sql.DB {
	source := db.source
	if db.driver == "sqlite" {
		source = (&url.URL{Scheme: "file", Path: source, RawQuery: "_pragma=busy_timeout(10000)"}).String()
	}
	raw, err := sql.Open(db.driver, source)
	require.NoError(db.t, err)
	db.t.Cleanup(func() { require.NoError(db.t, raw.Close()) })
	return raw
}

// after is an admin's act some time after the epoch.
func after(d time.Duration) guest.Act {
	return guest.Act{By: guest.Actor{Kind: guest.ByUser, ID: "admin-id", Name: "Admin"}, At: epoch.Add(d), Rules: rules}
}

// workflowAfter is like after, but wakes no workflow.
func workflowAfter(d time.Duration) guest.Act {
	return guest.Act{By: guest.Actor{Kind: guest.ByWorkflow}, At: epoch.Add(d), Rules: rules}
}

func requestFor(addr guest.Address, by guest.Person, folders ...string) guest.Request {
	req := guest.Request{Address: addr, Inviter: by, SendMail: true}
	for _, name := range folders {
		req.Shares = append(req.Shares, guest.Share{Target: guest.Target{DriveID: "drive", ItemID: fmt.Sprintf("%x", name), RoleID: "viewer"}, Name: name, Kind: "folder"})
	}
	return req
}

func (db database) add(invitations ...*guest.Invitation) {
	db.t.Helper()
	require.NoError(db.t, db.Transact(db.t.Context(), func(tx *store.Tx) error {
		for _, inv := range invitations {
			tx.Add(inv)
		}
		return nil
	}))
	for _, inv := range invitations {
		inv.Changes = guest.Changes{} // which are never read back
	}
}

func (db database) invite(req guest.Request) *guest.Invitation {
	db.t.Helper()
	inv, err := guest.Invite(after(0), req)
	require.NoError(db.t, err)
	db.add(inv)
	return inv
}

// onboard stores a guest who accepted at the epoch, and for whom nothing is left to do.
func (db database) onboard(addr guest.Address, userID string) *guest.Invitation {
	db.t.Helper()
	act := workflowAfter(0)
	inv, err := guest.Invite(act, requestFor(addr, alice))
	require.NoError(db.t, err)
	require.NoError(db.t, activate(inv, act, userID))
	db.add(inv)
	return inv
}

func activate(inv *guest.Invitation, act guest.Act, userID string) error {
	if err := inv.Accept(act, guest.Claim{UserID: userID}); err != nil {
		return err
	}
	inv.Identify(act, guest.User{Person: guest.Person{ID: userID, UserName: "name-of-" + userID}, Enabled: true}, guest.History{})
	inv.GuestRoleGiven()
	inv.FinishTask(act, guest.TaskSetUp)
	for _, g := range inv.Grants {
		inv.RecordShares(act, []guest.ShareResult{{Grant: g, PermissionID: "permission"}})
	}
	inv.Announce(act)
	inv.Messages = nil
	return nil
}

func (db database) get(id string) *guest.Invitation {
	db.t.Helper()
	inv, err := db.Get(db.t.Context(), id)
	require.NoError(db.t, err)
	return inv
}

func (db database) change(id string, change func(*guest.Invitation) error) *guest.Invitation {
	db.t.Helper()
	inv, err := db.Update(db.t.Context(), id, change)
	require.NoError(db.t, err)
	return inv
}

func (db database) trail(id string) (types []guest.EventType) {
	db.t.Helper()
	events, err := db.Events(db.t.Context(), id, 0, 1000)
	require.NoError(db.t, err)
	for _, e := range events {
		types = append(types, e.Type)
	}
	return types
}

// drain empties one lane of the outbox.
func (db database) drain(bulk bool) []store.Wake {
	db.t.Helper()
	wakes, err := db.ClaimWakes(db.t.Context(), bulk, epoch, time.Minute, 1000)
	require.NoError(db.t, err)
	require.NoError(db.t, db.FinishWakes(db.t.Context(), wakes))
	return wakes
}

// together starts n calls at once, and returns their errors.
func together(n int, call func(i int) error) []error {
	var group sync.WaitGroup
	errs, start := make([]error, n), make(chan struct{})
	for i := range n {
		group.Go(func() { <-start; errs[i] = call(i) })
	}
	close(start)
	group.Wait()
	return errs
}
