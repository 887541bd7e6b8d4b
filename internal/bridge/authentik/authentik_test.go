package authentik_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/authentik"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/testbed/bridgetest"
	standin "github.com/guestflow/guestflow/internal/testbed/sandbox/authentik"
)

type admin struct {
	*standin.Server
	t   *testing.T
	url string
}

func newAdmin(t *testing.T, options standin.Options) admin {
	server := standin.New(options)
	return admin{server, t, serveAsDescribed(t, server)}
}

func (a admin) settings() bridgetest.Env {
	return bridgetest.Env{"BACKEND": "authentik", "AUTHENTIK_URL": a.url, "AUTHENTIK_TOKEN": standin.Token, "AUTHENTIK_TRUST_INTERNAL": "true"}
}

func (a admin) Look(address string) bridgetest.Seen {
	u := a.User(address)
	return bridgetest.Seen{
		ID: u.UID, Name: u.Username, Enabled: u.Active,
		Guest:   slices.Contains(u.Groups, standin.GuestGroup) && u.Type == "external",
		Regular: slices.Contains(u.Groups, standin.MemberGroup) && u.Type == "internal",
	}
}

func (a admin) AddEmployee(name, address string) {
	a.AddUser(standin.User{Username: name, Email: address, Type: "internal", Active: true, Groups: []string{standin.MemberGroup}})
}

func (a admin) SignUp(_, link string) { require.True(a.t, a.SetPassword(link)) }

func (a admin) Rename(address, newName string) {
	require.True(a.t, a.Edit(address, func(u *standin.User) { u.Username = newName }))
}

func (a admin) Erase(address string) { require.True(a.t, a.Remove(address)) }

func TestConformance(t *testing.T) {
	bridgetest.Run(t, func(s *bridgetest.Site) bridgetest.Admin {
		a := newAdmin(s.T, standin.Options{})
		s.Start(a.settings())
		return a
	})
}

// open returns a back end that has seen no user yet.
func (a admin) open(subject string) backend.Backend {
	idm, err := authentik.Config{URL: a.url, Token: standin.Token, GuestGroup: standin.GuestGroup, MemberGroup: standin.MemberGroup, Subject: subject}.Open(backend.Common{})
	require.NoError(a.t, err)
	return idm
}

func start(t *testing.T) (admin, backend.Backend) {
	t.Parallel()
	a := newAdmin(t, standin.Options{})
	return a, a.open("hashed")
}

func create(t *testing.T, idm backend.Backend, address string) contract.Invitation {
	inv := contract.Invitation{ID: uuid.NewString(), Email: address}
	require.NoError(t, idm.Create(t.Context(), inv))
	return inv
}

func accountOf(t *testing.T, idm backend.Backend, inv contract.Invitation) *account.Account {
	t.Helper()
	a, err := idm.ByInvitation(t.Context(), inv.ID)
	require.NoError(t, err)
	require.NotNil(t, a)
	return a
}

func TestAGuestIsReadyOnlyAfterAPasswordOrALogin(t *testing.T) {
	server, idm := start(t)
	for address, finish := range map[string]func(address, link string){
		"password@partner.example": server.SignUp,
		"passkey@partner.example": func(address, _ string) {
			server.Edit(address, func(u *standin.User) { u.LastLogin = time.Now() })
		},
	} {
		inv := create(t, idm, address)
		var link contract.SetUpLink
		for range 2 {
			require.False(t, accountOf(t, idm, inv).Ready)
			var err error
			link, err = idm.SetUp(t.Context(), accountOf(t, idm, inv), inv)
			require.NoError(t, err)
		}
		finish(address, link.URL)
		assert.True(t, accountOf(t, idm, inv).Ready, address)
	}
}

func TestAUserIsFoundByEitherKindOfSubject(t *testing.T) {
	server, _ := start(t)
	for i := range 150 {
		server.AddEmployee(fmt.Sprint("employee", i), fmt.Sprintf("e%d@example.org", i))
	}
	zoe := server.AddUser(standin.User{Username: "Zoe", Email: "zoe@example.org", Type: "internal"})
	for mode, subject := range map[string]string{"hashed": zoe.UID, "uuid": zoe.UUID} {
		for _, name := range []string{subject, "zoe"} {
			a, err := server.open(mode).ByName(t.Context(), name)
			require.NoError(t, err)
			require.NotNil(t, a, name)
			assert.Equal(t, subject, a.ID)
		}
	}
}

func TestAUserWhoOnlyHasAGuestsNameIsNotTakenOver(t *testing.T) {
	server, idm := start(t)
	inv := contract.Invitation{ID: uuid.NewString(), Email: "kim@partner.example"}
	server.AddUser(standin.User{Username: account.NameFor(inv.ID), Email: "someone@example.org", Type: "external", Groups: []string{standin.GuestGroup}})
	a, err := idm.ByInvitation(t.Context(), inv.ID)
	require.NoError(t, err)
	assert.Nil(t, a)
	assert.ErrorContains(t, idm.Create(t.Context(), inv), "must be unique")
}

