package bridge_test

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
)

// seen is an account as an admin of the back end sees it. It is zero if there is none.
type seen struct {
	ID, Name                string
	Enabled, Guest, Regular bool
}

// backend is an admin's and a guest's way into an identity management, past the bridge.
type backend interface {
	look(address string) seen
	addEmployee(name, address string)
	signUp(address string)
	erase(address string)
}

// onEachBackend runs a test once for each, with the bridge started.
func onEachBackend(t *testing.T, test func(*site, backend)) {
	t.Parallel()
	for name, connect := range map[string]func(*site) backend{
		"keycloak":           (*site).withKeycloakAdmin,
		"scim":               func(s *site) backend { return s.withSCIM(scimserver.Options{}) },
		"scim without patch": func(s *site) backend { return s.withSCIM(scimserver.Options{NoPatch: true}) },
		"provisioning":       func(s *site) backend { return s.withDirectory(cloud.Options{}, "provisioning") },
		"education":          func(s *site) backend { return s.withDirectory(cloud.Options{Legacy: true}, "education") },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			test(s, connect(s))
		})
	}
}

// realm is the stand-in Keycloak with its mail.
type realm struct {
	*keycloak.Realm
	mail *mailbox.Mailbox
}

func (s *site) withKeycloak(opts keycloak.Options, settings env) realm {
	mail, err := mailbox.Start(mailbox.Options{})
	require.NoError(s, err)
	s.Cleanup(mail.Close)
	opts.SMTPAddr = mail.Addr()
	r := realm{keycloak.New(opts), mail}
	s.env["KEYCLOAK_URL"], s.env["KEYCLOAK_CLIENT_SECRET"] = s.serve(asDescribed(s.T, r)), keycloak.ClientSecret
	s.start(settings)
	return r
}

// keycloakAdmin uses nothing but the Admin API, so that it also works on a live Keycloak.
type keycloakAdmin struct {
	s   *site
	api *rest.Client
}

func (s *site) withKeycloakAdmin() backend {
	realmName := keycloak.Name
	if live := os.Getenv("GUESTFLOW_TEST_KEYCLOAK_URL"); live != "" {
		realmName = cmp.Or(os.Getenv("GUESTFLOW_TEST_KEYCLOAK_REALM"), realmName)
		s.start(env{"KEYCLOAK_URL": live, "KEYCLOAK_REALM": realmName, "KEYCLOAK_CLIENT_SECRET": os.Getenv("GUESTFLOW_TEST_KEYCLOAK_CLIENT_SECRET")})
	} else {
		s.withKeycloak(keycloak.Options{}, nil)
	}
	base := s.env["KEYCLOAK_URL"]
	credentials := clientcredentials.Config{
		ClientID: keycloak.ClientID, ClientSecret: s.env["KEYCLOAK_CLIENT_SECRET"],
		TokenURL: base + "/realms/" + realmName + "/protocol/openid-connect/token",
	}
	ctx := context.WithValue(context.Background(), oauth2.HTTPClient, rest.NewHTTP(false))
	k := keycloakAdmin{s, &rest.Client{Name: "Keycloak", Base: base + "/admin/realms/" + realmName, HTTP: credentials.Client(ctx)}}
	s.Cleanup(func() {
		var ours []struct{ ID string }
		k.call(http.MethodGet, "/users?email=@"+s.domain, nil, &ours)
		for _, u := range ours {
			k.call(http.MethodDelete, "/users/"+u.ID, nil, nil)
		}
	})
	return k
}

func (k keycloakAdmin) call(method, path string, in, out any) {
	require.NoError(k.s, k.api.Do(context.Background(), method, path, in, out))
}

