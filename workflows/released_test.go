package workflows_test

import (
	"database/sql"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

var recordSchema = flag.Int("record", 0, "write testdata/databases/N, for the present schema version N")

// The key of the released databases. It guards nothing but their sample data.
const releasedKey = "SECRET_KEY=the key of the released test databases"

// release is what a database showed when it was written. A later release may show more.
type release struct {
	At          time.Time
	Invitations []resource.Invitation
	Events      map[string][]resource.Event
}

func (w *world) release() release {
	r := release{At: w.now(), Events: map[string][]resource.Event{}}
	for _, inv := range got(w.Service.List(w.ctx, w.admin(), store.Query{Limit: 100, Order: store.Address}))(w.t).Invitations {
		r.Invitations = append(r.Invitations, w.Service.Present(inv))
		for _, e := range got(w.Service.Events(w.ctx, w.admin(), inv.ID, 0, 1000))(w.t) {
			e.ID = 0
			r.Events[inv.ID] = append(r.Events[inv.ID], resource.PresentEvent(e))
		}
	}
	return r
}

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

func TestReleasedDatabasesOpenAndCarryOn(t *testing.T) {
	dirs := got(filepath.Glob("testdata/databases/*"))(t)
	require.NotEmpty(t, dirs)
	for _, dir := range dirs {
		for _, driver := range []string{"sqlite", "postgres"} {
			t.Run(filepath.Base(dir)+"/"+driver, func(t *testing.T) {
				var want release
				require.NoError(t, json.Unmarshal(got(os.ReadFile(filepath.Join(dir, "shown.json")))(t), &want))
				w := newWorld(t)
				w.set(want.At)
				w.restart(releasedKey, "OPENCLOUD_PUBLIC_URL=https://cloud.example.org", restore(t, dir, driver))
				assertShowsAll(t, "", generic(t, want), generic(t, w.release()))
				carryOn(t, w, want)
			})
		}
	}
}

// generic turns a value into the maps and slices of its JSON.
func generic(t *testing.T, r release) (tree any) {
	require.NoError(t, json.Unmarshal(got(json.Marshal(r))(t), &tree))
	return tree
}

// assertShowsAll allows further fields, and no other difference.
func assertShowsAll(t *testing.T, path string, was, is any) {
	switch was := was.(type) {
	case map[string]any:
		require.IsType(t, was, is, path)
		for name, value := range was {
			assertShowsAll(t, path+"."+name, value, is.(map[string]any)[name])
		}
	case []any:
		require.Len(t, is, len(was), path)
		for i, value := range was {
			assertShowsAll(t, path+"."+strconv.Itoa(i), value, is.([]any)[i])
		}
	default:
		assert.Equal(t, was, is, path)
	}
}

// restore builds a database as the release did, and returns the setting that names it.
func restore(t *testing.T, dir, driver string) (setting string) {
	dialect, dataDir := goose.DialectSQLite3, t.TempDir()
	source, setting := filepath.Join(dataDir, "guestflow.db"), "DATA_DIR="+dataDir
	if driver == "postgres" {
		dialect, source = goose.DialectPostgres, testenv.Postgres(t)
		setting = "DATABASE_URL=" + source
	}
	db := got(sql.Open(driver, source))(t)
	defer db.Close()
	migrations := got(goose.NewProvider(dialect, db, os.DirFS("../internal/store/migrations/"+driver)))(t)
	got(migrations.UpTo(t.Context(), got(strconv.ParseInt(filepath.Base(dir), 10, 64))(t)))(t)
	got(db.Exec(string(got(os.ReadFile(filepath.Join(dir, "rows.sql")))(t))))(t)
	return setting
}

func carryOn(t *testing.T, w *world, was release) {
	byName := map[string]resource.Invitation{}
	var states []guest.State
	for _, inv := range was.Invitations {
		name, _, _ := strings.Cut(inv.InvitedUserEmailAddress, "@")
		byName[name], states = inv, append(states, guest.State(inv.State))
		if u := inv.InvitedUser; guest.State(inv.State).IsGuest() {
			got(w.cloud.AddUser(cloud.User{ID: u.ID, UserName: u.UserName, RoleID: cloud.RoleGuest, Disabled: inv.State != "active"}))(t)
		}
	}
	require.Subset(t, states, guest.States())
	aliases := w.get(byName["active"].ID).Aliases
	require.Len(t, aliases, 1)
	assert.EqualValues(t, "merged@example.com", aliases[0].Address)
	assert.Equal(t, guest.DecidedByAdmin, w.get(byName["member"].ID).Account.DecidedBy)
	token := got(w.Service.Store.Delegation(w.ctx, cloud.AlanID))(t)
	got(w.Service.Links.Key.Open("token of "+cloud.AlanID, token.Sealed))(t)

	require.NoError(t, w.Service.Store.MarkWorking(w.ctx, guest.SourceGraph))
	w.pass(moment)
	assert.Equal(t, 1, w.mail.Count(), "only the mail that was queued goes out")
	assert.Len(t, w.mail.To("unsent@example.com"), 1)
	assert.Equal(t, []string{"invitation.created"}, w.idmEvents())
	for _, c := range [][2]string{{"pending", "expired"}, {"active", "inactive"}} {
		inv := byName[c[0]]
		w.passTo(inv.ExpirationDateTime.Add(-time.Second))
		assert.EqualValues(t, c[0], w.get(inv.ID).State)
		w.pass(moment)
		assert.EqualValues(t, c[1], w.get(inv.ID).State)
	}
	user, _ := w.cloud.User("active")
	assert.True(t, user.Disabled)
}

func TestRecordADatabase(t *testing.T) {
	if *recordSchema == 0 {
		t.Skip("run with -record N when a release has a new schema version")
	}
	w := newWorld(t, "DATA_DIR="+t.TempDir(), releasedKey, "OPENCLOUD_PUBLIC_URL=https://cloud.example.org")
	invite := func(name string) string {
		inv := got(w.Service.Invite(w.ctx, w.as("alan"), resource.InviteRequest{
			InvitedUserEmailAddress: name + "@example.com", InvitedUserDisplayName: "Zoë O'Brien", Grants: []resource.Target{w.item("alan", "Plans")},
			InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: "Two\nlines", MessageLanguage: "fr"},
		}))(t)
		w.pass(moment)
		return inv.ID
	}
	arrive := func(name string) string {
		id := invite(name)
		got(w.idm().Accept(w.ctx, id, guest.Claim{UserID: w.addAccount(name, name+"@example.com").ID}))(t)
		w.pass(moment)
		return id
	}
	invite("expired")
	arrive("inactive")
	w.pass(125 * day)
	active := w.get(arrive("active"))
	got(w.tryInvite("margaret", "active@example.com", w.item(cloud.SpaceName, "")))(t)
	got(w.idm().Accept(w.ctx, invite("merged"), guest.Claim{UserID: active.Account.UserID}))(t)
	w.pass(day)
	w.report(resource.SignIn{UserID: active.Account.UserID, At: w.now()})
	got(w.Service.Deactivate(w.ctx, w.admin(), arrive("deactivated"), "The project is over."))(t)
	got(w.Service.Convert(w.ctx, w.admin(), arrive("member"), ""))(t)
	got(w.Service.Delete(w.ctx, w.admin(), arrive("deleted"), false, ""))(t)
	got(w.Service.Delete(w.ctx, w.admin(), arrive("erased"), true, ""))(t)
	got(w.idm().Reject(w.ctx, invite("rejected"), "No contract."))(t)
	require.NoError(t, errOf(w.Service.Decline(w.ctx, service.Link{Token: w.Service.Links.Key.RedeemToken(invite("declined"))})))
	got(w.Service.Extend(w.ctx, w.admin(), arrive("extended"), w.now().Add(300*day), "One more year."))(t)
	got(w.Service.EndAccess(w.ctx, w.admin(), arrive("ended"), ""))(t)
	require.NoError(t, w.idm().OfferSetUp(w.ctx, invite("offered"), resource.SetUp{URL: setUpURL}))
	invite("pending")
	w.outboxLate = true
	invite("unsent")

	dir := filepath.Join("testdata", "databases", strconv.Itoa(*recordSchema))
	require.NoError(t, os.MkdirAll(filepath.Dir(dir), 0o755))
	require.NoError(t, os.Mkdir(dir, 0o755), "a released database is never replaced")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "shown.json"), append(got(json.MarshalIndent(w.release(), "", " "))(t), '\n'), 0o644))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "rows.sql"), []byte(dump(t, w.Config.DatabasePath())), 0o644))
}

