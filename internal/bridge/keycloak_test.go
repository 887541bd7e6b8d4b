package bridge_test

import (
	"io"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
)

func (r realm) user(s *site, who string) keycloak.User {
	s.Helper()
	u, exists := r.User(who)
	require.True(s, exists, who)
	return u
}

// signUp takes an invitation to an active guest, by the set-up mail.
func (r realm) signUp(inv invitation) invitation {
	inv.s.Helper()
	require.NoError(inv.s, r.CompleteSignUp(inv.do(redeem).address))
	inv.s.poll()
	require.Equal(inv.s, guest.Active, inv.record().State)
	return inv.quietly(link)
}

func TestAcceptanceWaitsForEveryRequiredStep(t *testing.T) {
	for factor, credentials := range map[string][]string{"none": {"password"}, "totp": {"password", "otp"}, "passkey": {"password", "webauthn"}} {
		t.Run(factor, func(t *testing.T) {
			s := newSite(t)
			r := s.withKeycloak(keycloak.Options{}, env{"KEYCLOAK_SECOND_FACTOR": factor})
			r.Configure(func(c *keycloak.Settings) { c.Actions["webauthn-register"] = true })
			inv := s.invite("kim").do(redeem)
			assert.Len(t, r.user(s, inv.address).RequiredActions, len(credentials)+1, "another way in must not skip a step")

			require.NoError(t, r.OpenLink(inv.address))
			s.poll()
			assert.Equal(t, guest.Pending, inv.record().State, "the address is verified, but there is no password")

			require.NoError(t, r.Edit(inv.address, func(u *keycloak.User) { u.RequiredActions, u.Credentials = nil, credentials[:len(credentials)-1] }))
			s.poll()
			assert.Equal(t, guest.Pending, inv.record().State, "no action is left, but a credential is missing")

			require.NoError(t, r.CompleteSignUp(inv.address))
			s.poll()
			assert.Equal(t, guest.Active, inv.record().State)
			assert.ElementsMatch(t, credentials, r.user(s, inv.address).Credentials)
		})
	}
}

func TestTheAccountHasNamesThatKeycloakTakesAndOpenCloudsAttributes(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	u := r.user(s, s.invite("o'brien", "Jo O'Brien (Acme)").do(redeem).address)
	assert.Equal(t, []string{"Jo", "O'Brien Acme"}, []string{u.FirstName, u.LastName})
	assert.Equal(t, []string{"Guest"}, u.Attributes["OPENCLOUD_USER_TYPE"])
	assert.Len(t, u.Attributes["OPENCLOUD_ID"][0], 36)
	assert.Equal(t, []string{"fr"}, u.Attributes["locale"])
	assert.Equal(t, "kim", r.user(s, s.invite("kim").do(redeem).address).FirstName)
}

func TestTheGuestRoleIsGivenEvenIfTheGroupLacksIt(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	r.Configure(func(c *keycloak.Settings) { c.Groups["/guests"] = nil })
	assert.Equal(t, []string{"opencloudGuest"}, r.user(s, s.invite("kim").do(redeem).address).Roles)

	s.start(env{"KEYCLOAK_GUEST_ROLE": "visitor"})
	assert.ErrorContains(t, s.invite("lee").quietly(redeem).deliver(), "the realm has no role visitor")
	s.start(env{"KEYCLOAK_GUEST_ROLE": "none"})
	assert.Empty(t, r.user(s, s.invite("max").do(redeem).address).Roles)
}

func TestTheGuestGetsOneSetUpMailForEachRequest(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	inv := s.invite("kim").quietly(redeem)
	s.poll() // ahead of the events
	s.replay(inv.do().event(guest.IdMRedeemed))
	s.poll()
	assert.Equal(t, 1, r.mail.Count())

	s.start(nil)
	s.sweep()
	assert.Equal(t, 1, r.mail.Count(), "a restart is no request")

	s.skip(time.Hour)
	inv.do(redeem)
	assert.Equal(t, 2, r.mail.Count())
	s.skip(time.Hour)
	inv.do(resend)
	assert.Len(t, r.mail.To(inv.address), 3)
}

func TestTheSetUpLinkLastsAsLongAsTheInvitation(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{Now: s.now}, nil)
	inv := s.invite("kim").do(redeem)
	s.skip(30*day - time.Hour)
	assert.NoError(t, r.OpenLink(inv.address))
	s.skip(2 * time.Hour)
	assert.Error(t, r.OpenLink(inv.address))
}

