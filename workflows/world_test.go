package workflows_test

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

const (
	day  = 24 * time.Hour
	anna = "anna@example.com"
	// moment is long enough for every step that is due, and for its first retries.
	moment = time.Minute
)

// tester is what *testing.T and *rapid.T have in common.
type tester interface {
	require.TestingT
	Helper()
	Cleanup(func())
}

// world is Guestflow on a clock that skips: the real use cases, steps, SQLite and SMTP, the stand-in OpenCloud, and
// Temporal's test environment in place of a server.
type world struct {
	*app.App
	clock
	t        tester
	ctx      context.Context
	settings map[string]string
	cloud    *cloud.Cloud
	mail     *mailbox.Mailbox

	cloudDown, idmDown atomic.Bool
	cloudHandler       atomic.Pointer[http.HandlerFunc]
	idmStatus          atomic.Int64
	mu                 sync.Mutex
	told               []string // the types of the IdM's events

	runs       []*run
	underWay   sync.RWMutex
	overlapped atomic.Bool
	outboxLate bool // wakes stay in the outbox
}

// newWorld takes settings as NAME=value, without their prefix. It is a site where guests have signed in before.
func newWorld(t tester, settings ...string) *world {
	t.Helper()
	w := newSite(t, settings...)
	require.NoError(t, w.Service.Store.MarkWorking(w.ctx, guest.SourceGraph))
	return w
}

// newSite is a world in which nothing has happened yet.
func newSite(t tester, settings ...string) *world {
	t.Helper()
	w := &world{t: t, ctx: context.Background()}
	w.set(time.Date(2027, 3, 1, 9, 0, 0, 0, time.UTC))
	w.cloud = cloud.New(cloud.Options{Now: w.now, Impersonation: true})
	w.intercept(w.cloud.ServeHTTP)
	dir, err := os.MkdirTemp("", "guestflow-world-")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	w.mail = got(mailbox.Start(mailbox.Options{}))(t)
	t.Cleanup(w.mail.Close)
	w.idmStatus.Store(http.StatusNoContent)
	w.settings = map[string]string{
		"GUESTFLOW_DATA_DIR": dir, "GUESTFLOW_SMTP_URL": w.mail.URL(), "GUESTFLOW_MAIL_FROM": "guests@example.org",
		"GUESTFLOW_OPENCLOUD_URL": w.serve(&w.cloudDown, func(rw http.ResponseWriter, r *http.Request) { (*w.cloudHandler.Load())(rw, r) }), "GUESTFLOW_OPENCLOUD_USER": "admin",
		"GUESTFLOW_OPENCLOUD_TOKEN": cloud.Password, "GUESTFLOW_IDM_TOKEN": "token",
		"GUESTFLOW_IDM_WEBHOOK_URL": w.serve(&w.idmDown, w.receive), "GUESTFLOW_IDM_WEBHOOK_SECRET": "whsec_" + strings.Repeat("A", 32),
	}
	w.restart(settings...)
	t.Cleanup(func() { w.stopRuns(); _ = w.Close() })
	return w
}

// restart opens Guestflow with changed settings. The workflows start afresh from the record, as after losing Temporal.
func (w *world) restart(settings ...string) {
	w.t.Helper()
	if w.App != nil {
		w.stopRuns()
		require.NoError(w.t, w.Close())
	}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		w.settings[config.Prefix+name] = value
	}
	w.App = got(app.Open(w.ctx, got(config.Load(envconfig.MapLookuper(maps.Clone(w.settings))))(w.t), w.now))(w.t)
	w.Steps.Record.UseSearchAttributes()
	require.NoError(w.t, w.Service.Store.Restart(w.ctx, got(w.Service.Store.Unsettled(w.ctx, "", 100))(w.t), w.now()))
}

func (w *world) serve(down *atomic.Bool, handler http.HandlerFunc) string {
	server := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		if down.Load() {
			rw.WriteHeader(http.StatusBadGateway)
			return
		}
		handler(rw, r)
	}))
	w.t.Cleanup(server.Close)
	return server.URL
}

// intercept has another handler answer for OpenCloud.
func (w *world) intercept(handler http.HandlerFunc) { w.cloudHandler.Store(&handler) }

func (w *world) receive(rw http.ResponseWriter, r *http.Request) {
	var event resource.IdMEvent
	if json.NewDecoder(r.Body).Decode(&event) != nil {
		rw.WriteHeader(http.StatusBadRequest)
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.told = append(w.told, event.Type)
	rw.WriteHeader(int(w.idmStatus.Load()))
}

func (w *world) idmEvents() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.told)
}