// dump writes every row as SQL that both databases take. Serial numbers are left to the database.
func dump(t *testing.T, path string) string {
	db := got(sql.Open("sqlite", path))(t)
	defer db.Close()
	column := func(query string) (values []string) {
		rows := got(db.Query(query))(t)
		defer rows.Close()
		for rows.Next() {
			var value string
			require.NoError(t, rows.Scan(&value))
			values = append(values, value)
		}
		require.NoError(t, rows.Err())
		return values
	}
	var out strings.Builder
	for _, table := range column(`SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name NOT LIKE 'goose%' ORDER BY rowid`) {
		info := ` FROM pragma_table_info('` + table + `') WHERE type <> 'INTEGER'`
		literals := column(`SELECT iif(type = 'BOOLEAN', 'iif(' || name || ', ''TRUE'', ''FALSE'')', 'quote(' || name || ')')` + info)
		if rows := column(`SELECT '(' || concat_ws(', ', ` + strings.Join(literals, ", ") + `) || ')' FROM ` + table); len(rows) > 0 {
			fmt.Fprintf(&out, "INSERT INTO %s (%s) VALUES\n%s;\n", table, strings.Join(column(`SELECT name`+info), ", "), strings.Join(rows, ",\n"))
		}
	}
	return out.String()
}
