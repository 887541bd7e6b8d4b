package ldap_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

const signInPage = "https://auth.example.org/"

func startWithPasswords(t *testing.T) (*bridgetest.Site, *ldaptest.Server) {
	s := bridgetest.NewSite(t)
	server := ldaptest.Start(t, ldaptest.Options{})
	s.Env["LDAP_SET_UP_URL"], s.Env["LDAP_SIGN_IN_URL"] = setUpPage, signInPage+"?url={landingBase64}"
	s.Env["LDAP_GUEST_POLICY"] = ldaptest.GuestPolicy
	s.Start(server.BridgeSettings())
	return s, server
}

// accept returns the one-time password that an Accept brings.
func accept(inv bridgetest.Invitation) string {
	links := inv.Do((*guest.Invitation).RedeemProved).SetUpLinks()
	require.NotEmpty(inv.Site, links)
	link := links[len(links)-1]
	assert.Equal(inv.Site, inv.Address, link.UserName)
	assert.True(inv.Site, strings.HasPrefix(link.URL, signInPage+"?url=aHR0c"), link.URL)
	return link.OneTimePassword
}

func changePolicy(server *ldaptest.Server, attribute, value string) {
	server.Apply("dn: " + ldaptest.GuestPolicy + "\nchangetype: modify\nreplace: " + attribute + "\n" + attribute + ": " + value + "\n")
}

func TestAGuestIsAcceptedOnlyOnceTheyHaveReplacedTheOneTimePassword(t *testing.T) {
	s, server := startWithPasswords(t)
	assert.NotContains(t, s.Complaints(), "One-time password")
	inv := s.Invite("kim")
	first := accept(inv)
	s.Skip(2 * time.Minute)
	second, dn := accept(inv), server.User(inv.Address).DN
	assert.False(t, server.TakesPassword(dn, first), "a new one ends the last")
	assert.True(t, server.TakesPassword(dn, second))
	stored, err := server.Users("(userPassword=" + second + ")")
	require.NoError(t, err)
	assert.Empty(t, stored, "it is not stored in clear")
	s.Poll()
	assert.Equal(t, guest.Pending, inv.Record().State)

	server.ChangePassword(dn, second, ldaptest.Password)
	s.Poll()
	assert.Equal(t, guest.Active, inv.Record().State)
	assert.NotContains(t, s.Logged(), second)
}

func TestAfterAnHourTheDirectoryRefusesTheOneTimePassword(t *testing.T) {
	s, server := startWithPasswords(t)
	inv := s.Invite("kim")
	password := accept(inv)
	s.Skip(time.Hour)
	require.NoError(t, s.Bridge().EndPasswords(t.Context()))
	assert.False(t, server.TakesPassword(server.User(inv.Address).DN, password))
	s.Poll()
	assert.Equal(t, guest.Pending, inv.Record().State)
}

func TestAChosenPasswordIsNeverReplaced(t *testing.T) {
	t.Parallel()
	server := ldaptest.Start(t, ldaptest.Options{})
	idm := open(t, server, settings{"LDAP_SIGN_IN_URL": signInPage, "LDAP_GUEST_POLICY": ldaptest.GuestPolicy})
	inv := invitation("kim@partner.example")
	require.NoError(t, idm.Create(t.Context(), inv))
	unfinished, dn := accountOf(t, idm, inv), server.User(inv.Email).DN
	passwords := idm.(backend.OneTimePasswords)
	set, err := passwords.SetOneTimePassword(t.Context(), unfinished, "the first")
	require.NoError(t, err)
	require.True(t, set)
	server.ChangePassword(dn, "the first", ldaptest.Password)

	set, err = passwords.SetOneTimePassword(t.Context(), unfinished, "too late")
	require.NoError(t, err)
	assert.False(t, set)
	assert.True(t, server.TakesPassword(dn, ldaptest.Password))
	assert.True(t, accountOf(t, idm, inv).Ready)

	require.NoError(t, idm.Promote(t.Context(), unfinished))
	underGuestPolicy, err := server.Users("(pwdPolicySubentry=*)")
	require.NoError(t, err)
	assert.Empty(t, underGuestPolicy, "a member is under the default policy")
}

func TestAStrictPolicyTakesTheOneTimePasswordAndItsChange(t *testing.T) {
	s, server := startWithPasswords(t)
	for attribute, value := range map[string]string{"pwdCheckQuality": "2", "pwdMinLength": "30", "pwdMinAge": "86400", "pwdInHistory": "5"} {
		changePolicy(server, attribute, value)
	}
	inv := s.Invite("kim")
	accept(inv)
	s.Skip(2 * time.Minute)
	password := accept(inv)
	server.ChangePassword(server.User(inv.Address).DN, password, ldaptest.Password+ldaptest.Password)
	s.Poll()
	assert.Equal(t, guest.Active, inv.Record().State)
}

func TestNoOneTimePasswordIsHandedOutThatNeedNotBeChanged(t *testing.T) {
	s, server := startWithPasswords(t)
	changePolicy(server, "pwdMustChange", "FALSE")
	assert.Contains(t, s.Complaints(), "fail  One-time password")
	inv := s.Invite("kim").Quietly((*guest.Invitation).RedeemProved)
	assert.ErrorContains(t, inv.Deliver(), "pwdMustChange")
	assert.Empty(t, inv.SetUpLinks())
	s.Poll()
	assert.Equal(t, guest.Pending, inv.Record().State)
}
