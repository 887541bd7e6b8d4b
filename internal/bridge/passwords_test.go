package bridge_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
)

const (
	landingPages = "https://guests.example.org/guests/redeem/*"
	ownPassword  = "chosen-By-the-guest-7"
)

var redeemProved Change = (*guest.Invitation).RedeemProved

func withOneTimePasswords(s *Site) realm {
	r := withKeycloak(s, keycloak.Options{LDAP: true, Now: s.Now}, Env{"KEYCLOAK_SET_UP": "password"})
	r.Configure(func(c *keycloak.Settings) { c.RedirectURIs["web"], c.TokenLifespan = []string{landingPages}, day })
	return r
}

func lastSetUp(inv Invitation) contract.SetUpLink {
	inv.Site.Helper()
	all := inv.SetUpLinks()
	require.NotEmpty(inv.Site, all)
	return all[len(all)-1]
}

func endPasswords(s *Site) { require.NoError(s, s.Bridge().EndPasswords(s.Context())) }

func TestAOneTimePasswordTakesThePlaceOfKeycloaksMailAndOpensNoShare(t *testing.T) {
	s := NewSite(t)
	r := withOneTimePasswords(s)
	inv := s.Invite("kim+x").Do(redeemProved)
	first := lastSetUp(inv)
	link, err := url.Parse(first.URL)
	require.NoError(t, err)
	assert.Equal(t, inv.Address, link.Query().Get("login_hint"))
	assert.Equal(t, s.Service.Present(inv.Record()).LandingURL, link.Query().Get("redirect_uri"))
	assert.NotContains(t, first.URL, first.OneTimePassword)
	assert.WithinDuration(t, inv.Record().RedeemedAt.Add(time.Hour), first.Expires, time.Millisecond)

	s.Replay(inv.Event(guest.IdMRedeemed))
	s.Poll()
	assert.True(t, r.TakesPassword(inv.Address, first.OneTimePassword))
	assert.Equal(t, guest.Pending, inv.Record().State, "it is a credential, but not the guest's own")

	s.Skip(50 * time.Minute)
	second := lastSetUp(inv.Do(redeemProved))
	assert.False(t, r.TakesPassword(inv.Address, first.OneTimePassword))
	s.Skip(50 * time.Minute)
	endPasswords(s)
	require.NoError(t, r.SignUpWith(inv.Address, second.OneTimePassword, ownPassword), "the second has its own hour")
	s.Poll()
	assert.Equal(t, guest.Active, inv.Record().State)
	assert.Zero(t, r.mail.Count())
	assert.NotContains(t, s.Logged(), first.OneTimePassword)
	assert.NotContains(t, s.Logged(), second.OneTimePassword)
}

func TestAOneTimePasswordEndsAfterAnHour(t *testing.T) {
	for name, meanwhile := range map[string]func(*Site, realm){
		"as usual":         func(*Site, realm) {},
		"across a restart": func(s *Site, _ realm) { s.Start(nil); s.Poll() },
		"after a failed try": func(s *Site, r realm) {
			r.Inject(keycloak.Fault{Suffix: "/reset-password", Status: http.StatusServiceUnavailable, Times: 1})
			s.Skip(time.Minute)
			endPasswords(s)
			assert.Contains(s, s.Logged(), "has expired, but still works")
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := NewSite(t)
			r := withOneTimePasswords(s)
			inv := s.Invite("kim").Do(redeemProved)
			s.Skip(59 * time.Minute)
			endPasswords(s)
			meanwhile(s, r)
			require.True(t, r.TakesPassword(inv.Address, lastSetUp(inv).OneTimePassword))

			s.Skip(time.Minute)
			s.Calls.Store(0)
			endPasswords(s)
			assert.Zero(t, s.Calls.Load(), "Guestflow may be down")
			assert.False(t, r.TakesPassword(inv.Address, lastSetUp(inv).OneTimePassword))
			r.Calls()
			s.Skip(time.Hour)
			endPasswords(s)
			assert.Zero(t, r.Calls(), "once is enough")
			s.Poll()
			assert.Equal(t, guest.Pending, inv.Record().State)
			assert.NoError(t, r.SignUpWith(inv.Address, lastSetUp(inv.Do(redeemProved)).OneTimePassword, ownPassword))
		})
	}
}