func TestAnAddressThatSomeoneTypedInIsNotTrusted(t *testing.T) {
	server, idm := start(t)
	server.AddEmployee("mary", "Mary@example.org")
	server.AddUser(standin.User{Username: "enrolled", Email: "enrolled@partner.example", Type: "external"})
	server.AddUser(standin.User{Username: "proved", Email: "proved@partner.example", Type: "external", Attributes: map[string]json.RawMessage{"email_verified": []byte("true")}})
	create(t, idm, "kim@partner.example")
	server.Edit(create(t, idm, "lee@partner.example").Email, func(u *standin.User) { u.Email = "changed@partner.example" })

	for address, trusted := range map[string]bool{
		"mary@example.org": false, "enrolled@partner.example": false, "proved@partner.example": true, "kim@partner.example": true, "changed@partner.example": false,
	} {
		a, err := idm.ByAddress(t.Context(), address)
		require.NoError(t, err)
		assert.Equal(t, trusted, a.Verified, address)
	}
}

func TestAnAddressIsNeverSharedOrGuessed(t *testing.T) {
	server, idm := start(t)
	inv := create(t, idm, "kim@partner.example")
	server.AddEmployee("mary", "mary@example.org")
	assert.ErrorContains(t, idm.SetAddress(t.Context(), accountOf(t, idm, inv), "Mary@example.org"), "already has the new address")
	server.AddEmployee("twin", inv.Email)
	_, err := idm.ByAddress(t.Context(), inv.Email)
	assert.ErrorContains(t, err, "several users")
}

func TestAttributesOfOthersAreKept(t *testing.T) {
	server, idm := start(t)
	inv := create(t, idm, "kim@partner.example")
	const settings = `{"locale":"de"}`
	server.Edit(inv.Email, func(u *standin.User) { u.Attributes["settings"] = []byte(settings) })
	_, err := idm.SetUp(t.Context(), accountOf(t, idm, inv), inv)
	require.NoError(t, err)
	require.NoError(t, idm.SetAddress(t.Context(), accountOf(t, idm, inv), "new@partner.example"))
	assert.JSONEq(t, settings, string(server.User("new@partner.example").Attributes["settings"]))
	assert.True(t, accountOf(t, idm, inv).Verified)
}

func TestSignInsAreLoginsOfGuestsAndNeverComplete(t *testing.T) {
	server, idm := start(t)
	inv, at := create(t, idm, "kim@partner.example"), time.Now().UTC().Truncate(time.Second)
	create(t, idm, "silent@partner.example")
	server.AddEmployee("mary", "mary@example.org")
	for _, address := range []string{inv.Email, "mary@example.org"} {
		server.Edit(address, func(u *standin.User) { u.LastLogin = at })
	}
	for since, want := range map[time.Time]int{{}: 1, at.Add(-time.Minute): 1, at.Add(time.Hour): 0} {
		activity, err := idm.(backend.SignInSource).SignIns(t.Context(), since)
		require.NoError(t, err)
		assert.False(t, activity.Complete)
		require.Len(t, activity.SignIns, want)
		for _, signIn := range activity.SignIns {
			assert.Equal(t, inv.ID, signIn.Account.Invitation)
			assert.Equal(t, at, signIn.At)
		}
	}
}

func TestDoctorNamesEachMistake(t *testing.T) {
	s := bridgetest.NewSite(t)
	s.Start(newAdmin(t, standin.Options{NoRecoveryFlow: true, Version: "2025.10.1"}).settings())
	assert.Contains(t, s.Complaints(), "fail  Recovery flow")
	assert.Contains(t, s.Complaints(), "Use Authentik 2026.8 or later")
	s.Start(bridgetest.Env{"AUTHENTIK_GUEST_GROUP": "visitors", "AUTHENTIK_MEMBER_GROUP": standin.AdminGroup})
	assert.Contains(t, s.Complaints(), "fail  Guest group: the bridge sees 0 groups named visitors")
	assert.Contains(t, s.Complaints(), "are admins of Authentik")
	s.Start(bridgetest.Env{"AUTHENTIK_TOKEN": "wrong"})
	assert.Contains(t, s.Complaints(), "Token invalid/expired")
}

func TestDoctorFindsARecoveryFlowThatUnlocksGuests(t *testing.T) {
	s := bridgetest.NewSite(t)
	s.Start(newAdmin(t, standin.Options{RecoveryActivates: true}).settings())
	assert.Contains(t, s.Complaints(), "fail  Locks: a locked guest can unlock themselves in the flow default-recovery-flow")
	s.Start(newAdmin(t, standin.Options{HiddenStages: true}).settings())
	assert.Contains(t, s.Complaints(), "warn  Locks")
	s.Start(newAdmin(t, standin.Options{}).settings())
	assert.NotContains(t, s.Complaints(), "Locks")
}

func TestAnInternalUserWhoMayHaveEnrolledGetsNothingUnlessTheSiteVouchesForThem(t *testing.T) {
	s := bridgetest.NewSite(t)
	server := newAdmin(t, standin.Options{})
	s.Start(server.settings())
	s.Start(bridgetest.Env{"AUTHENTIK_TRUST_INTERNAL": "false"})
	server.AddEmployee("enrolled", s.Address("kim"))
	inv := s.Invite("kim")
	require.ErrorContains(t, inv.Deliver(), "nothing proves that it owns it")

	s.Start(bridgetest.Env{"AUTHENTIK_TRUST_INTERNAL": "true"})
	inv.Do().Claims(server.Look(inv.Address))
}
