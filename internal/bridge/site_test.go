package bridge_test

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/api"
	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

const (
	token  = "the-token-of-the-middleware"
	secret = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="
	day    = 24 * time.Hour

	patience = time.Minute
	tick     = 10 * time.Millisecond
)

// env holds the bridge's settings, without their prefix.
type env map[string]string

// site is a bridge and Guestflow's real API, rules and database. The test plays the workflow, and so
// decides when each event is sent and when time passes.
type site struct {
	*testing.T
	svc     *service.Service
	env     env
	bridge  atomic.Pointer[bridge.Bridge]
	webhook string
	channel idm.Channel
	skipped atomic.Int64
	domain  string // unique, since a live Keycloak outlasts the test
}

func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{T: t, domain: strings.ToLower(rand.Text()[:10]) + ".example"}
	db, err := store.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "record.db"))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	key, err := seal.New(strings.Repeat("k", 43))
	require.NoError(t, err)
	s.svc = &service.Service{
		Store: db, Now: s.now, Links: resource.Links{PublicURL: "https://guests.example.org", OpenCloudURL: "https://cloud.example.org", Key: key},
		Rules: guest.Rules{
			InvitationTTL: 30 * day, InactivityTTL: 120 * day, SignInSources: []string{guest.SourceIdM},
			Middlewares: []guest.Middleware{{Name: config.Fallback, Listens: true}},
		},
	}
	s.env = env{"TOKEN": token, "WEBHOOK_SECRET": secret, "GUESTFLOW_URL": s.serve(api.New(api.Options{
		Service: s.svc, Middlewares: []config.Middleware{{Name: config.Fallback, Token: token}},
		Log: slog.New(slog.DiscardHandler), Answered: func(string, int, time.Duration) {},
	}))}
	s.webhook = s.serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.bridge.Load().Handler().ServeHTTP(w, r) }))
	s.channel, err = idm.NewWebhook(s.webhook, []string{secret})
	require.NoError(t, err)
	return s
}

func (s *site) serve(h http.Handler) string {
	server := httptest.NewServer(h)
	s.Cleanup(server.Close)
	return server.URL
}

func (s *site) now() time.Time       { return time.Now().Add(time.Duration(s.skipped.Load())) }
func (s *site) skip(d time.Duration) { s.skipped.Add(int64(d)) }

func load(settings env) (bridge.Config, error) {
	full := map[string]string{}
	for name, value := range settings {
		full["GUESTFLOW_BRIDGE_"+name] = value
	}
	return bridge.Load(context.Background(), envconfig.MapLookuper(full))
}

// start replaces the bridge with one that remembers nothing, and has these settings on top.
func (s *site) start(changes env) {
	s.Helper()
	maps.Copy(s.env, changes)
	cfg, err := load(s.env)
	require.NoError(s, err)
	cfg.Log = slog.New(slog.NewTextHandler(s.Output(), nil))
	b, err := bridge.New(cfg)
	require.NoError(s, err)
	s.bridge.Store(b)
}

// run runs the bridge's own work until the test ends.
func (s *site) run() {
	ended := make(chan struct{})
	go func() { s.bridge.Load().Run(s.Context()); close(ended) }()
	s.Cleanup(func() { <-ended })
}

func (s *site) poll()  { s.Helper(); require.NoError(s, s.bridge.Load().Poll(s.Context())) }
func (s *site) sweep() { s.Helper(); require.NoError(s, s.bridge.Load().Sweep(s.Context())) }

func (s *site) act() guest.Act { return s.svc.Act(guest.Actor{Kind: guest.ByOperator}, "") }

func (s *site) address(localPart string) string { return localPart + "@" + s.domain }

// invitation is a handle on one record.
type invitation struct {
	s           *site
	id, address string
}

func (s *site) invite(localPart string, name ...string) invitation {
	s.Helper()
	inv, err := guest.Invite(s.act(), guest.Request{
		Address: guest.Address(s.address(localPart)), DisplayName: cmp.Or(name...), Language: "fr-CA",
		Inviter: guest.Person{ID: "alan", UserName: "alan"},
	})
	require.NoError(s, err)
	require.NoError(s, s.svc.Store.Transact(s.Context(), func(tx *store.Tx) error { tx.Add(inv); return nil }))
	return invitation{s, inv.ID, string(inv.Address)}
}

func (i invitation) record() *guest.Invitation {
	inv, err := i.s.svc.Store.Get(i.s.Context(), i.id)
	require.NoError(i.s, err)
	return inv
}

type change func(*guest.Invitation, guest.Act) error

var (
	redeem     change = (*guest.Invitation).Redeem
	resend     change = (*guest.Invitation).Resend
	decline    change = (*guest.Invitation).Decline
	deactivate change = (*guest.Invitation).Deactivate
	activate   change = (*guest.Invitation).Activate
	convert    change = (*guest.Invitation).Convert
	remove     change = func(inv *guest.Invitation, act guest.Act) error { return inv.Delete(act, false) }
	// expire lets the deadline of the present state arrive.
	expire change = func(inv *guest.Invitation, act guest.Act) error {
		act.At = inv.ExpiresAt
		return inv.Tick(act, []guest.Coverage{{Until: act.At}})
	}
	// link stands for OpenCloud showing the account.
	link change = func(inv *guest.Invitation, act guest.Act) error {
		a := inv.Account
		inv.Link(act, guest.User{Person: guest.Person{ID: cmp.Or(a.UserID, "id-of-"+a.UserName), UserName: a.UserName}}, false)
		inv.FinishTask(act, guest.TaskSetUp)
		return nil
	}
)

func acceptAs(userName string) change {
	return func(inv *guest.Invitation, act guest.Act) error {
		return inv.Accept(act, guest.Claim{UserName: userName})
	}
}

// quietly changes the record, and holds the events back.
func (i invitation) quietly(changes ...change) invitation {
	i.s.Helper()
	for _, do := range changes {
		_, err := i.s.svc.Store.Update(i.s.Context(), i.id, func(inv *guest.Invitation) error { return do(inv, i.s.act()) })
		require.NoError(i.s, err)
	}
	return i
}

// do changes the record, and sends the events.
func (i invitation) do(changes ...change) invitation {
	i.s.Helper()
	require.NoError(i.s, i.quietly(changes...).deliver())
	return i
}

func (i invitation) event(kind guest.IdMEvent) []byte {
	body, err := json.Marshal(resource.IdMEvent{Type: string(kind), Timestamp: i.s.now(), Data: i.s.svc.Present(i.record())})
	require.NoError(i.s, err)
	return body
}

// deliver sends the events that are owed, up to the first that fails.
func (i invitation) deliver() error {
	for _, m := range i.record().Messages {
		if m.Event == "" {
			continue
		}
		done, err := i.s.send(m.ID, i.event(m.Event))
		if err != nil {
			return err
		}
		i.quietly(func(inv *guest.Invitation, act guest.Act) error { inv.IdMTold(act, m, done); return nil })
	}
	return nil
}

// send fails with all that an admin would be shown.
func (s *site) send(id string, body []byte) (bool, error) {
	done, err := s.channel.Deliver(s.Context(), id, body)
	if failure, failed := errors.AsType[*idm.Failure](err); failed {
		err = errors.New(failure.Explain())
	}
	return done, err
}

// replay sends an event again, as a retry or a slow queue would.
func (s *site) replay(body []byte) {
	s.Helper()
	_, err := s.send("again", body)
	require.NoError(s, err)
}