func TestOnTheRealKeycloakAOneTimePasswordFitsThePolicyAndEndsAfterARestart(t *testing.T) {
	t.Parallel()
	for name, withLDAP := range map[string]bool{"own users": false, "LDAP": true} {
		t.Run(name, func(t *testing.T) {
			s := NewSite(t)
			r := keycloaktest.Start(t, keycloaktest.Options{LDAP: withLDAP, RedirectURIs: []string{landingPages}})
			r.Set(`{"bruteForceProtected":false, "passwordPolicy":"` + keycloaktest.CheapHashing + ` and length(30) and upperCase(9) and regexPattern([^-]*)"}`)
			connectTo(s, r, Env{"KEYCLOAK_SET_UP": "password"})
			inv := s.Invite("kim").Do(redeemProved)
			works := func(password string) bool {
				if withLDAP {
					return r.Directory.TakesPassword(r.Directory.User(inv.Address).DN, password)
				}
				page := keycloaktest.OpenLink(t, lastSetUp(inv).URL).Submit(url.Values{"username": {inv.Address}, "password": {password}})
				return strings.Contains(page, `name="password-new"`)
			}
			first := lastSetUp(inv).OneTimePassword
			require.True(t, works(first))
			s.Skip(2 * time.Minute)
			second := lastSetUp(inv.Do(redeemProved)).OneTimePassword
			assert.False(t, works(first))
			require.True(t, works(second))

			s.Start(nil)
			s.Skip(time.Hour)
			s.Poll()
			endPasswords(s)
			assert.False(t, works(second))
			assert.Equal(t, guest.Pending, inv.Record().State)
			assert.Zero(t, r.Mail.Count())
		})
	}
}

func TestAPasswordThatTheGuestHasChosenIsNeverReplaced(t *testing.T) {
	s := NewSite(t)
	r := withOneTimePasswords(s)
	inv := s.Invite("kim").Do(redeemProved)
	require.NoError(t, r.SignUpWith(inv.Address, lastSetUp(inv).OneTimePassword, ownPassword))
	require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.RequiredActions = []string{"CONFIGURE_TOTP"} }))
	s.Skip(2 * time.Hour)
	endPasswords(s)
	again := lastSetUp(inv.Do(redeemProved))
	assert.Empty(t, again.OneTimePassword, "only the link to the open step")
	assert.NotEmpty(t, again.URL)
	assert.True(t, r.TakesPassword(inv.Address, ownPassword))

	require.NoError(t, r.SignUpWith(inv.Address, ownPassword, ownPassword))
	s.Poll()
	require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) {
		u.RequiredActions, u.Email = []string{"UPDATE_PASSWORD"}, s.Address("lee") // as an admin may
	}))
	other := s.Invite("lee").Do(redeemProved)
	s.Skip(2 * time.Hour)
	endPasswords(s)
	assert.Len(t, r.mail.To(other.Address), 1)
	assert.True(t, r.TakesPassword(other.Address, ownPassword), "another invitation has no say in it")
}

func TestAnAdminsDemandForANewPasswordIsNotTakenForAnOpenSetUp(t *testing.T) {
	s := NewSite(t)
	r := withOneTimePasswords(s)
	inv := s.Invite("kim").Do(redeemProved)
	require.NoError(t, r.SignUpWith(inv.Address, lastSetUp(inv).OneTimePassword, ownPassword))
	s.Poll()
	require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.RequiredActions = []string{"UPDATE_PASSWORD"} }))
	s.Skip(2 * time.Hour)
	endPasswords(s)
	assert.True(t, r.TakesPassword(inv.Address, ownPassword))
}

func TestAnAcceptanceByHandEndsTheOneTimePassword(t *testing.T) {
	s := NewSite(t)
	r := withOneTimePasswords(s)
	inv := s.Invite("kim").Do(redeemProved)
	s.Start(nil)
	inv.Do(AcceptAs(r.user(s, inv.Address).Username))
	assert.False(t, r.TakesPassword(inv.Address, lastSetUp(inv).OneTimePassword))
	assert.NoError(t, r.CompleteSignUp(inv.Address), "Keycloak's mail leads on")
}

func TestNoPasswordIsMadeBeforeAcceptAndNoAddressVerifiedWithoutProof(t *testing.T) {
	s := NewSite(t)
	r := withOneTimePasswords(s)
	s.Start(Env{"CREATE_ON": "invite"})
	inv := s.Invite("kim").Do()
	assert.Empty(t, r.user(s, inv.Address).Credentials)
	assert.Empty(t, inv.SetUpLinks())
	assert.False(t, r.user(s, inv.Do(Redeem).Address).EmailVerified)
	s.Skip(time.Second)
	assert.True(t, r.user(s, inv.Do(redeemProved).Address).EmailVerified)
	assert.Zero(t, r.mail.Count())
}

func TestAClientThatCannotLeadBackIsNamedAndTheGuestIsNotSentThere(t *testing.T) {
	s := NewSite(t)
	r := withOneTimePasswords(s)
	r.Configure(func(c *keycloak.Settings) { c.RedirectURIs["web"] = nil })
	inv := s.Invite("kim").Quietly(redeemProved)
	assert.ErrorContains(t, inv.Deliver(), "no client web that may redirect to "+landingPages)
	assert.Empty(t, inv.SetUpLinks())
}

// Case 108.
func TestKeycloaksMailIsDescribedToTheGuestAndItsLinkLastsAnHour(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{Now: s.Now}, nil)
	inv := s.Invite("kim").Do(redeemProved)
	assert.Equal(t, &contract.ProviderMail{From: "keycloak@example.org", Subject: keycloak.MailSubject}, lastSetUp(inv).ProviderMail)
	s.Skip(59 * time.Minute)
	assert.NoError(t, r.OpenLink(inv.Address))
	s.Skip(time.Minute)
	assert.Error(t, r.OpenLink(inv.Address))
}
