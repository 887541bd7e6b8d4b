package doctor_test

import (
	"cmp"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/api"
	"github.com/guestflow/guestflow/internal/admin/doctor"
	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

const (
	ok   = diagnosis.LevelOK
	warn = diagnosis.LevelWarn
	fail = diagnosis.LevelFail
)

// site is sound settings, for a Guestflow that has not started. Its Temporal is checked in the integration tests.
type site struct {
	t        *testing.T
	settings map[string]string // without their prefix
	cloud    *cloud.Cloud
	issuer   *issuer.Issuer
	mail     *mailbox.Mailbox
	api      *httptest.Server
}

func newSite(t *testing.T) site {
	provider, err := issuer.Start(issuer.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { _ = provider.Close() })
	s := site{t: t, cloud: cloud.New(cloud.Options{Issuer: provider}), issuer: provider}
	s.mail, err = mailbox.Start(mailbox.Options{StartTLS: true, User: "guestflow", Password: "mail-secret"})
	require.NoError(t, err)
	t.Cleanup(s.mail.Close)
	token, err := s.cloud.AddAppToken("admin", "Guestflow")
	require.NoError(t, err)
	s.settings = map[string]string{
		"DATA_DIR": t.TempDir(), "HTTP_ADDR": testenv.FreeAddr(t), "TEMPORAL_LISTEN_ADDR": testenv.FreeAddr(t),
		"OPENCLOUD_URL": s.serve(s.cloud.ServeHTTP), "OPENCLOUD_USER": "admin", "OPENCLOUD_TOKEN": token,
		"SMTP_URL": s.mail.URL(), "MAIL_FROM": "guests@example.org",
		"IDM_TOKEN": "idm-token-0123456789", "IDM_WEBHOOK_SECRET": "whsec_" + strings.Repeat("A", 32),
		"IDM_WEBHOOK_URL": s.serve(func(_ http.ResponseWriter, r *http.Request) { assert.Equal(t, http.MethodHead, r.Method) }),
	}
	return s
}

func (s site) serve(handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	s.t.Cleanup(server.Close)
	return server.URL
}

func (s site) with(pairs ...string) site {
	s.settings = maps.Clone(s.settings)
	for pair := range slices.Chunk(pairs, 2) {
		s.settings[pair[0]] = pair[1]
	}
	return s
}

func (s site) env() envconfig.Lookuper {
	env := map[string]string{}
	for name, value := range s.settings {
		env[config.Prefix+name] = value
	}
	return envconfig.MapLookuper(env)
}

func (s site) open() *app.App {
	cfg, err := config.Load(s.env())
	require.NoError(s.t, err)
	guestflow, err := app.Open(s.t.Context(), cfg, time.Now)
	require.NoError(s.t, err)
	s.t.Cleanup(func() { _ = guestflow.Close() })
	return guestflow
}

// record makes the key and the database, as a first start does.
func (s site) record() *store.Store { return s.open().Service.Store }

// running returns the site with its API up.
func (s site) running() site {
	s.api = httptest.NewServer(api.New(api.Options{
		Service: s.open().Service, Pages: http.NotFoundHandler(), Log: slog.New(slog.DiscardHandler), Answered: func(string, int, time.Duration) {},
	}))
	s.t.Cleanup(s.api.Close)
	return s.with("HTTP_ADDR", s.api.Listener.Addr().String())
}

// diverting returns the site with an OpenCloud whose requests for some paths, by method and URL, go elsewhere.
func (s site) diverting(pattern string, to http.HandlerFunc) site {
	match := regexp.MustCompile(pattern)
	return s.with("OPENCLOUD_URL", s.serve(func(w http.ResponseWriter, r *http.Request) {
		if match.MatchString(r.Method + " " + r.URL.RequestURI()) {
			to(w, r)
		} else {
			s.cloud.ServeHTTP(w, r)
		}
	}))
}

// toAPI is a proxy's backend.
func (s site) toAPI() http.HandlerFunc {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: s.settings["HTTP_ADDR"]})
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	return proxy.ServeHTTP
}

func answering(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }
}

type report struct {
	diagnosis.Report
	t *testing.T
}

func (s site) examine() report { return s.examineWith(doctor.Options{}) }

func (s site) examineWith(options doctor.Options) report {
	for name, value := range s.settings {
		options.Environ = append(options.Environ, config.Prefix+name+"="+value)
	}
	r := report{doctor.Run(s.t.Context(), s.env(), options), s.t}
	for _, finding := range r.Report {
		assert.Equal(s.t, finding.Level != ok, finding.Fix != "", "%+v", finding)
		for _, secret := range []string{cmp.Or(s.settings["OPENCLOUD_TOKEN"], "client-secret"), "mail-secret", "hunter2"} {
			assert.NotContains(s.t, finding.Detail+finding.Fix, secret)
		}
	}
	return r
}

// finds checks that there is such a finding, with some words in its detail or its fix.
func (r report) finds(level diagnosis.Level, check, words string) report {
	r.t.Helper()
	assert.True(r.t, slices.ContainsFunc(r.Report, func(f diagnosis.Finding) bool {
		return f.Level == level && f.Check == check && strings.Contains(f.Detail+"\n"+f.Fix, words)
	}), "no %s for %s with %q in:\n%s", level, check, words, r)
	return r
}

func (r report) passes() report {
	r.t.Helper()
	assert.False(r.t, r.Failed(), "%s", r)
	return r
}

func (r report) String() string {
	var text strings.Builder
	_ = r.Print(&text)
	return text.String()
}
