package web_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func (s *site) roleOf(name string) string {
	user, _ := s.cloud.User(name)
	return user.RoleID
}

// undecided accepts an invitation with an account that was in use before, under another address.
func (s *site) undecided(name string) *guest.Invitation {
	user, err := s.cloud.AddUser(cloud.User{UserName: name, Mail: name + "@elsewhere.example"})
	require.NoError(s.t, err)
	require.NoError(s.t, s.cloud.SetLastSignIn(name, s.now().Add(-time.Hour)))
	inv := s.acceptWith(s.invite("alan", name+"@example.com", "Plans"), user.ID)
	require.Equal(s.t, guest.AccountUndecided, inv.Account.State)
	return inv
}

func TestAnAdminSettlesAnUndecidedAccountInOneStep(t *testing.T) {
	s := start(t, nil)
	anna, kim, luc, admin := s.undecided("anna"), s.undecided("kim"), s.undecided("luc"), s.signIn("admin")
	assert.Contains(t, admin.get("/guests/?attention=1").text(), "Guest or member unclear")
	assert.Contains(t, admin.get(pathOf(anna)).text(), "The account anna may be a member's")
	assert.Equal(t, "Your account is being checked", s.stranger().get(s.link(anna)+"?arrived=1").title())
	inviters := s.signIn("alan").get(pathOf(anna))
	assert.Contains(t, inviters.text(), "Guest or member unclear")
	assert.Nil(t, inviters.control("button", "It is a guest’s"))

	admin.press(admin.get(pathOf(anna)), "It is a guest’s", "/guests/actions", nil)
	assert.Equal(t, guest.Active, s.work(anna).State)
	assert.Equal(t, cloud.RoleGuest, s.roleOf("anna"))

	admin.press(admin.get(pathOf(kim)), "It is a member’s", "/guests/actions", nil)
	assert.Equal(t, guest.Member, s.work(kim).State)
	assert.Contains(t, admin.get(pathOf(kim)).text(), "Member because an administrator said so")

	_, err := s.cloud.AddUser(cloud.User{UserName: "luc2", Mail: "luc@example.com"})
	require.NoError(t, err)
	admin.confirm(luc, "Name another account", url.Values{"account-" + luc.ID: {"luc2"}})
	s.work(luc)
	for name, shares := range map[string]int{"anna": 1, "kim": 1, "luc": 0, "luc2": 1} {
		assert.Len(t, s.cloud.Shares(name), shares, name)
	}
	assert.NotContains(t, []string{s.roleOf("kim"), s.roleOf("luc")}, cloud.RoleGuest)
	assert.Empty(t, admin.get("/guests/?attention=1").guests())
}

func TestEachChangeBehindGuestflowsBackShowsWithItsRemedy(t *testing.T) {
	s := start(t, nil)
	guests := map[string]*guest.Invitation{}
	for _, name := range []string{"promoted", "hired", "locked", "lost", "boss"} {
		guests[name] = s.arrive(s.invite("alan", name+"@example.com"))
	}
	orphan := s.arrive(s.invite("margaret", "orphan@example.com"))
	space, err := s.cloud.AddSpace("Orbit", "alan")
	require.NoError(t, err)
	_, err = s.cloud.ShareAs("alan", space, "boss", cloud.SpaceManager, time.Time{})
	for _, err := range []error{
		err, s.cloud.SetRole("promoted", cloud.RoleUser), s.cloud.SetRole("hired", cloud.RoleUser), s.cloud.SetEnabled("locked", false),
		s.cloud.RemoveUser("lost"), s.cloud.SetEnabled("margaret", false),
	} {
		require.NoError(t, err)
	}
	s.look()
	admin := s.signIn("admin")
	list := admin.get("/guests/?attention=1")
	for _, title := range []string{"Role changed", "Account disabled", "Account missing", "Sponsor has left", "Guest manages a space"} {
		assert.Contains(t, list.text(), title)
	}
	assert.Contains(t, admin.get(pathOf(guests["boss"])).text(), "Orbit Can manage Can let others in")

	admin.press(admin.get(pathOf(guests["promoted"])), "Put the guest role back", "/guests/actions", nil)
	admin.confirm(guests["hired"], "Make regular user", nil)
	admin.confirm(guests["locked"], "Activate", nil)
	admin.confirm(guests["lost"], "Delete", nil)
	admin.confirm(orphan, "Hand over", url.Values{"sponsor": {"mary"}})
	for _, name := range []string{"promoted", "hired", "locked"} {
		s.work(guests[name])
	}
	assert.Equal(t, []string{cloud.RoleGuest, cloud.RoleUser}, []string{s.roleOf("promoted"), s.roleOf("hired")})
	locked, _ := s.cloud.User("locked")
	assert.False(t, locked.Disabled)
	assert.Equal(t, []string{"boss@example.com"}, admin.get("/guests/?attention=1").guests())
}

