package bridge_test

import (
	"io"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

func TestAPasswordInLDAPCountsOnKeycloak25OnceItIsSet(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{LDAP: true, Version: "25.0.0"}, nil)
	inv := s.Invite("kim").Do(Redeem)
	require.NoError(t, r.OpenLink(inv.Address))
	s.Poll()
	require.Equal(t, guest.Pending, inv.Record().State)
	require.NoError(t, r.CompleteSignUp(inv.Address))
	s.Poll()
	assert.Equal(t, guest.Active, inv.Record().State)
}

func TestNothingIsConfirmedWhileKeycloaksDirectoryIsDown(t *testing.T) {
	onEachKeycloak(t, onLDAP, func(t *testing.T, s *Site, r anyRealm) {
		for name, change := range map[string]Change{"lock": Deactivate, "deletion": Remove, "conversion": Convert} {
			inv := r.signUp(s.Invite(name))
			before := r.Users()
			r.setDirectoryDown(true)
			assert.ErrorContains(t, inv.Quietly(change).Deliver(), "LDAP server is down", name)
			s.Sweep()
			assert.Regexp(t, "idmFailed: .*LDAP server is down", inv.Attention())
			assert.False(t, inv.Confirmed(), name)

			r.setDirectoryDown(false)
			s.Sweep()
			assert.NotEqual(t, before, r.Users(), name)
			assert.True(t, inv.Confirmed(), name)
			assert.NotContains(t, inv.Attention(), "idmFailed")
		}
	})
}

func TestAConversionNeedsNoMembersGroup(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{LDAP: true, AsShipped: true}, nil)
	inv := r.signUp(s.Invite("kim"))
	assert.Contains(t, s.Complaints(), "warn  LDAP groups: /users is empty")
	r.SyncGroups()
	assert.Contains(t, s.Complaints(), "warn  Member group: ")

	u := r.user(s, inv.Do(Convert).Address)
	assert.Contains(t, u.Roles, "opencloudUser")
	assert.Empty(t, u.Groups)
	assert.NotContains(t, r.user(s, inv.Do(Settle, MakeGuest).Address).Roles, "opencloudUser")
}

func TestADemotionThatAnotherGroupDefeatsIsShown(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, nil)
	r.Configure(func(c *keycloak.Settings) { c.Groups["/sales"] = []string{"opencloudUser"} })
	inv := r.signUp(s.Invite("kim")).Do(Convert, Settle)
	require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.Groups = append(u.Groups, "/sales") }))
	assert.Regexp(t, "idmFailed: .*through another group", inv.Do(MakeGuest).Attention())
}

func TestKeycloakWritesInTheGuestsLanguageOrTheDoctorSaysWhyNot(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{LDAP: true, AsShipped: true}, nil)
	language := func(inv Invitation) string {
		return r.mail.To(inv.Do(Redeem).Address)[0].Header("Content-Language")
	}
	assert.Equal(t, "en", language(s.Invite("kim")))
	assert.Contains(t, s.Complaints(), "warn  Languages: ")

	r.Configure(func(c *keycloak.Settings) { c.Locales = []string{"en", "fr"} })
	assert.Equal(t, "fr", language(s.Invite("lee")))
	assert.NotContains(t, s.Complaints(), "Languages")
}

func TestAnAddressThatAMemberTypedInLeadsToNoShare(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{AsShipped: true}, nil)
	r.AddUser(keycloak.User{Username: "mallory", Email: s.Address("outsider"), Groups: []string{"/users"}})
	inv := s.Invite("outsider")
	assert.ErrorContains(t, inv.Deliver(), "nothing proves")
	assert.Equal(t, guest.Pending, inv.Record().State)
	assert.Contains(t, s.Complaints(), "warn  Addresses: users can type any address")

	r.Configure(func(c *keycloak.Settings) { c.UsersEditEmail = false })
	assert.Equal(t, guest.Member, inv.Do().Record().State, "now only an admin can have put it there")
}

func TestAnAccountThatWasGivenTheGuestRoleByHandIsNotClaimedAsAMembers(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		r.AddUser(keycloak.User{Username: "old", Email: s.Address("old"), EmailVerified: true, Roles: []string{"opencloudGuest"}})
		assert.Equal(t, guest.Active, s.Invite("old").Do().Record().State)
	})
}

