package bridge_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// This test runs against the OpenCloud that the test variables name, or else against the stand-in.
func TestTheOpenCloudBackEndConformsWithClientCredentials(t *testing.T) {
	t.Parallel()
	idp, err := issuer.Start(issuer.Options{Addr: os.Getenv("GUESTFLOW_TEST_OPENCLOUD_ISSUER_ADDR")})
	require.NoError(t, err)
	t.Cleanup(func() { _ = idp.Close() })
	admin := issuer.Claims{Subject: "admin", UserName: "admin"}
	idp.AddClient("bridge", "its-secret", admin)
	url := os.Getenv("GUESTFLOW_TEST_OPENCLOUD_URL")
	if url == "" {
		standIn := httptest.NewServer(cloud.New(cloud.Options{Issuer: idp}))
		t.Cleanup(standIn.Close)
		url = standIn.URL
	}

	Run(t, func(s *Site) Admin {
		s.Start(Env{
			"BACKEND": "opencloud", "OPENCLOUD_URL": url,
			"OPENCLOUD_OIDC_ISSUER": idp.URL(), "OPENCLOUD_OIDC_CLIENT_ID": "bridge", "OPENCLOUD_OIDC_CLIENT_SECRET": "its-secret",
		})
		token, err := idp.AccessToken(admin)
		require.NoError(s, err)
		return graphAdmin{s, &rest.Client{Name: "OpenCloud", Base: url + "/graph/v1.0", Authorization: "Bearer " + token, HTTP: rest.NewHTTP(false)}}
	})
}

// graphAdmin uses nothing but OpenCloud's API.
type graphAdmin struct {
	s   *Site
	api *rest.Client
}

func (g graphAdmin) call(method, path string, in, out any) {
	g.s.Helper()
	require.NoError(g.s, g.api.Do(context.Background(), method, path, in, out))
}

func (g graphAdmin) Look(address string) Seen {
	var found struct {
		Value []struct {
			ID, Mail, OnPremisesSamAccountName string
			AccountEnabled                     bool
			AppRoleAssignments                 []struct{ AppRoleID string }
		}
	}
	g.call(http.MethodGet, "/users?$expand=appRoleAssignments&$search="+rest.Escape(`"`+address+`"`), nil, &found)
	for _, u := range found.Value {
		if strings.EqualFold(u.Mail, address) {
			require.Len(g.s, u.AppRoleAssignments, 1)
			role := u.AppRoleAssignments[0].AppRoleID
			return Seen{ID: u.ID, Name: u.OnPremisesSamAccountName, Enabled: u.AccountEnabled, Guest: role == cloud.RoleGuest, Regular: role == cloud.RoleUser}
		}
	}
	return Seen{}
}

func (g graphAdmin) AddEmployee(name, address string) {
	g.call(http.MethodPost, "/users", map[string]string{"onPremisesSamAccountName": name, "displayName": name, "mail": address}, nil)
}

func (graphAdmin) SignUp(_, _ string) {}

func (g graphAdmin) Rename(address, newName string) {
	g.call(http.MethodPatch, "/users/"+g.Look(address).ID, map[string]string{"onPremisesSamAccountName": newName}, nil)
}

func (g graphAdmin) Erase(address string) {
	g.call(http.MethodDelete, "/users/"+g.Look(address).ID, nil, nil)
}