func TestMembersMadeWithoutAnAdminsDecisionAreConfirmedOrUndone(t *testing.T) {
	s := start(t, settings{"ROLE_CHANGE": "convert"})
	right, wrong := s.arrive(s.invite("alan", "right@example.com")), s.arrive(s.invite("alan", "wrong@example.com"))
	s.invite("alan", "mary@example.org", "Plans")
	require.NoError(t, s.cloud.SetRole("right", cloud.RoleUser))
	require.NoError(t, s.cloud.SetRole("wrong", cloud.RoleUser))
	s.look()
	admin := s.signIn("admin")
	p := admin.get("/guests/")
	assert.Contains(t, p.text(), "2 guests became members without an administrator’s word.")
	assert.ElementsMatch(t, []string{"right@example.com", "wrong@example.com"}, admin.follow(p, "Show them").guests())

	admin.press(admin.get(pathOf(right)), "Confirm as a member", "/guests/actions", nil)
	admin.confirm(wrong, "Make guest", nil)
	assert.Equal(t, guest.DecidedByAdmin, s.work(right).Account.DecidedBy)
	assert.Equal(t, guest.Active, s.work(wrong).State)
	assert.Equal(t, cloud.RoleGuest, s.roleOf("wrong"))
	assert.NotContains(t, admin.get("/guests/").text(), "without an administrator’s word")
}

func TestAnAliasIsShownAndSplitOff(t *testing.T) {
	s := start(t, nil)
	anna, other := s.arrive(s.invite("alan", "anna@example.com", "Plans")), s.arrive(s.invite("alan", "luc@example.com"))
	kim := s.acceptWith(s.invite("margaret", "kim@example.com", "Talks"), anna.Account.UserID)
	s.work(anna)
	require.Len(t, s.cloud.Shares("anna"), 2)
	admin := s.signIn("admin")
	assert.NotContains(t, s.signIn("alan").get(pathOf(anna)).text(), "kim@")
	assert.Equal(t, http.StatusNotFound, admin.post("/guests/actions", url.Values{"action": {"split"}, "id": {other.ID}, "alias": {kim.ID}}).status)

	p := admin.follow(admin.get(pathOf(anna)), "Split off kim@example.com")
	assert.Contains(t, p.text(), "kim@example.com is an alias of anna@example.com")
	assert.NotContains(t, admin.press(p, "Split off", "/guests/actions", nil).text(), "Aliases")
	assert.Equal(t, guest.Pending, s.record(kim).State)

	// Guestflow gave up the inviter's token once the share was made, so she removes it in OpenCloud.
	s.work(anna)
	assert.Contains(t, admin.get(pathOf(anna)).text(), "Share failed")
	talks, err := s.cloud.Item("margaret", "Talks")
	require.NoError(t, err)
	require.NoError(t, s.cloud.UnshareAs("margaret", talks, "anna"))
	p = admin.press(admin.follow(admin.get(pathOf(anna)), "Forget Talks"), "Forget share", "/guests/actions", nil)
	assert.Contains(t, p.text(), "any more; OpenCloud was left as it is.")
	assert.Empty(t, s.record(anna).Problems())
}

func TestAnAdminAdoptsAccountsWithASponsor(t *testing.T) {
	s := start(t, nil)
	s.arrive(s.invite("alan", "known@example.com"))
	ids := map[string]string{}
	for name, address := range map[string]string{"anna": "anna@example.com", "kim": "kim@example.com", "nomail": ""} {
		user, err := s.cloud.AddUser(cloud.User{UserName: name, Mail: address})
		require.NoError(t, err)
		require.NoError(t, s.cloud.SetRole(name, cloud.RoleGuest))
		ids[name] = user.ID
	}
	admin := s.signIn("admin")
	p := admin.follow(admin.get("/guests/"), "Adopt accounts")
	assert.Contains(t, p.text(), "3 accounts")
	assert.NotRegexp(t, "known@|mary@", p.text())
	adopt := func(p page, typed url.Values) page {
		return admin.press(p, "Adopt the selected", "/guests/adopt", typed)
	}
	assert.Contains(t, adopt(p, nil).text(), "Tick at least one account.")

	p = adopt(p, url.Values{"id": {ids["anna"], ids["nomail"]}, "sponsor": {"nobody"}, "last-day": {"2099-06-30"}})
	assert.Contains(t, p.text(), `OpenCloud has no user "nobody".`)
	p = adopt(p, url.Values{"sponsor": {"margaret"}})
	assert.Contains(t, p.text(), "is adopted and active")
	assert.Contains(t, p.text(), "has no mail address")
	assert.Equal(t, []string{ids["nomail"]}, p.form()["id"])
	anna, err := s.Service.Store.Live(t.Context(), "anna@example.com")
	require.NoError(t, err)
	assert.Equal(t, "margaret 2099-06-30T23:59:59Z", anna.Sponsor.UserName+" "+anna.AccessEndsAt.Format(time.RFC3339))

	assert.ElementsMatch(t, []string{"anna@example.com", "kim@example.com", "known@example.com"}, adopt(p, url.Values{"id": {ids["kim"]}}).guests())
}