// got unwraps a result that must be no error: got(call())(t).
func got[T any](value T, err error) func(tester) T {
	return func(t tester) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

func errOf[T any](_ T, err error) error { return err }

func invitationOf(o guest.Outcome, err error) (*guest.Invitation, error) { return o.Invitation, err }

func (w *world) as(userName string) service.Caller {
	w.t.Helper()
	return got(w.Service.Authenticate(w.ctx, opencloud.Basic(userName, cloud.Password)))(w.t)
}

// admin works while OpenCloud is down.
func (w *world) admin() service.Caller { return w.Service.Operator("root") }

func (w *world) idm() service.Middleware { return w.Service.Middleware(config.Fallback) }

// item names something in a user's drive, or with the empty path a space.
func (w *world) item(owner, path string) resource.Target {
	w.t.Helper()
	item, role := got(w.cloud.Item(owner, path))(w.t), cloud.Viewer
	if path == "" {
		role = cloud.SpaceViewer
	}
	return resource.Target{DriveID: item.DriveID, ItemID: item.ItemID, RoleID: role}
}

func (w *world) tryInvite(inviter, address string, grants ...resource.Target) (*guest.Invitation, error) {
	w.t.Helper()
	return invitationOf(w.Service.Invite(w.ctx, w.as(inviter), resource.InviteRequest{InvitedUserEmailAddress: address, Grants: grants}))
}

// invite has alan share his plans with anna.
func (w *world) invite() *guest.Invitation {
	w.t.Helper()
	inv := got(w.tryInvite("alan", anna, w.item("alan", "Plans")))(w.t)
	w.pass(moment)
	return inv
}

func (w *world) addAccount(userName, address string) cloud.User {
	w.t.Helper()
	return got(w.cloud.AddUser(cloud.User{UserName: userName, Mail: address, Password: cloud.Password}))(w.t)
}

// accept makes the account "anna" and calls back, and returns the invitation once the workflow has caught up.
func (w *world) accept(id string) *guest.Invitation {
	w.t.Helper()
	got(w.idm().Accept(w.ctx, id, guest.Claim{UserID: w.addAccount("anna", anna).ID}))(w.t)
	w.pass(moment)
	return w.get(id)
}

// onboard returns an active guest.
func (w *world) onboard() *guest.Invitation {
	w.t.Helper()
	inv := w.accept(w.invite().ID)
	require.Equal(w.t, []string{"Plans"}, w.access("anna"))
	return inv
}

func (w *world) get(id string) *guest.Invitation {
	w.t.Helper()
	return got(w.Service.Store.Follow(w.ctx, id))(w.t)
}

// access returns the names of what a user can open: nothing, if their account is gone or disabled.
func (w *world) access(userName string) (names []string) {
	if user, exists := w.cloud.User(userName); !exists || user.Disabled {
		return nil
	}
	for _, share := range w.cloud.Shares(userName) {
		names = append(names, share.Name)
	}
	slices.Sort(names)
	return names
}

// user returns an account, or the zero User.
func (w *world) user(idOrName string) cloud.User {
	user, _ := w.cloud.User(idOrName)
	return user
}

// round is the hourly reading of accounts, with all that follows from it.
func (w *world) round() {
	w.t.Helper()
	w.pass(moment)
	require.Zero(w.t, got(w.Service.ReadAccounts(w.ctx))(w.t))
	w.pass(moment)
}

func (w *world) flags(id string) (codes []guest.ProblemCode) {
	w.t.Helper()
	for _, p := range w.get(id).Problems() {
		codes = append(codes, p.Code)
	}
	return codes
}

func (w *world) subjects(address string) (subjects []string) {
	for _, m := range w.mail.To(address) {
		subjects = append(subjects, m.Subject())
	}
	return subjects
}

// mails counts the mails to an address whose subject holds some text.
func (w *world) mails(address, subject string) int {
	return len(slices.DeleteFunc(w.subjects(address), func(s string) bool { return !strings.Contains(s, subject) }))
}

func (w *world) trail(id string) (types []guest.EventType) {
	w.t.Helper()
	for _, e := range got(w.Service.Store.Events(w.ctx, id, 0, 1000))(w.t) {
		types = append(types, e.Type)
	}
	return types
}
