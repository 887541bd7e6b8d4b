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
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
)

func TestEachBackEndConforms(t *testing.T) {
	t.Parallel()
	for name, connect := range map[string]func(*Site) Admin{
		"keycloak":            func(s *Site) Admin { return withKeycloakAdmin(s, keycloak.Options{}) },
		"keycloak 25 on LDAP": func(s *Site) Admin { return withKeycloakAdmin(s, keycloak.Options{LDAP: true, Version: "25.0.0"}) },
		"scim":                func(s *Site) Admin { return withSCIM(s, scimserver.Options{}) },
		"scim without patch": func(s *Site) Admin {
			return withSCIM(s, scimserver.Options{NoPatch: true, UpperCase: true, Meta: true})
		},
		"provisioning": func(s *Site) Admin { return withDirectory(s, cloud.Options{Retention: true}, "provisioning") },
		"education":    func(s *Site) Admin { return withDirectory(s, cloud.Options{Legacy: true}, "education") },
	} {
		t.Run(name, func(t *testing.T) { t.Parallel(); Run(t, connect) })
	}
}

// realm is the stand-in Keycloak with its mail.
type realm struct {
	*keycloak.Realm
	mail *mailbox.Mailbox
}

func withKeycloak(s *Site, opts keycloak.Options, settings Env) realm {
	mail, err := mailbox.Start(mailbox.Options{})
	require.NoError(s, err)
	s.Cleanup(mail.Close)
	opts.SMTPAddr = mail.Addr()
	r := realm{keycloak.New(opts), mail}
	s.Env["KEYCLOAK_URL"], s.Env["KEYCLOAK_CLIENT_SECRET"] = s.Serve(asDescribed(s.T, r)), keycloak.ClientSecret
	s.Start(settings)
	return r
}

// keycloakAdmin uses nothing but the Admin API, so that it also works on a live Keycloak.
type keycloakAdmin struct {
	s       *Site
	api     *rest.Client
	standIn *keycloak.Realm // nil on a live one
}

func withKeycloakAdmin(s *Site, opts keycloak.Options) Admin {
	realmName := keycloak.Name
	var standIn *keycloak.Realm
	if live := os.Getenv("GUESTFLOW_TEST_KEYCLOAK_URL"); live != "" {
		realmName = cmp.Or(os.Getenv("GUESTFLOW_TEST_KEYCLOAK_REALM"), realmName)
		s.Start(Env{"KEYCLOAK_URL": live, "KEYCLOAK_REALM": realmName, "KEYCLOAK_CLIENT_SECRET": os.Getenv("GUESTFLOW_TEST_KEYCLOAK_CLIENT_SECRET")})
	} else {
		standIn = withKeycloak(s, opts, nil).Realm
	}
	base := s.Env["KEYCLOAK_URL"]
	credentials := clientcredentials.Config{
		ClientID: keycloak.ClientID, ClientSecret: s.Env["KEYCLOAK_CLIENT_SECRET"],
		TokenURL: base + "/realms/" + realmName + "/protocol/openid-connect/token",
	}
	ctx := context.WithValue(context.Background(), oauth2.HTTPClient, rest.NewHTTP(false))
	k := keycloakAdmin{s, &rest.Client{Name: "Keycloak", Base: base + "/admin/realms/" + realmName, HTTP: credentials.Client(ctx)}, standIn}
	s.Cleanup(func() {
		var ours []struct{ ID string }
		k.call(http.MethodGet, "/users?email=@"+s.Domain, nil, &ours)
		for _, u := range ours {
			k.call(http.MethodDelete, "/users/"+u.ID, nil, nil)
		}
	})
	return k
}

func (k keycloakAdmin) call(method, path string, in, out any) {
	require.NoError(k.s, k.api.Do(context.Background(), method, path, in, out))
}

func (k keycloakAdmin) Look(address string) Seen {
	type named struct{ Name string }
	var groups, roles []named
	var users []struct {
		ID, Username string
		Enabled      bool
	}
	if k.call(http.MethodGet, "/users?exact=true&email="+url.QueryEscape(address), nil, &users); len(users) == 0 {
		return Seen{}
	}
	u := users[0]
	k.call(http.MethodGet, "/users/"+u.ID+"/groups", nil, &groups)
	k.call(http.MethodGet, "/users/"+u.ID+"/role-mappings/realm/composite", nil, &roles)
	return Seen{
		ID: u.ID, Name: u.Username, Enabled: u.Enabled,
		Guest:   slices.Contains(groups, named{"guests"}) && slices.Contains(roles, named{"opencloudGuest"}),
		Regular: slices.Contains(groups, named{"users"}) && slices.Contains(roles, named{"opencloudUser"}),
	}
}

