package pocketid_test

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/pocketid"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/bridgetest"
	standin "github.com/guestflow/guestflow/internal/testbed/sandbox/pocketid"
	"github.com/guestflow/guestflow/internal/testbed/testenv/pocketidtest"
)

type admin struct {
	*pocketidtest.Server
	t *testing.T
}

func (a admin) Look(address string) bridgetest.Seen {
	u := a.User(address)
	return bridgetest.Seen{
		ID: u.ID, Name: u.Username, Enabled: u.ID != "" && !u.Disabled,
		Guest: u.IsIn(pocketidtest.GuestGroup), Regular: u.IsIn(pocketidtest.MemberGroup),
	}
}

func (a admin) AddEmployee(name, address string) {
	a.AddUser(pocketidtest.User{Username: name, Email: address}, pocketidtest.MemberGroup)
}

func (a admin) SignUp(_, link string) { a.signUp(link) }

func (a admin) signUp(link string) pocketidtest.Client {
	guest, worked := a.Open(link)
	require.True(a.t, worked)
	guest.AddPasskey()
	return guest
}

func (a admin) Rename(address, newName string) {
	u := a.User(address)
	u.Username = newName
	pocketidtest.Call[struct{}](a.Client, http.MethodPut, "/users/"+u.ID, u)
}

func (a admin) Erase(address string) { a.Delete(a.User(address)) }

func TestConformance(t *testing.T) {
	bridgetest.Run(t, func(s *bridgetest.Site) bridgetest.Admin {
		server := pocketidtest.Start(s.T, standin.Options{})
		s.Start(server.BridgeSettings())
		return admin{server, s.T}
	})
}

// site is the back end without the bridge.
type site struct {
	admin
	idm backend.Backend
}

func start(t *testing.T, options standin.Options) site {
	t.Parallel()
	server := pocketidtest.Start(t, options)
	idm, err := pocketid.Config{URL: server.URL + "/", APIKey: standin.APIKey, GuestGroup: pocketidtest.GuestGroup, MemberGroup: pocketidtest.MemberGroup}.Open(backend.Common{})
	require.NoError(t, err)
	return site{admin{server, t}, idm}
}

func (s site) create(inv contract.Invitation) contract.Invitation {
	inv.ID = uuid.NewString()
	require.NoError(s.t, s.idm.Create(s.t.Context(), inv))
	return inv
}

func (s site) account(inv contract.Invitation) *account.Account {
	s.t.Helper()
	a, err := s.idm.ByInvitation(s.t.Context(), inv.ID)
	require.NoError(s.t, err)
	require.NotNil(s.t, a)
	return a
}

func (s site) link(inv contract.Invitation) string {
	s.t.Helper()
	link, err := s.idm.SetUp(s.t.Context(), s.account(inv), inv)
	require.NoError(s.t, err)
	require.WithinDuration(s.t, time.Now().Add(24*time.Hour), link.Expires, time.Hour)
	return link.URL
}

func TestNoLinkOpensAnAccountThatIsSetUp(t *testing.T) {
	s := start(t, standin.Options{})
	inv := s.create(contract.Invitation{Email: "kim@partner.example"})
	links := []string{s.link(inv), s.link(inv), s.link(inv)}
	s.signUp(links[2])
	assert.True(t, s.account(inv).Ready)
	assert.True(t, s.account(inv).Guest)
	for _, link := range links {
		_, worked := s.Open(link)
		assert.False(t, worked)
	}
}

// This is why the back end makes a user anew. If it fails on a later Pocket ID, that can stop.
func TestPocketIDKeepsAnOlderLinkAlive(t *testing.T) {
	s := start(t, standin.Options{})
	u := s.AddUser(pocketidtest.User{Username: "kim", Email: "kim@partner.example"})
	older := s.LoginLink(u)
	s.signUp(s.LoginLink(u))
	_, worked := s.Open(older)
	assert.True(t, worked)
}