func TestTheSetUpEndsAtOpenCloudIfTheClientAllowsThat(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, env{"KEYCLOAK_REDIRECT_CLIENT": "web"})
	lastPage := func(inv invitation) string {
		res, err := rest.NewHTTP(false).PostForm(r.mail.To(inv.address)[0].Links()[0], url.Values{"password": {"x"}})
		require.NoError(t, err)
		defer res.Body.Close()
		page, err := io.ReadAll(res.Body)
		require.NoError(t, err)
		require.Equal(t, http.StatusOK, res.StatusCode)
		return string(page)
	}
	assert.NotContains(t, lastPage(s.invite("kim").do(redeem)), "href")
	r.Configure(func(c *keycloak.Settings) { c.RedirectURIs["web"] = []string{"https://cloud.example.org/"} })
	assert.Contains(t, lastPage(s.invite("lee").do(redeem)), `href="https://cloud.example.org/"`)
}

func TestAFailedSetUpMailShowsAndItsRetryMakesNoSecondUser(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	r.Configure(func(c *keycloak.Settings) { c.SMTPAddr = "" })
	inv := s.invite("kim").do().quietly(redeem)
	assert.ErrorContains(t, inv.deliver(), "the set-up mail was not sent")

	r.Configure(func(c *keycloak.Settings) { c.SMTPAddr = r.mail.Addr() })
	s.start(nil)
	inv.do()
	assert.Len(t, r.Users(), 1)
	assert.Equal(t, 1, r.mail.Count())
}

func TestALostAnswerToTheCreationMakesNoSecondUser(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	r.Inject(keycloak.Fault{Method: http.MethodPost, Suffix: "/users", Status: http.StatusGatewayTimeout, Times: 1, AfterWork: true})
	inv := s.invite("kim").quietly(redeem)
	assert.ErrorContains(t, inv.deliver(), "Keycloak answered 504")
	s.poll()
	assert.Len(t, r.Users(), 1)
	assert.Equal(t, 1, r.mail.Count())
}

func TestAHalfMadeAccountGoesWhenItsInvitationEnds(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	other := r.AddUser(keycloak.User{Username: "other", Groups: []string{"/guests"}})
	for name, end := range map[string]change{
		"expired": expire, "declined": decline, "revoked": remove, "rejected": (*guest.Invitation).Reject, "accepted": acceptAs("other"),
	} {
		inv := s.invite(name).do(redeem)
		require.Len(t, r.Users(), 2)
		inv.do(end)
		assert.Equal(t, []keycloak.User{other}, r.Users(), name)
	}
}

func TestAMergedInvitationLosesItsOwnAccountAndSparesTheGuests(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	kim := r.signUp(s.invite("kim"))
	alias := s.invite("kim+cloud").do(redeem).quietly(acceptAs(kim.record().Account.UserName))
	accepted, holder := alias.event(guest.IdMAccepted), kim.record()
	alias.quietly(func(inv *guest.Invitation, act guest.Act) error { inv.MergeInto(act, holder); return nil })

	s.replay(accepted)
	assert.Equal(t, []keycloak.User{r.user(s, kim.address)}, r.Users())
}

func TestASignUpAfterTheDeadlineOrFromABlockedDomainOpensNothing(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	late := s.invite("late").do(redeem)
	require.NoError(t, r.CompleteSignUp(late.address))
	s.skip(31 * day)
	s.poll()
	assert.Equal(t, guest.Pending, late.record().State)
	late.do(expire)
	assert.Empty(t, r.Users())

	blocked := s.invite("blocked").do(redeem)
	require.NoError(t, r.CompleteSignUp(blocked.address))
	s.svc.Rules.BlockedDomains = []string{s.domain}
	s.poll()
	assert.Equal(t, guest.Rejected, blocked.record().State)
	assert.Empty(t, r.Users())
}

func TestDeactivationVoidsOfflineTokensEvenIfItsFirstTryIsCutShort(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	inv := r.signUp(s.invite("kim"))
	session, err := r.SignInOffline(inv.address)
	require.NoError(t, err)

	r.Inject(keycloak.Fault{Suffix: "/logout", Status: http.StatusServiceUnavailable, Times: 1})
	require.Error(t, inv.quietly(deactivate).deliver())
	inv.do().do(activate)
	assert.False(t, r.user(s, inv.address).Disabled)
	assert.Error(t, session.Refresh())
}