func (k keycloakAdmin) AddEmployee(name, address string) {
	k.call(http.MethodPost, "/users", map[string]any{"username": name, "email": address, "emailVerified": true, "enabled": true, "groups": []string{"/users"}}, nil)
}

func (k keycloakAdmin) SignUp(address, _ string) {
	path := "/users/" + k.Look(address).ID
	k.call(http.MethodPut, path+"/reset-password", map[string]string{"type": "password", "value": "Aa1-" + k.s.Domain}, nil)
	k.call(http.MethodPut, path, map[string]any{"emailVerified": true, "requiredActions": []string{}}, nil)
}

func (k keycloakAdmin) Rename(address, newName string) {
	if k.standIn == nil {
		k.s.T.Skip("a realm that follows the manual lets nobody change a user name")
	}
	require.NoError(k.s, k.standIn.Edit(address, func(u *keycloak.User) { u.Username = newName }))
}

func (k keycloakAdmin) Erase(address string) {
	k.call(http.MethodDelete, "/users/"+k.Look(address).ID, nil, nil)
}

type scimAdmin struct {
	*scimserver.Server
}

func withSCIM(s *Site, opts scimserver.Options) scimAdmin {
	server, err := scimserver.New(opts)
	require.NoError(s, err)
	s.Start(Env{"BACKEND": "scim", "SCIM_URL": s.Serve(server), "SCIM_TOKEN": scimserver.Token})
	return scimAdmin{server}
}

func (a scimAdmin) Look(address string) Seen {
	u, exists := a.UserAt(address)
	return Seen{ID: u.ID, Name: u.UserName, Enabled: exists && !u.Disabled, Guest: u.UserType == "Guest", Regular: u.UserType == "Member"}
}

func (a scimAdmin) AddEmployee(name, address string) {
	a.Put(scimserver.User{UserName: name, UserType: "Employee", Emails: []string{address}})
}

func (scimAdmin) SignUp(_, _ string) {}

func (a scimAdmin) Rename(address, newName string) {
	u, _ := a.UserAt(address)
	u.UserName = newName
	a.Put(u)
}

func (a scimAdmin) Erase(address string) {
	a.Put(scimserver.User{ID: a.Look(address).ID, Deleted: true})
}

type directoryAdmin struct {
	*cloud.Cloud
	s *Site
}

// withCloud gives the next bridge a service account in a stand-in OpenCloud.
func withCloud(s *Site, opts cloud.Options) directoryAdmin {
	c := cloud.New(opts)
	appToken, err := c.AddAppToken("admin", "bridge")
	require.NoError(s, err)
	s.Env["OPENCLOUD_URL"], s.Env["OPENCLOUD_USER"], s.Env["OPENCLOUD_TOKEN"] = s.Serve(c), "admin", appToken
	return directoryAdmin{c, s}
}

func withDirectory(s *Site, opts cloud.Options, api string) directoryAdmin {
	d := withCloud(s, opts)
	s.Start(Env{"BACKEND": "opencloud", "OPENCLOUD_API": api, "OPENCLOUD_ISSUER": "https://idp.example.org"})
	return d
}

func (d directoryAdmin) Look(address string) Seen {
	for _, u := range d.Users() {
		if u.Mail == address {
			return Seen{ID: u.ID, Name: u.UserName, Enabled: !u.Disabled, Guest: u.RoleID == cloud.RoleGuest, Regular: u.RoleID == cloud.RoleUser}
		}
	}
	return Seen{}
}

func (d directoryAdmin) AddEmployee(name, address string) {
	_, err := d.AddUser(cloud.User{UserName: name, Mail: address, RoleID: cloud.RoleUser})
	require.NoError(d.s, err)
}

func (directoryAdmin) SignUp(_, _ string) {}

func (d directoryAdmin) Rename(address, newName string) {
	require.NoError(d.s, d.Cloud.Rename(d.Look(address).ID, newName))
}

func (d directoryAdmin) Erase(address string) { require.NoError(d.s, d.RemoveUser(d.Look(address).ID)) }