func (k keycloakAdmin) look(address string) seen {
	type named struct{ Name string }
	var groups, roles []named
	var users []struct {
		ID, Username string
		Enabled      bool
	}
	if k.call(http.MethodGet, "/users?exact=true&email="+url.QueryEscape(address), nil, &users); len(users) == 0 {
		return seen{}
	}
	u := users[0]
	k.call(http.MethodGet, "/users/"+u.ID+"/groups", nil, &groups)
	k.call(http.MethodGet, "/users/"+u.ID+"/role-mappings/realm/composite", nil, &roles)
	return seen{
		ID: u.ID, Name: u.Username, Enabled: u.Enabled,
		Guest:   slices.Contains(groups, named{"guests"}) && slices.Contains(roles, named{"opencloudGuest"}),
		Regular: slices.Contains(groups, named{"users"}) && slices.Contains(roles, named{"opencloudUser"}),
	}
}

func (k keycloakAdmin) addEmployee(name, address string) {
	k.call(http.MethodPost, "/users", map[string]any{"username": name, "email": address, "enabled": true, "groups": []string{"/users"}}, nil)
}

func (k keycloakAdmin) signUp(address string) {
	path := "/users/" + k.look(address).ID
	k.call(http.MethodPut, path+"/reset-password", map[string]string{"type": "password", "value": "Aa1-" + k.s.domain}, nil)
	k.call(http.MethodPut, path, map[string]any{"emailVerified": true, "requiredActions": []string{}}, nil)
}

func (k keycloakAdmin) erase(address string) {
	k.call(http.MethodDelete, "/users/"+k.look(address).ID, nil, nil)
}

type scimAdmin struct {
	*scimserver.Server
	names map[string]string // by address, where the two differ
}

func (s *site) withSCIM(opts scimserver.Options) scimAdmin {
	server, err := scimserver.New(opts)
	require.NoError(s, err)
	s.start(env{"BACKEND": "scim", "SCIM_URL": s.serve(server), "SCIM_TOKEN": scimserver.Token})
	return scimAdmin{server, map[string]string{}}
}

func (a scimAdmin) look(address string) seen {
	u, exists := a.User(cmp.Or(a.names[address], address))
	return seen{ID: u.ID, Name: u.UserName, Enabled: exists && !u.Disabled, Guest: u.UserType == "Guest", Regular: u.UserType == "Member"}
}

func (a scimAdmin) addEmployee(name, address string) {
	a.names[address] = name
	a.Put(scimserver.User{UserName: name, UserType: "Employee", Emails: []string{address}})
}

func (scimAdmin) signUp(string) {}

func (a scimAdmin) erase(address string) {
	a.Put(scimserver.User{ID: a.look(address).ID, Deleted: true})
}

type directoryAdmin struct {
	*cloud.Cloud
	s *site
}

// withCloud gives the next bridge a service account in a stand-in OpenCloud.
func (s *site) withCloud(opts cloud.Options) directoryAdmin {
	c := cloud.New(opts)
	appToken, err := c.AddAppToken("admin", "bridge")
	require.NoError(s, err)
	s.env["OPENCLOUD_URL"], s.env["OPENCLOUD_USER"], s.env["OPENCLOUD_TOKEN"] = s.serve(c), "admin", appToken
	return directoryAdmin{c, s}
}

func (s *site) withDirectory(opts cloud.Options, api string) directoryAdmin {
	d := s.withCloud(opts)
	s.start(env{"BACKEND": "opencloud", "OPENCLOUD_API": api, "OPENCLOUD_ISSUER": "https://idp.example.org"})
	return d
}

func (d directoryAdmin) look(address string) seen {
	for _, u := range d.Users() {
		if u.Mail == address {
			return seen{ID: u.ID, Name: u.UserName, Enabled: !u.Disabled, Guest: u.RoleID == cloud.RoleGuest, Regular: u.RoleID == cloud.RoleUser}
		}
	}
	return seen{}
}

func (d directoryAdmin) addEmployee(name, address string) {
	_, err := d.AddUser(cloud.User{UserName: name, Mail: address, RoleID: cloud.RoleUser})
	require.NoError(d.s, err)
}

func (directoryAdmin) signUp(string) {}

func (d directoryAdmin) erase(address string) { require.NoError(d.s, d.RemoveUser(d.look(address).ID)) }
