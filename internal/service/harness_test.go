package service_test

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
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
)

// site has the use cases on SQLite and the stand-in OpenCloud. No workflow runs, so a test takes each step itself.
type site struct {
	*service.Service
	t     *testing.T
	app   *app.App
	cloud *cloud.Cloud
	admin service.Caller
	// fails says which of OpenCloud's calls get a 502.
	fails atomic.Pointer[func(*http.Request) bool]
}

func newSite(t *testing.T) *site {
	s := &site{t: t, cloud: cloud.New(cloud.Options{})}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fails := s.fails.Load(); fails != nil && (*fails)(r) {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		s.cloud.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	cfg, err := config.Load(envconfig.MapLookuper(map[string]string{
		"GUESTFLOW_DATA_DIR": t.TempDir(), "GUESTFLOW_SMTP_URL": "smtp://127.0.0.1:1", "GUESTFLOW_MAIL_FROM": "guests@example.org",
		"GUESTFLOW_OPENCLOUD_URL": server.URL, "GUESTFLOW_OPENCLOUD_USER": "admin", "GUESTFLOW_OPENCLOUD_TOKEN": cloud.Password,
	}))
	require.NoError(t, err)
	s.app, err = app.Open(t.Context(), cfg, time.Now)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.app.Close() })
	s.Service = s.app.Service
	s.admin = s.as("admin")
	return s
}

func (s *site) fail(calls func(*http.Request) bool) { s.fails.Store(&calls) }

func (s *site) as(userName string) service.Caller {
	caller, err := s.Authenticate(s.t.Context(), opencloud.Basic(userName, cloud.Password))
	require.NoError(s.t, err)
	return caller
}

func (s *site) addAccount(user cloud.User) cloud.User {
	user, err := s.cloud.AddUser(user)
	require.NoError(s.t, err)
	return user
}

func (s *site) invite(address string, grants ...resource.Target) *guest.Invitation {
	inv, err := s.Invite(s.t.Context(), s.as("alan"), resource.InviteRequest{InvitedUserEmailAddress: address, Grants: grants})
	require.NoError(s.t, err)
	return inv.Invitation
}

// onboard returns the active guest <name>@example.com.
func (s *site) onboard(name string, grants ...resource.Target) *guest.Invitation {
	id := s.invite(name+"@example.com", grants...).ID
	account := s.addAccount(cloud.User{UserName: name, Mail: name + "@example.com"})
	_, err := s.Accept(s.t.Context(), s.admin, id, guest.Claim{UserID: account.ID}, "")
	require.NoError(s.t, err)
	require.NoError(s.t, s.app.Steps.Access.GrantAccess(s.t.Context(), id))
	return s.get(id)
}

func (s *site) get(id string) *guest.Invitation {
	inv, err := s.Get(s.t.Context(), s.admin, id)
	require.NoError(s.t, err)
	return inv
}