func TestTheSetUpEndsAtTheBestPageThatTheClientAllows(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, Env{"KEYCLOAK_REDIRECT_CLIENT": "web"})
	lastPage := func(inv Invitation, allowed ...string) string {
		r.Configure(func(c *keycloak.Settings) { c.RedirectURIs["web"] = allowed })
		res, err := rest.NewHTTP(false).PostForm(r.mail.To(inv.Do(Redeem).Address)[0].Links()[0], url.Values{"password": {"x"}})
		require.NoError(t, err)
		defer res.Body.Close()
		page, err := io.ReadAll(res.Body)
		require.NoError(t, err)
		require.Equal(t, http.StatusOK, res.StatusCode)
		return string(page)
	}
	assert.NotContains(t, lastPage(s.Invite("kim")), "href")
	assert.Contains(t, lastPage(s.Invite("lee"), "https://cloud.example.org/"), `href="https://cloud.example.org/"`)
	assert.Regexp(t, `href="https://guests.example.org/guests/redeem/[^"]+arrived=1"`,
		lastPage(s.Invite("max"), "https://cloud.example.org/", "https://guests.example.org/guests/redeem/*"))
}

func TestTheDoctorNamesTheOldestVersionThatWillDo(t *testing.T) {
	s := NewSite(t)
	withKeycloak(s, keycloak.Options{Version: "23.0.7"}, nil)
	assert.Contains(t, s.Complaints(), "fail  Keycloak version: 23.0.7, but the oldest that will do is 25.0.0")
}

func TestUnderAutoprovisioningTheDoctorLooksForTheInviterGroups(t *testing.T) {
	s := NewSite(t)
	withCloud(s, cloud.Options{})
	r := withKeycloak(s, keycloak.Options{}, Env{"USER_ID": "precreate"})
	assert.Empty(t, s.Complaints())
	s.Start(Env{"KEYCLOAK_INVITER_GROUPS": "users, inviters"})
	assert.Contains(t, s.Complaints(), "Create the group inviters in Keycloak")
	r.Configure(func(c *keycloak.Settings) { c.Groups["/inviters"] = nil })
	assert.Empty(t, s.Complaints())
}

func TestAFailureAfterTheSetUpIsShownAlthoughNoEventWaits(t *testing.T) {
	s := NewSite(t)
	oc := withCloud(s, cloud.Options{AnyUserName: true})
	r := withKeycloak(s, keycloak.Options{}, Env{"USER_ID": "precreate"})
	inv := s.Invite("kim").Do(Redeem)
	require.NoError(t, r.CompleteSignUp(inv.Address))
	oc.SetReadOnly(true)
	s.Poll()
	assert.Regexp(t, "idmFailed: .*OpenCloud answered", inv.Attention())

	oc.SetReadOnly(false)
	s.Poll()
	assert.Equal(t, guest.Active, inv.Record().State)
	assert.Empty(t, inv.Attention())
}

func TestALockInKeycloakAlsoJoinsOpenCloudsDisabledGroup(t *testing.T) {
	s := NewSite(t)
	r := withRealKeycloak(s, onLDAP, nil)
	directory := r.admin.Directory
	group := "cn=disabled," + ldaptest.Suffix
	directory.Apply("dn: " + group + "\nobjectClass: groupOfNames\ncn: disabled\nmember:\n")
	s.Start(Env{
		"LDAP_URL": directory.URL, "LDAP_CA": directory.CA, "LDAP_BIND_DN": ldaptest.AdminDN, "LDAP_PASSWORD": ldaptest.Password,
		"LDAP_USER_BASE": ldaptest.UserBase, "LDAP_DISABLED_GROUP": group,
	})
	inv := r.signUp(s.Invite("kim"))
	kim := []string{directory.User(inv.Address).DN}

	inv.Do(Deactivate)
	assert.Equal(t, kim, directory.Members(group))
	inv.Do(Activate)
	assert.Empty(t, directory.Members(group))
	inv.Do(Deactivate, Convert)
	assert.Empty(t, directory.Members(group))
	inv.Do(Settle, MakeGuest, Settle, Deactivate)
	require.Equal(t, kim, directory.Members(group))
	inv.Do(Remove)
	assert.Empty(t, directory.Members(group), "a later user of that name must not start out disabled")
}

func TestKeycloaksLockDoesNotWaitForTheDisabledGroup(t *testing.T) {
	s := NewSite(t)
	settings := ldaptest.Start(t, ldaptest.Options{}).BridgeSettings() // a directory that lacks the guest
	settings["BACKEND"] = "keycloak"
	r := withKeycloak(s, onLDAP, settings)
	assert.Empty(t, s.Complaints())
	inv := r.signUp(s.Invite("kim"))
	assert.ErrorContains(t, inv.Quietly(Deactivate).Deliver(), "has no entry")
	assert.True(t, r.user(s, inv.Address).Disabled)
}