func TestAnAccountLockedInKeycloakStaysLocked(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	inv := r.signUp(s.invite("kim"))
	require.NoError(t, r.Edit(inv.address, func(u *keycloak.User) { u.Disabled = true }))
	s.sweep()
	s.replay(inv.event(guest.IdMUpdated))
	assert.True(t, r.user(s, inv.address).Disabled)
}

func TestConversionKeepsTheProfile(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	inv := r.signUp(s.invite("kim", "Kim Lee"))
	want := r.user(s, inv.address)
	want.Groups, want.Roles, want.Attributes["OPENCLOUD_USER_TYPE"] = []string{"/users"}, []string{"opencloudUser"}, []string{"Member"}
	assert.Equal(t, want, r.user(s, inv.do(convert).address))
}

func TestANotFoundOnDeleteCountsAsDone(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	inv := r.signUp(s.invite("kim"))
	r.Inject(keycloak.Fault{Method: http.MethodDelete, Status: http.StatusNotFound, AfterWork: true})
	assert.True(t, inv.do(remove).record().Account.Confirmed)
}

func TestAnAddressThatProvesNothingIsNotMatched(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	r.Configure(func(c *keycloak.Settings) { c.Registration = true })
	refused := func(inv invitation, why string) {
		t.Helper()
		assert.ErrorContains(t, inv.quietly(redeem).deliver(), why)
		assert.Equal(t, guest.Pending, inv.record().State)
	}

	r.AddUser(keycloak.User{Username: "registered", Email: s.address("ann")})
	refused(s.invite("ann"), "nothing proves")

	kim := r.signUp(s.invite("kim"))
	require.NoError(t, r.Edit(kim.address, func(u *keycloak.User) { u.Email, u.EmailVerified = s.address("boss"), false }))
	refused(s.invite("boss"), "nothing proves")

	named := s.invite("lee")
	r.AddUser(keycloak.User{Username: "guest-" + named.id})
	refused(named, "guest mark")

	r.AddUser(keycloak.User{Username: "left", Email: s.address("left"), EmailVerified: true, Disabled: true})
	refused(s.invite("left"), "is disabled")

	r.AddUser(keycloak.User{Username: "twin1", Email: s.address("twin"), EmailVerified: true})
	r.AddUser(keycloak.User{Username: "twin2", Email: s.address("twin"), EmailVerified: true})
	refused(s.invite("twin"), "several")
}

func TestAGuestOfOpenCloudsOwnServiceIsTakenOver(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	theirs := r.AddUser(keycloak.User{
		Username: s.address("kim"), Email: s.address("kim"), RequiredActions: []string{"UPDATE_PASSWORD", "VERIFY_EMAIL"},
		Attributes: map[string][]string{"OPENCLOUD_ID": {"their-id"}, "OPENCLOUD_USER_TYPE": {"Guest"}},
	})
	inv := r.signUp(s.invite("kim"))
	assert.Equal(t, theirs.Username, inv.record().Account.UserName)
	assert.Len(t, r.Users(), 1)
	assert.True(t, r.user(s, inv.do(deactivate).address).Disabled)
}

func TestAnAccountOlderThanItsInvitationIsNotPromoted(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	old := r.AddUser(keycloak.User{
		Username: "old", Email: s.address("old"), EmailVerified: true, Groups: []string{"/guests"}, Credentials: []string{"password"},
	})
	inv := s.invite("old").do().do(func(inv *guest.Invitation, act guest.Act) error {
		inv.Link(act, guest.User{Person: guest.Person{ID: old.ID, UserName: old.Username}}, true)
		return nil
	})
	require.Equal(t, guest.Member, inv.record().State)
	s.sweep()
	assert.Equal(t, old, r.user(s, old.ID))
}

func TestTheUserIDComesFromTheDirectorysAttribute(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{LDAP: true}, env{"USER_ID": "attribute"})
	inv := r.signUp(s.invite("kim"))
	assert.Equal(t, r.user(s, inv.address).UUID, inv.record().Account.UserID)

	s.start(env{"USER_ID_ATTRIBUTE": "OPENCLOUD_ID"}) // this realm drops it
	other := s.invite("lee").do(redeem)
	require.NoError(t, r.CompleteSignUp(other.address))
	_, err := s.send("id", other.event(guest.IdMUpdated))
	assert.ErrorContains(t, err, "has no attribute OPENCLOUD_ID")
}

