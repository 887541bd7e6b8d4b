package cli_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/api"
	"github.com/guestflow/guestflow/internal/admin/cli"
	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// site is the real API on SQLite, with no worker: what an action leaves to the workflow stays in progress.
type site struct {
	shell
	app         *app.App
	store       *store.Store
	cloud       *cloud.Cloud
	cloudServer *httptest.Server
	server      *httptest.Server
}

// shell runs commands with one environment.
type shell struct {
	t      *testing.T
	env    map[string]string
	stdin  io.Reader
	stderr io.Writer // nil: into the result
}

func newSite(t *testing.T) *site {
	provider, err := issuer.Start(issuer.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { _ = provider.Close() })
	s := &site{cloud: cloud.New(cloud.Options{Issuer: provider}), server: httptest.NewUnstartedServer(nil)}
	s.cloudServer = httptest.NewServer(s.cloud)
	t.Cleanup(s.cloudServer.Close)
	s.shell = shell{t: t, env: map[string]string{"GUESTFLOW_DATA_DIR": t.TempDir(), "GUESTFLOW_HTTP_ADDR": s.server.Listener.Addr().String()}}
	cfg, err := config.Load(envconfig.MapLookuper(s.with(
		"GUESTFLOW_OPENCLOUD_URL", s.cloudServer.URL, "GUESTFLOW_OPENCLOUD_USER", "admin", "GUESTFLOW_OPENCLOUD_TOKEN", s.token("admin"),
		"GUESTFLOW_SMTP_URL", "smtp://"+testenv.FreeAddr(t), "GUESTFLOW_MAIL_FROM", "guests@example.org",
		"GUESTFLOW_PUBLIC_URL", "http://"+testenv.FreeAddr(t), // nothing answers there, as when OpenCloud's proxy is down
	).env))
	require.NoError(t, err)
	guestflow, err := app.Open(t.Context(), cfg, time.Now)
	require.NoError(t, err)
	t.Cleanup(func() { _ = guestflow.Close() })
	s.app, s.store = guestflow, guestflow.Service.Store
	s.server.Config.Handler = api.New(api.Options{
		Service: guestflow.Service, Pages: http.NotFoundHandler(), Log: slog.New(slog.DiscardHandler), Answered: func(string, int, time.Duration) {},
	})
	s.server.Start()
	t.Cleanup(s.server.Close)
	return s
}

func (s *site) token(user string) string {
	token, err := s.cloud.AddAppToken(user, "test")
	require.NoError(s.t, err)
	return token
}

// elsewhere is a machine that has no data directory.
func (s *site) elsewhere() shell { return s.with("GUESTFLOW_DATA_DIR", s.t.TempDir()) }

func (s *site) as(user string) shell {
	return s.elsewhere().with("GUESTFLOW_CLI_URL", s.server.URL, "GUESTFLOW_CLI_USER", user, "GUESTFLOW_CLI_TOKEN", s.token(user))
}

// guest makes an active guest.
func (s *site) guest(address string) resource.Invitation {
	s.ok("invite", address)
	return decode[resource.Invitation](s.t, s.ok("accept", address, "--account-name", address, "--json"))
}

// work does in OpenCloud what the workflow would.
func (s *site) work(name string) {
	require.NoError(s.t, s.app.Steps.Access.GrantAccess(s.t.Context(), s.show(name).ID))
}

func (s shell) with(pairs ...string) shell {
	s.env = maps.Clone(s.env)
	for i := 0; i < len(pairs); i += 2 {
		s.env[pairs[i]] = pairs[i+1]
	}
	return s
}

func (s shell) reading(text string) shell {
	s.stdin = strings.NewReader(text)
	return s
}

type result struct {
	code           int
	stdout, stderr string
}

func (s shell) root() *cobra.Command {
	root := &cobra.Command{Use: "guestflow", SilenceUsage: true, SilenceErrors: true}
	cli.AddCommands(root, envconfig.MapLookuper(s.env))
	return root
}

func (s shell) run(args ...string) result { return s.runUntil(s.t.Context(), args...) }

func (s shell) runUntil(ctx context.Context, args ...string) result {
	var stdout, stderr bytes.Buffer
	root := s.root()
	root.SetArgs(args)
	root.SetOut(&stdout)
	if root.SetErr(&stderr); s.stderr != nil {
		root.SetErr(s.stderr)
	}
	if root.SetIn(strings.NewReader("")); s.stdin != nil {
		root.SetIn(s.stdin)
	}
	err := root.ExecuteContext(ctx)
	if err != nil {
		fmt.Fprintln(&stderr, err)
	}
	return result{cli.ExitCode(err), stdout.String(), stderr.String()}
}

// ok returns the output of a command that must succeed.
func (s shell) ok(args ...string) string {
	s.t.Helper()
	got := s.run(args...)
	require.Zero(s.t, got.code, "%q: %s", args, got.stderr)
	return got.stdout
}

// fails checks a command's exit code, and that it names the cause.
func (s shell) fails(code int, cause string, args ...string) result {
	s.t.Helper()
	got := s.run(args...)
	require.Equal(s.t, code, got.code, "%q: %s", args, got.stderr)
	require.Contains(s.t, got.stderr, cause, "%q", args)
	return got
}

func (s shell) show(name string) resource.Invitation {
	s.t.Helper()
	return decode[resource.Invitation](s.t, s.ok("show", name, "--json"))
}

// list returns the addresses that a list shows.
func (s shell) list(args ...string) []string {
	s.t.Helper()
	addresses := []string{}
	for _, inv := range decode[[]resource.Invitation](s.t, s.ok(append([]string{"list", "--json"}, args...)...)) {
		addresses = append(addresses, inv.InvitedUserEmailAddress)
	}
	return addresses
}

func decode[T resource.Invitation | []resource.Invitation | []resource.Event | resource.ImportResult](t *testing.T, text string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(text), &value), text)
	return value
}
