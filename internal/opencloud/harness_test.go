package opencloud_test

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// These variables add a real OpenCloud to the tests. It must be a throwaway
// instance with Basic sign-in, app tokens and impersonation on: the tests leave
// users and spaces behind.
const (
	envURL      = "GUESTFLOW_TEST_OPENCLOUD_URL"
	envPassword = "GUESTFLOW_TEST_OPENCLOUD_ADMIN_PASSWORD"
	// "true" if its directory is read-only.
	envReadOnly = "GUESTFLOW_TEST_OPENCLOUD_READ_ONLY"
	// "true" if it has a retention time for users.
	envRetention = "GUESTFLOW_TEST_OPENCLOUD_RETENTION"
	// The loopback host and port where it expects its OIDC issuer, which the
	// tests then run. Optional. Each test's issuer has a new key, so start it
	// with PROXY_OIDC_ACCESS_TOKEN_VERIFY_METHOD=none.
	envIssuer = "GUESTFLOW_TEST_OPENCLOUD_ISSUER_ADDR"
	// The address of its event stream. Optional.
	envNATS = "GUESTFLOW_TEST_OPENCLOUD_NATS_URL"
)

// How long, and how often, a test looks for something that must happen.
const patience, poll = time.Minute, 50 * time.Millisecond

const password = "Correct-Horse-7"

// server is an OpenCloud under test, real or not.
type server struct {
	client *opencloud.Client
	admin  opencloud.Session
	issuer *issuer.Issuer // nil if a real one has none that we can run
	// standIn is nil for a real one.
	standIn *cloud.Cloud
}

// onEach runs a test against the stand-in, and against a real OpenCloud when one
// is given. That is what keeps the stand-in honest.
func onEach(t *testing.T, opts cloud.Options, test func(*testing.T, server)) {
	opts.Impersonation = true
	t.Run("stand-in", func(t *testing.T) {
		s, _ := standIn(t, opts)
		test(t, s)
	})
	t.Run("stand-in before 7", func(t *testing.T) {
		before7 := opts
		before7.Before7 = true
		s, _ := standIn(t, before7)
		test(t, s)
	})
	if os.Getenv(envURL) == "" || os.Getenv(envPassword) == "" {
		return
	}
	t.Run("real", func(t *testing.T) {
		if opts.ReadOnly != (os.Getenv(envReadOnly) == "true") {
			t.Skip("needs the other value of " + envReadOnly)
		}
		s := server{client: opencloud.New(os.Getenv(envURL), nil)}
		s.admin = s.client.As(opencloud.Basic("admin", os.Getenv(envPassword)))
		if addr := os.Getenv(envIssuer); addr != "" {
			s.issuer = startIssuer(t, addr)
		}
		test(t, s)
	})
}

func standIn(t *testing.T, opts cloud.Options) (server, *cloud.Cloud) {
	opts.Issuer = startIssuer(t, "")
	c := cloud.New(opts)
	client := serve(t, c.ServeHTTP)
	return server{client: client, admin: client.As(opencloud.Basic("admin", cloud.Password)), issuer: opts.Issuer, standIn: c}, c
}

func serve(t *testing.T, handler http.HandlerFunc) *opencloud.Client {
	web := httptest.NewServer(handler)
	t.Cleanup(web.Close)
	return opencloud.New(web.URL+"/", web.Client())
}

func startIssuer(t *testing.T, addr string) *issuer.Issuer {
	started, err := issuer.Start(issuer.Options{Addr: addr})
	require.NoError(t, err)
	t.Cleanup(func() { _ = started.Close() })
	return started
}

func unique(prefix string) string { return prefix + strings.ToLower(rand.Text()[:10]) }

// send makes a call that the client has no method for, and returns the id in the answer.
func send(t *testing.T, as opencloud.Session, method, path, body string, want int) string {
	t.Helper()
	answer, err := as.Forward(t.Context(), method, path, []byte(body))
	require.NoError(t, err)
	require.Equal(t, want, answer.Status, "%s %s: %s", method, path, answer.Body)
	var created struct{ ID string }
	_ = json.Unmarshal(answer.Body, &created) // many answers are empty
	return created.ID
}

// person is a new account and its session.
type person struct {
	opencloud.Session
	id, name string
}

func (s server) newPerson(t *testing.T) person { return s.newPersonAt(t, unique("p")+"@example.org") }

func (s server) newPersonAt(t *testing.T, address string) person {
	t.Helper()
	name := unique("u")
	id := send(t, s.admin, http.MethodPost, "/graph/v1.0/users", `{"displayName":"Jo O'Brien","mail":"`+address+
		`","onPremisesSamAccountName":"`+name+`","passwordProfile":{"password":"`+password+`"}}`, http.StatusCreated)
	return person{s.client.As(opencloud.Basic(name, password)), id, name}
}

func (s server) newPersonAs(t *testing.T, roleID string) person {
	t.Helper()
	p := s.newPerson(t)
	require.NoError(t, s.admin.AssignRole(t.Context(), p.id, roleID))
	return p
}

// newSpace returns a space and its manager.
func (s server) newSpace(t *testing.T) (opencloud.Resource, person) {
	t.Helper()
	manager := s.newPersonAs(t, cloud.RoleSpaceAdmin)
	id := send(t, manager.Session, http.MethodPost, "/graph/v1.0/drives", `{"name":"Orbit"}`, http.StatusCreated)
	return opencloud.Resource{DriveID: id}, manager
}

func (p person) home(t *testing.T) opencloud.Resource {
	t.Helper()
	return opencloud.Resource{DriveID: send(t, p.Session, http.MethodGet, "/graph/v1.0/me/drive", "", http.StatusOK)}
}

func davPath(r opencloud.Resource, name string) string {
	if r.ItemID == "" {
		r.ItemID = r.DriveID
	}
	return "/dav/spaces/" + r.ItemID + "/" + url.PathEscape(name)
}

// create makes a folder with the method MKCOL, or a file with PUT.
func (p person) create(t *testing.T, method string, in opencloud.Resource, name string) opencloud.Resource {
	t.Helper()
	send(t, p.Session, method, davPath(in, name), "", http.StatusCreated)
	children, err := p.Children(t.Context(), in)
	require.NoError(t, err)
	for _, child := range children {
		if child.Name == name {
			return child.Resource
		}
	}
	require.FailNow(t, "the new item is not listed")
	return opencloud.Resource{}
}

func (p person) newFolder(t *testing.T) opencloud.Resource {
	t.Helper()
	return p.create(t, "MKCOL", p.home(t), "Plans")
}

// got unwraps a result that the test expects to succeed: got(call())(t).
func got[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

// errOf keeps only the error of a result.
func errOf[T any](_ T, err error) error { return err }