func TestThePrecreatedUserHasTheNameThatAutoprovisioningWillLookFor(t *testing.T) {
	for _, as := range []string{"id", "name"} {
		t.Run(as, func(t *testing.T) {
			s := newSite(t)
			oc := s.withCloud(cloud.Options{AnyUserName: true})
			r := s.withKeycloak(keycloak.Options{}, env{"USER_ID": "precreate", "PRECREATE_AS": as})
			inv := s.invite("kim").do(redeem)
			require.Zero(t, oc.look(inv.address), "not before the address is verified")

			u := r.user(s, r.signUp(inv).address)
			name := map[string]string{"id": u.ID, "name": u.Username}[as]
			assert.Equal(t, seen{ID: inv.record().Account.UserID, Name: name, Enabled: true, Guest: true}, oc.look(inv.address))
			assert.Zero(t, oc.look(inv.do(remove).address))
			assert.Empty(t, r.Users())
		})
	}
}

func TestOpenCloudsRuleForUserNamesIsNamedWhenItRefusesOne(t *testing.T) {
	s := newSite(t)
	s.withCloud(cloud.Options{})
	r := s.withKeycloak(keycloak.Options{}, env{"USER_ID": "precreate"})
	r.AddUser(keycloak.User{
		ID: "0c9aa618-1366-4687-8e45-960fba475ec7", Username: "kim", Email: s.address("kim"), EmailVerified: true,
		Groups: []string{"/guests"}, Credentials: []string{"password"},
	})
	assert.ErrorContains(t, s.invite("kim").deliver(), "GRAPH_USERNAME_MATCH=none")
}

func TestActivityComesFromOnlineAndOfflineSessions(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{Now: s.now}, nil)
	r.Configure(func(c *keycloak.Settings) { c.TokenLifespan = 1000 * day }) // the bridge's clock does not skip
	syncing, browsing, silent := r.signUp(s.invite("syncing")), r.signUp(s.invite("browsing")), r.signUp(s.invite("silent"))
	session, err := r.SignInOffline(syncing.address)
	require.NoError(t, err)
	for range 13 {
		s.skip(10 * day)
		require.NoError(t, session.Refresh())
	}
	_, err = r.SignIn(browsing.address)
	require.NoError(t, err)

	require.NoError(t, s.bridge.Load().ReportSignIns(t.Context()))
	assert.WithinDuration(t, s.now(), syncing.record().LastSignIn, time.Hour)
	assert.WithinDuration(t, s.now().Add(120*day), syncing.record().ExpiresAt, time.Hour)
	assert.WithinDuration(t, s.now(), browsing.record().LastSignIn, time.Hour)
	assert.Zero(t, silent.record().LastSignIn)
}

func TestAReportThatMissesAGuestIsNotCalledComplete(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{}, nil)
	kim, lee := r.signUp(s.invite("kim")), r.signUp(s.invite("lee"))
	_, err := r.SignIn(kim.address)
	require.NoError(t, err)
	completeUntil := func() time.Time {
		require.NoError(t, s.bridge.Load().ReportSignIns(t.Context()))
		sources, err := s.svc.Sources(t.Context(), kim.record())
		require.NoError(t, err)
		return sources[0].Until
	}

	lift := r.Inject(keycloak.Fault{Suffix: "/sessions", Who: lee.address, Status: http.StatusInternalServerError})
	assert.Zero(t, completeUntil())
	assert.NotZero(t, kim.record().LastSignIn)
	lift()
	assert.WithinDuration(t, time.Now(), completeUntil(), patience)
}

func TestANewTokenIsFetchedWhenTheOldOneEnds(t *testing.T) {
	s := newSite(t)
	r := s.withKeycloak(keycloak.Options{Now: s.now}, nil)
	r.Configure(func(c *keycloak.Settings) { c.TokenLifespan = 9 * time.Second }) // within the client's margin
	s.invite("kim").do(redeem)
	s.skip(time.Minute)
	s.invite("lee").do(redeem)
	assert.Len(t, r.Users(), 2)
}
