package bridge_test

import (
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

// The tests in this file are about accounts that people have made or changed in Keycloak, past the bridge.

// Case 109.
func TestAnAddressFromAnotherProviderProvesNothing(t *testing.T) {
	s := NewSite(t)
	r := withRealKeycloak(s, ownUsers, nil)
	r.admin.Call(http.MethodPost, "/identity-provider/instances", keycloaktest.JSON(`{"alias": "social", "providerId": "oidc", "config": {
		"clientId": "cloud", "authorizationUrl": "https://social.example/auth", "tokenUrl": "https://social.example/token"}}`), nil)
	mallory := r.AddUser(keycloak.User{Username: "mallory", Email: s.Address("outsider")})
	link := "/users/" + mallory.ID + "/federated-identity/social"
	r.admin.Call(http.MethodPost, link, keycloaktest.JSON(`{"userId": "1", "userName": "mallory"}`), nil)
	inv := s.Invite("outsider")
	assert.ErrorContains(t, inv.Deliver(), "nothing proves")

	r.admin.Call(http.MethodDelete, link, nil, nil)
	r.admin.GiveBridge("view-identity-providers")
	s.Start(nil)
	assert.ErrorContains(t, inv.Deliver(), "nothing proves", "she has covered her tracks")
	assert.Equal(t, guest.Pending, inv.Record().State)

	require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.EmailVerified = true }))
	assert.Equal(t, guest.Member, inv.Do().Record().State)
}

// Case 110.
func TestAnAdminDecidesWhatAnAccountWithOnlyTheDefaultRoleIs(t *testing.T) {
	onEachKeycloak(t, onLDAP, func(t *testing.T, s *Site, r anyRealm) {
		for group, want := range map[string]guest.State{"guests": guest.Active, "users": guest.Member} {
			r.AddUser(keycloak.User{Username: "to-" + group, Email: s.Address(group), Credentials: []string{"password"}})
			inv := s.Invite(group)
			assert.ErrorContains(t, inv.Deliver(), "is not in /guests and lacks the role opencloudUser")
			require.Equal(t, guest.Pending, inv.Record().State)

			require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.Groups = []string{"/" + group} }))
			assert.Equal(t, want, inv.Do().Record().State)
		}
		r.AddUser(keycloak.User{Username: "boss", Email: s.Address("boss"), Roles: []string{"opencloudAdmin"}})
		assert.Equal(t, guest.Member, s.Invite("boss").Do().Record().State)
		assert.Zero(t, r.mail.Count())
	})
}

// Case 112.
func TestMembershipsInTheDirectoryGoWithTheAccount(t *testing.T) {
	s := NewSite(t)
	r := withRealKeycloak(s, onLDAP, nil)
	kim := r.AddUser(keycloak.User{Username: "kim", Email: s.Address("kim"), Groups: []string{"/guest-inviters"}})
	adopted := s.Adopt(Seen{ID: kim.ID, Name: kim.Username}, kim.Email).Do()
	require.Len(t, r.admin.Directory.User(kim.Email).Groups, 2)
	inv := s.Invite("lee").Do(Redeem)
	require.Len(t, r.admin.Directory.Members("cn=guests,"+ldaptest.GroupBase), 2)

	inv.Do(Decline)
	adopted.Do(Remove)
	assert.Empty(t, r.admin.Directory.Members("cn=guests,"+ldaptest.GroupBase))
	assert.Empty(t, r.admin.Directory.AddUser("kim", "kim@example.org").Groups, "an employee of the same name")
}

func TestADeletionThatStopsAfterTheGuestGroupIsFinished(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, onLDAP, nil)
	inv := r.signUp(s.Invite("kim"))
	r.Inject(keycloak.Fault{Method: http.MethodDelete, Suffix: r.user(s, inv.Address).ID, Status: http.StatusServiceUnavailable, Times: 1})
	require.Error(t, inv.Quietly(Remove).Deliver())
	require.Empty(t, r.user(s, inv.Address).Groups)

	s.Start(nil)
	assert.True(t, inv.Do().Confirmed())
	assert.Empty(t, r.Users())
}

// Case 113.
func TestAnAccountThatKeycloakImportsAgainStillNeedsItsPassword(t *testing.T) {
	s := NewSite(t)
	r := withRealKeycloak(s, onLDAP, nil)
	inv := s.Invite("kim").Do(Redeem)
	r.admin.RemoveImported()
	require.Empty(t, r.user(s, inv.Address).RequiredActions)
	s.Skip(time.Hour)
	inv.Do(Resend)

	require.NoError(t, r.OpenLink(inv.Address))
	s.Poll()
	require.Equal(t, guest.Pending, inv.Record().State)
	require.NoError(t, r.CompleteSignUp(inv.Address))
	s.Poll()
	assert.Equal(t, guest.Active, inv.Record().State)
	assert.True(t, r.admin.Directory.TakesPassword(r.admin.Directory.User(inv.Address).DN, keycloaktest.Password))
}

