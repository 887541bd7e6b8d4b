// Package bridgetest runs the bridge against Guestflow's real API, rules and database, and holds the
// conformance suite that every back end must pass. See [Run].
package bridgetest

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/api"
	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

// What the bridge and Guestflow share.
const (
	Token  = "the-token-of-the-middleware"
	Secret = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="
)

const day = 24 * time.Hour

// Env holds the bridge's settings, without their prefix.
type Env map[string]string

// Site is a bridge and a Guestflow without its workflow. The test plays the workflow, and so decides
// when each event is sent and when time passes.
type Site struct {
	// BridgeAhead is how far the bridge's clock is ahead of Guestflow's.
	BridgeAhead time.Duration

	*testing.T
	Service *service.Service
	Env     Env
	Webhook string      // the bridge's URL
	Channel idm.Channel // the way that events take
	Domain  string      // unique, since a real IdM outlasts the test

	// Calls counts the bridge's calls to Guestflow, and Bytes what they were answered.
	Calls, Bytes atomic.Int64

	bridge  atomic.Pointer[bridge.Bridge]
	skipped atomic.Int64

	mu         sync.Mutex
	setUpLinks map[string][]contract.SetUpLink // by invitation
	log        bytes.Buffer
}

// NewSite makes the test a parallel one. Call [Site.Start] with a back end's settings.
func NewSite(t *testing.T) *Site {
	t.Parallel()
	s := &Site{T: t, Domain: strings.ToLower(rand.Text()[:10]) + ".example", setUpLinks: map[string][]contract.SetUpLink{}}
	db, err := store.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "record.db"))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	key, err := seal.New(strings.Repeat("k", 43))
	require.NoError(t, err)
	s.Service = &service.Service{
		Store: db, Now: s.Now, Links: resource.Links{PublicURL: "https://guests.example.org", OpenCloudURL: "https://cloud.example.org", Key: key},
		Rules: guest.Rules{
			InvitationTTL: 30 * day, InactivityTTL: 120 * day, SignInSources: []string{guest.SourceIdM},
			Middlewares: []guest.Middleware{{Name: config.Fallback, Listens: true}},
		},
	}
	s.Env = Env{"TOKEN": Token, "WEBHOOK_SECRET": Secret, "GUESTFLOW_URL": s.Serve(s.observe(api.New(api.Options{
		Service: s.Service, Middlewares: []config.Middleware{{Name: config.Fallback, Token: Token}},
		Log: slog.New(slog.DiscardHandler), Answered: func(string, int, time.Duration) {},
	})))}
	s.Webhook = s.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.Bridge().Handler().ServeHTTP(w, r) }))
	s.Channel, err = idm.NewWebhook(s.Webhook, []string{Secret})
	require.NoError(t, err)
	return s
}

// observe counts the calls to Guestflow, and notes each set-up link that it takes.
func (s *Site) observe(guestflow http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body bytes.Buffer
		r.Body = io.NopCloser(io.TeeReader(r.Body, &body))
		answer := httptest.NewRecorder()
		guestflow.ServeHTTP(answer, r)
		s.Calls.Add(1)
		s.Bytes.Add(int64(answer.Body.Len()))
		if invitation, isLink := strings.CutSuffix(r.URL.Path, "/set-up"); isLink && answer.Code == http.StatusNoContent {
			var link contract.SetUpLink
			assert.NoError(s, json.Unmarshal(body.Bytes(), &link))
			s.mu.Lock()
			s.setUpLinks[path.Base(invitation)] = append(s.setUpLinks[path.Base(invitation)], link)
			s.mu.Unlock()
		}
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w) // it fails only when the bridge has gone
	})
}

// Serve serves h on loopback until the test ends, and returns its URL.
func (s *Site) Serve(h http.Handler) string {
	server := httptest.NewServer(h)
	s.Cleanup(server.Close)
	return server.URL
}

// Now is the time for Guestflow and the bridge.
func (s *Site) Now() time.Time { return time.Now().Add(time.Duration(s.skipped.Load())) }

// Skip moves that time on.
func (s *Site) Skip(d time.Duration) { s.skipped.Add(int64(d)) }

// Load reads settings as the bridge's command does.
func Load(settings Env) (bridge.Config, error) {
	full := map[string]string{}
	for name, value := range settings {
		full[backend.EnvPrefix+name] = value
	}
	return bridge.Load(context.Background(), envconfig.MapLookuper(full))
}

// Start replaces the bridge with one that remembers nothing, and has these settings on top.
func (s *Site) Start(changes Env) {
	s.Helper()
	maps.Copy(s.Env, changes)
	cfg, err := Load(s.Env)
	require.NoError(s, err)
	cfg.Log, cfg.Now = slog.New(slog.NewTextHandler(io.MultiWriter(s.Output(), logKeeper{s}), nil)), func() time.Time { return s.Now().Add(s.BridgeAhead) }
	b, err := bridge.New(cfg)
	require.NoError(s, err)
	s.bridge.Store(b)
}

type logKeeper struct{ s *Site }

func (k logKeeper) Write(line []byte) (int, error) {
	k.s.mu.Lock()
	defer k.s.mu.Unlock()
	return k.s.log.Write(line)
}

// Logged returns all that the site's bridges have logged.
func (s *Site) Logged() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.String()
}

// Bridge returns the bridge that was started last.
func (s *Site) Bridge() *bridge.Bridge { return s.bridge.Load() }

// RunBridge runs the bridge's own work until the test ends.
func (s *Site) RunBridge() {
	ended := make(chan struct{})
	go func() { s.Bridge().Run(s.Context()); close(ended) }()
	s.Cleanup(func() { <-ended })
}

// Poll runs one round of looking for finished set-ups.
func (s *Site) Poll() { s.Helper(); require.NoError(s, s.Bridge().Poll(s.Context())) }

// Sweep runs one round of looking for missed work.
func (s *Site) Sweep() { s.Helper(); require.NoError(s, s.Bridge().Sweep(s.Context())) }

// ReportSignIns runs one round of reporting sign-ins.
func (s *Site) ReportSignIns() { s.Helper(); require.NoError(s, s.Bridge().ReportSignIns(s.Context())) }

// Complaints returns the doctor's warnings and failures, as printed.
func (s *Site) Complaints() string {
	var out strings.Builder
	for _, f := range s.Bridge().Doctor(s.Context()) {
		if f.Level != diagnosis.LevelOK {
			assert.NotEmpty(s, f.Fix, f.Check)
			require.NoError(s, diagnosis.Report{f}.Print(&out))
		}
	}
	return out.String()
}

// Act is the operator, acting now.
func (s *Site) Act() guest.Act { return s.Service.Act(guest.Actor{Kind: guest.ByOperator}, "") }

// Address returns an address at the site's domain.
func (s *Site) Address(localPart string) string { return localPart + "@" + s.Domain }

// Send sends an event, and reports whether the answer was a confirmation. It fails with all that an admin would be shown.
func (s *Site) Send(id string, body []byte) (bool, error) {
	done, err := s.Channel.Deliver(s.Context(), id, body)
	if failure, failed := errors.AsType[*idm.Failure](err); failed {
		err = errors.New(failure.Explain())
	}
	return done, err
}

// Replay sends an event again, as a retry or a slow queue would.
func (s *Site) Replay(body []byte) {
	s.Helper()
	_, err := s.Send("again", body)
	require.NoError(s, err)
}
