package bridge_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
)

func TestEachBackEndConforms(t *testing.T) {
	t.Parallel()
	for name, connect := range map[string]func(*Site) Admin{
		"keycloak stand-in": func(s *Site) Admin { return keycloakAdmin{s, withKeycloak(s, ownUsers, nil).anyRealm} },
		"keycloak 25 stand-in on LDAP": func(s *Site) Admin {
			r := withKeycloak(s, keycloak.Options{LDAP: true, Version: "25.0.0"}, nil)
			r.Configure(func(c *keycloak.Settings) { c.ForgotPassword = false })
			return keycloakAdmin{s, r.anyRealm}
		},
		"scim": func(s *Site) Admin { return withSCIM(s, scimserver.Options{}) },
		"scim without patch": func(s *Site) Admin {
			return withSCIM(s, scimserver.Options{NoPatch: true, UpperCase: true, Meta: true})
		},
		"provisioning": func(s *Site) Admin { return withDirectory(s, cloud.Options{Retention: true}, "provisioning") },
		"education":    func(s *Site) Admin { return withDirectory(s, cloud.Options{Legacy: true}, "education") },
	} {
		t.Run(name, func(t *testing.T) { t.Parallel(); Run(t, connect) })
	}
}

func TestTheRealKeycloakConforms(t *testing.T) {
	t.Parallel()
	for name, opts := range map[string]keycloak.Options{"own users": ownUsers, "LDAP": onLDAP} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sound, renaming := startRealm(t, opts), startRealm(t, opts)
			renaming.Set(`{"editUsernameAllowed": true}`)
			Run(t, func(s *Site) Admin {
				realm := sound
				if strings.Contains(s.Name(), "Renamed") {
					realm = renaming
				}
				return keycloakAdmin{s, connectTo(s, realm.For(s.T), nil).anyRealm}
			})
		})
	}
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