func TestAGuestWhoUsedTheirLinkKeepsTheirUserAndSession(t *testing.T) {
	s := start(t, standin.Options{})
	inv := s.create(contract.Invitation{Email: "kim@partner.example"})
	before := s.account(inv).ID
	guest, worked := s.Open(s.link(inv))
	require.True(t, worked)
	assert.False(t, s.account(inv).Ready, "a link is no passkey")

	s.link(inv)
	assert.Equal(t, before, s.account(inv).ID)
	guest.AddPasskey()
	assert.True(t, s.account(inv).Ready)
}

func TestDisablingStopsASessionAndKeepsTheProfile(t *testing.T) {
	s := start(t, standin.Options{})
	inv := s.create(contract.Invitation{Email: "kim@partner.example", DisplayName: strings.Repeat("Jö ", 60), Message: contract.MessageInfo{Language: "de"}})
	guest := s.signUp(s.link(inv))
	want := s.User(inv.Email)
	require.Equal(t, "de", want.Locale)

	require.NoError(t, s.idm.SetEnabled(t.Context(), s.account(inv), false))
	want.Disabled = true
	assert.Equal(t, want, s.User(inv.Email))
	status, _ := pocketidtest.Send(guest, http.MethodGet, "/webauthn/register/start", "")
	assert.Equal(t, http.StatusForbidden, status)
}

func TestAGuestWhoRenamesThemselvesIsStillFoundAndIsNobodyElse(t *testing.T) {
	s := start(t, standin.Options{OwnEdits: true})
	inv, other := s.create(contract.Invitation{Email: "kim@partner.example"}), contract.Invitation{ID: uuid.NewString(), Email: "lee@partner.example"}
	guest := s.signUp(s.link(inv))
	kim := s.User(inv.Email)
	kim.Username, kim.Email = account.NameFor(other.ID), other.Email
	pocketidtest.Call[struct{}](guest, http.MethodPut, "/users/me", kim)

	a, err := s.idm.ByInvitation(t.Context(), other.ID)
	require.NoError(t, err)
	assert.Nil(t, a)
	a, err = s.idm.ByName(t.Context(), kim.ID)
	require.NoError(t, err)
	assert.Equal(t, inv.ID, a.Invitation)
	assert.False(t, a.Verified)
}

func TestAnAddressIsFoundInAnyCaseAndPastTheFirstPage(t *testing.T) {
	s := start(t, standin.Options{})
	for i := range 101 {
		s.AddEmployee(fmt.Sprint("user", i), fmt.Sprintf("%c%c@example.org", 'a'+i/26, 'a'+i%26))
	}
	s.AddEmployee("mary", "Ma@example.org")
	a, err := s.idm.ByAddress(t.Context(), "mA@example.org")
	require.NoError(t, err)
	require.NotNil(t, a)
	assert.Equal(t, "mary", a.Name)

	inv := s.create(contract.Invitation{Email: "kim@partner.example"})
	assert.ErrorContains(t, s.idm.SetAddress(t.Context(), s.account(inv), "ma@example.org"), "already has the new address")
}

func TestAConversionKeepsOtherGroups(t *testing.T) {
	s := start(t, standin.Options{})
	s.AddGroup("project")
	u := s.AddUser(pocketidtest.User{Username: "kim", Email: "kim@partner.example"}, pocketidtest.GuestGroup, "project")
	require.NoError(t, s.idm.Promote(t.Context(), &account.Account{ID: u.ID}))
	u = s.User(u.Email)
	assert.True(t, u.IsIn("project") && u.IsIn(pocketidtest.MemberGroup) && !u.IsIn(pocketidtest.GuestGroup), u.Groups)
}

