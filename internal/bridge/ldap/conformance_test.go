package ldap_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

type admin struct {
	*ldaptest.Server
	t *testing.T
}

func (a admin) Look(address string) bridgetest.Seen {
	u := a.User(address)
	require.Equal(a.t, u.Locked, u.IsIn(ldaptest.DisabledGroup), "the lock and the disabled group go together")
	return bridgetest.Seen{
		ID: u.UUID, Name: u.Name, Enabled: u.DN != "" && !u.Locked, Guest: u.IsIn(ldaptest.GuestGroup), Regular: u.IsIn(ldaptest.MemberGroup),
	}
}

func (a admin) AddEmployee(name, address string) { a.AddUser(name, address, ldaptest.MemberGroup) }

func (a admin) SignUp(address, link string) {
	require.Equal(a.t, setUpPage, link)
	a.SetPassword(a.User(address).DN, ldaptest.Password)
}

func (a admin) Rename(address, newName string) {
	a.Apply("dn: " + a.User(address).DN + "\nchangetype: modrdn\nnewrdn: uid=" + newName + "\ndeleteoldrdn: 1\n")
}

func (a admin) Erase(address string) { a.Apply("dn: " + a.User(address).DN + "\nchangetype: delete\n") }

func TestConformance(t *testing.T) {
	bridgetest.Run(t, func(s *bridgetest.Site) bridgetest.Admin {
		server := ldaptest.Start(s.T, ldaptest.Options{})
		// The suite has employees demoted and then locked, which the rights in deploy/ldap forbid.
		server.Configure("dn: olcDatabase={1}mdb,cn=config\nchangetype: modify\nadd: olcAccess\n" +
			`olcAccess: {0}to dn.subtree="` + ldaptest.UserBase + `" by dn.exact="` + ldaptest.BridgeDN + `" write by * break` + "\n")
		s.Env["LDAP_SET_UP_URL"] = setUpPage
		s.Start(server.BridgeSettings())
		return admin{server, s.T}
	})
}