// Case 114.
func TestSigningEverybodyOutDoesNotHoldUpALock(t *testing.T) {
	s := NewSite(t)
	r := withRealKeycloak(s, ownUsers, nil)
	inv := r.signUp(s.Invite("kim"))
	time.Sleep(time.Second) // Keycloak refuses the tokens of earlier seconds
	r.admin.Call(http.MethodPost, "/logout-all", nil, nil)
	r.admin.Set(`{"notBefore": ` + strconv.FormatInt(time.Now().Unix(), 10) + `}`)
	assert.True(t, r.user(s, inv.Do(Deactivate).Address).Disabled)
}

func TestARefusedTokenIsReplacedOnceForEachCall(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, ownUsers, nil)
	r.Inject(keycloak.Fault{Method: http.MethodPost, Suffix: "/users", Status: http.StatusUnauthorized, Times: 3})
	inv := s.Invite("kim", "Kim Lee").Quietly(Redeem)
	assert.ErrorContains(t, inv.Deliver(), "Keycloak answered 401")
	assert.Equal(t, "Lee", r.user(s, inv.Do().Address).LastName)
}

// Case 116.
func TestAGuestWhoWasTakenOutOfTheGroupIsLockedAndUnlocked(t *testing.T) {
	onEachKeycloak(t, onLDAP, func(t *testing.T, s *Site, r anyRealm) {
		inv := r.signUp(s.Invite("kim"))
		require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.Groups = nil }))
		assert.True(t, r.user(s, inv.Do(Deactivate).Address).Disabled)
		assert.False(t, r.user(s, inv.Do(Activate).Address).Disabled)
	})
}

// Case 118.
func TestAnAccountHasANameWhateverTheInviterTyped(t *testing.T) {
	onEachKeycloak(t, onLDAP, func(t *testing.T, s *Site, r anyRealm) {
		for _, c := range []struct{ localPart, name, first, last string }{
			{"anna", "Berg, Anna", "Anna", "Berg"},
			{"kim", "Dr. Kim Roth", "Kim", "Roth"},
			{"o'brien", "Jo O'Brien (Acme)", "Jo", "O'Brien"},
			{"lee", "", "lee", ""},
			{"max", "???", "max", ""},
			{"$%", "???", "Guest", ""},
		} {
			u := r.user(s, s.Invite(c.localPart, c.name).Do(Redeem).Address)
			assert.Equal(t, []string{c.first, c.last}, []string{u.FirstName, u.LastName})
		}
	})
}

// Case 119.
func TestAFaultInKeycloakIsShownAsThatAndGoesWithItsCause(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, ownUsers, nil)
	active := r.signUp(s.Invite("kim"))
	for _, inv := range []Invitation{s.Invite("lee").Quietly(Redeem), active.Quietly(Deactivate)} {
		lift := r.Inject(keycloak.Fault{Status: http.StatusForbidden})
		require.Error(t, inv.Deliver())
		assert.Regexp(t, "^idmFailed: Keycloak answered 403[^\n]*\n$", inv.Attention())
		lift()
		assert.Empty(t, inv.Do().Attention())
	}

	down := httptest.NewServer(nil)
	down.Close()
	s.Start(Env{"KEYCLOAK_URL": down.URL})
	require.Error(t, active.Quietly(Activate).Deliver())
	assert.Regexp(t, "^idmFailed: calling Keycloak: [^\n]*refused\n$", active.Attention())
}

// Case 119.
func TestAnEmployeeWhoHasNeverSignedInIsVouchedFor(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		oc := withCloud(s, cloud.Options{AnyUserName: true})
		s.Start(Env{"USER_ID": "precreate"})
		r.AddUser(keycloak.User{Username: "ann", Email: s.Address("ann"), Groups: []string{"/users"}})
		inv := s.Invite("ann").Do()
		assert.Equal(t, guest.Member, inv.Record().State)
		assert.True(t, inv.Confirmed())
		assert.Zero(t, oc.Look(inv.Address))
	})
}

// Case 122.
func TestAChangeDuringABruteForceLockoutDoesNotDisableTheAccount(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{Version: "26.2.5"}, nil)
	inv := r.signUp(s.Invite("kim")).Do(Convert, Settle)
	require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.LockedOut = true }))
	moved := s.Address("kim.lee")
	inv.Do(MakeGuest, Settle).Do(MoveTo(moved))
	assert.False(t, r.user(s, moved).Disabled)
}

// Case 122.
func TestTheDoctorSaysWhatForgotPasswordMeans(t *testing.T) {
	t.Run("off", func(t *testing.T) {
		onEachKeycloak(t, keycloak.Options{AsShipped: true}, func(t *testing.T, s *Site, _ anyRealm) {
			assert.Contains(t, s.Complaints(), "warn  Forgot password: it is off")
		})
	})
	for version, want := range map[string]string{"26.3.5": "fail  Forgot password: it is on, and 26.3.5", "26.7.0": "ok    Forgot password: it is on; make sure"} {
		t.Run(version, func(t *testing.T) {
			s := NewSite(t)
			withKeycloak(s, keycloak.Options{Version: version}, nil)
			var printed strings.Builder
			require.NoError(t, s.Bridge().Doctor(t.Context()).Print(&printed))
			assert.Regexp(t, want+".*26.7.2", printed.String())
		})
	}
}