func TestSignInsComeFromTheAuditLogAndAreNeverComplete(t *testing.T) {
	s := start(t, standin.Options{})
	inv := s.create(contract.Invitation{Email: "kim@partner.example"})
	s.create(contract.Invitation{Email: "silent@partner.example"})
	before := time.Now()
	s.signUp(s.link(inv))
	for since, want := range map[time.Time]int{{}: 1, before: 1, before.Add(time.Hour): 0} {
		activity, err := s.idm.(backend.SignInSource).SignIns(t.Context(), since)
		require.NoError(t, err)
		assert.False(t, activity.Complete)
		require.Len(t, activity.SignIns, want)
		for _, signIn := range activity.SignIns {
			assert.Equal(t, account.Account{ID: s.account(inv).ID, Name: s.account(inv).Name}, signIn.Account)
			assert.WithinRange(t, signIn.At, before.Truncate(time.Second), time.Now())
		}
	}
}

func TestDoctorNamesEachMistake(t *testing.T) {
	s := bridgetest.NewSite(t)
	s.Start(pocketidtest.Start(t, standin.Options{OwnEdits: true}).BridgeSettings())
	assert.Contains(t, s.Complaints(), "warn  Self-account editing")
	s.Start(bridgetest.Env{"POCKETID_GUEST_GROUP": "opencloud"})
	assert.Contains(t, s.Complaints(), "fail  Guest group: there is no group named opencloud")
	s.Start(bridgetest.Env{"POCKETID_API_KEY": "wrong"})
	assert.Contains(t, s.Complaints(), "fail  Pocket ID: Pocket ID answered 401")
}

func TestAUserGetsBothPartsOfTheirName(t *testing.T) {
	s := start(t, standin.Options{})
	u := s.User(s.create(contract.Invitation{Email: "anna@partner.example", DisplayName: "Berg, Anna"}).Email)
	assert.Equal(t, []string{"Anna", "Berg", "Berg, Anna"}, []string{u.FirstName, u.LastName, u.DisplayName})
}

func TestTheFirstProvedAcceptLeadsToALinkThatStays(t *testing.T) {
	s := bridgetest.NewSite(t)
	server := admin{pocketidtest.Start(t, standin.Options{}), t}
	s.Env["CREATE_ON"] = "invite"
	s.Start(server.BridgeSettings())
	acceptWithProof := (*guest.Invitation).RedeemProved

	inv := s.Invite("kim").Do()
	s.Start(nil) // nothing of this is in the bridge's memory
	require.Len(t, inv.Do(acceptWithProof).SetUpLinks(), 1)
	_, worked := server.Open(inv.SetUpLinks()[0].URL)
	require.True(t, worked)

	s.Skip(time.Hour)
	require.Len(t, inv.Do(acceptWithProof).SetUpLinks(), 2, "a later Accept asks for a new one")
	inv.SignUp(server)
	s.Poll()
	assert.Equal(t, guest.Active, inv.Record().State)
}

func TestUnderTheRateLimitLooksSlowDownAndGuestsStillGetIn(t *testing.T) {
	s := bridgetest.NewSite(t)
	server := admin{pocketidtest.Start(t, standin.Options{RateLimit: true}), t}
	maps.Copy(s.Env, server.BridgeSettings())
	elsewhere := server.FromElsewhere()
	s.Start(bridgetest.Env{"POCKETID_URL": elsewhere})
	inv := s.Invite("kim").Do(bridgetest.Redeem)

	// At two calls a look, the burst is over after fewer than 50.
	slowLooks := 0
	for looks := 0; slowLooks < 2; looks++ {
		require.Less(t, looks, 200, "the bridge has not slowed down")
		began := time.Now()
		require.NoError(t, s.Bridge().PollFresh(t.Context()))
		if time.Since(began) > 3*time.Second {
			slowLooks++
		}
	}
	server.signUp(strings.Replace(inv.SetUpLinks()[0].URL, elsewhere, server.URL, 1))
	s.Poll()
	assert.Equal(t, guest.Active, inv.Record().State)
	assert.NotContains(t, s.Logged(), "429")
}
