package bridge_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
)

func TestAcceptanceWaitsForEveryRequiredStep(t *testing.T) {
	for factor, credentials := range map[string][]string{"none": {"password"}, "totp": {"password", "otp"}, "passkey": {"password", "webauthn"}} {
		t.Run(factor, func(t *testing.T) {
			s := NewSite(t)
			r := withKeycloak(s, keycloak.Options{}, Env{"KEYCLOAK_SECOND_FACTOR": factor})
			r.Configure(func(c *keycloak.Settings) { c.Actions["webauthn-register"] = true })
			inv := s.Invite("kim").Do(Redeem)
			assert.Len(t, r.user(s, inv.Address).RequiredActions, len(credentials)+1, "another way in must not skip a step")

			require.NoError(t, r.OpenLink(inv.Address))
			s.Poll()
			assert.Equal(t, guest.Pending, inv.Record().State, "the address is verified, but there is no password")

			require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.RequiredActions, u.Credentials = nil, credentials[:len(credentials)-1] }))
			s.Poll()
			assert.Equal(t, guest.Pending, inv.Record().State, "no action is left, but a credential is missing")

			s.Skip(time.Hour)
			require.NoError(t, r.CompleteSignUp(inv.Do(Resend).Address))
			s.Poll()
			assert.Equal(t, guest.Active, inv.Record().State)
			assert.ElementsMatch(t, credentials, r.user(s, inv.Address).Credentials)
		})
	}
}

func TestASecondFactorIsAwaitedOnTheRealKeycloak(t *testing.T) {
	for name, opts := range map[string]keycloak.Options{"own users": ownUsers, "LDAP": onLDAP} {
		t.Run(name, func(t *testing.T) {
			s := NewSite(t)
			r := withRealKeycloak(s, opts, Env{"KEYCLOAK_SECOND_FACTOR": "totp"})
			inv := s.Invite("kim").Do(Redeem)
			visit := keycloaktest.OpenLink(t, r.mail.To(inv.Address)[0].Links()[0])
			for range 2 {
				s.Poll()
				require.Equal(t, guest.Pending, inv.Record().State)
				require.True(t, visit.Step())
			}
			visit.Finish()
			s.Poll()
			assert.Equal(t, guest.Active, inv.Record().State)
			assert.ElementsMatch(t, []string{"password", "otp"}, r.user(s, inv.Address).Credentials)
		})
	}
}

func TestTheAccountHasOpenCloudsAttributes(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		u := r.user(s, s.Invite("kim").Do(Redeem).Address)
		assert.Equal(t, []string{"Guest"}, u.Attributes["OPENCLOUD_USER_TYPE"])
		assert.Len(t, u.Attributes["OPENCLOUD_ID"][0], 36)
		assert.Equal(t, []string{"fr"}, u.Attributes["locale"])
	})
}

func TestTheGuestRoleIsGivenEvenIfTheGroupLacksIt(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, nil)
	r.Configure(func(c *keycloak.Settings) { c.Groups["/guests"] = nil })
	assert.Equal(t, []string{"opencloudGuest"}, r.user(s, s.Invite("kim").Do(Redeem).Address).Roles)

	s.Start(Env{"KEYCLOAK_GUEST_ROLE": "visitor"})
	assert.ErrorContains(t, s.Invite("lee").Quietly(Redeem).Deliver(), "the realm has no role visitor")
	s.Start(Env{"KEYCLOAK_GUEST_ROLE": "none"})
	assert.Empty(t, r.user(s, s.Invite("max").Do(Redeem).Address).Roles)
}

func TestTheGuestGetsOneSetUpMailForEachRequest(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		inv := s.Invite("kim").Quietly(Redeem)
		s.Poll() // ahead of the events
		s.Replay(inv.Do().Event(guest.IdMRedeemed))
		s.Poll()
		assert.Equal(t, 1, r.mail.Count())

		s.Start(nil)
		s.Sweep()
		assert.Equal(t, 1, r.mail.Count(), "a restart is no request")

		s.Skip(time.Hour)
		inv.Do(Redeem)
		assert.Equal(t, 2, r.mail.Count())
		s.Skip(time.Hour)
		inv.Do(Resend)
		assert.Len(t, r.mail.To(inv.Address), 3)
	})
}

func TestAFailedSetUpMailShowsAndItsRetryMakesNoSecondUser(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, nil)
	r.Configure(func(c *keycloak.Settings) { c.SMTPAddr = "" })
	inv := s.Invite("kim").Do().Quietly(Redeem)
	assert.ErrorContains(t, inv.Deliver(), "the set-up mail was not sent")

	r.Configure(func(c *keycloak.Settings) { c.SMTPAddr = r.mail.Addr() })
	s.Start(nil)
	inv.Do()
	assert.Len(t, r.Users(), 1)
	assert.Equal(t, 1, r.mail.Count())
}

func TestALostAnswerToTheCreationMakesNoSecondUser(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, nil)
	r.Inject(keycloak.Fault{Method: http.MethodPost, Suffix: "/users", Status: http.StatusGatewayTimeout, Times: 1, AfterWork: true})
	inv := s.Invite("kim").Quietly(Redeem)
	assert.ErrorContains(t, inv.Deliver(), "Keycloak answered 504")
	s.Poll()
	assert.Len(t, r.Users(), 1)
	assert.Equal(t, 1, r.mail.Count())
}

func TestAHalfMadeAccountGoesWhenItsInvitationEnds(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		other := r.AddUser(keycloak.User{Username: "other", Email: s.Address("other"), Groups: []string{"/guests"}})
		for name, end := range map[string]Change{
			"expired": Expire, "declined": Decline, "revoked": Remove, "rejected": (*guest.Invitation).Reject, "accepted": AcceptAs("other"),
		} {
			inv := s.Invite(name).Do(Redeem)
			require.Len(t, r.Users(), 2)
			inv.Do(end)
			assert.Equal(t, []keycloak.User{other}, r.Users(), name)
		}
	})
}

func TestAMergedInvitationLosesItsOwnAccountAndSparesTheGuests(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		kim := r.signUp(s.Invite("kim"))
		alias := s.Invite("kim+cloud").Do(Redeem).Quietly(AcceptAs(kim.Record().Account.UserName))
		accepted, holder := alias.Event(guest.IdMAccepted), kim.Record()
		alias.Quietly(func(inv *guest.Invitation, act guest.Act) error { inv.MergeInto(act, holder); return nil })

		s.Replay(accepted)
		assert.Equal(t, []keycloak.User{r.user(s, kim.Address)}, r.Users())
	})
}

func TestASignUpAfterTheDeadlineOrFromABlockedDomainOpensNothing(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		late := s.Invite("late").Do(Redeem)
		require.NoError(t, r.CompleteSignUp(late.Address))
		s.Skip(31 * day)
		s.Poll()
		assert.Equal(t, guest.Pending, late.Record().State)
		late.Do(Expire)
		assert.Empty(t, r.Users())

		blocked := s.Invite("blocked").Do(Redeem)
		require.NoError(t, r.CompleteSignUp(blocked.Address))
		s.Service.Rules.BlockedDomains = []string{s.Domain}
		s.Poll()
		assert.Equal(t, guest.Rejected, blocked.Record().State)
		assert.Empty(t, r.Users())
	})
}

func TestDeactivationVoidsOfflineTokensEvenIfItsFirstTryIsCutShort(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, nil)
	inv := r.signUp(s.Invite("kim"))
	session, err := r.SignInOffline(inv.Address)
	require.NoError(t, err)

	r.Inject(keycloak.Fault{Suffix: "/logout", Status: http.StatusServiceUnavailable, Times: 1})
	require.Error(t, inv.Quietly(Deactivate).Deliver())
	inv.Do().Do(Activate)
	assert.False(t, r.user(s, inv.Address).Disabled)
	assert.Error(t, session.Refresh())
}

func TestNoSessionOutlastsADeactivation(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		inv := r.signUp(s.Invite("kim"))
		browser := r.signIn(inv)
		syncClient, err := r.startSession(inv.Address, true)
		require.NoError(t, err)
		require.NoError(t, syncClient.Refresh())
		time.Sleep(time.Second) // Keycloak voids the offline tokens of earlier seconds

		inv.Do(Deactivate).Do(Activate)
		assert.Error(t, browser.Refresh())
		assert.Error(t, syncClient.Refresh())
	})
}

func TestAnAccountLockedInKeycloakStaysLocked(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		inv := r.signUp(s.Invite("kim"))
		require.NoError(t, r.Edit(inv.Address, func(u *keycloak.User) { u.Disabled = true }))
		s.Sweep()
		s.Replay(inv.Event(guest.IdMUpdated))
		assert.True(t, r.user(s, inv.Address).Disabled)
	})
}

func TestConversionKeepsTheProfile(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		inv := r.signUp(s.Invite("kim", "Kim Lee"))
		want := r.user(s, inv.Address)
		want.Groups, want.Roles, want.Attributes["OPENCLOUD_USER_TYPE"] = []string{"/users"}, []string{"opencloudUser"}, []string{"Member"}
		assert.Equal(t, want, r.user(s, inv.Do(Convert).Address))
	})
}

func TestANotFoundOnDeleteCountsAsDone(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, nil)
	inv := r.signUp(s.Invite("kim"))
	r.Inject(keycloak.Fault{Method: http.MethodDelete, Status: http.StatusNotFound, AfterWork: true})
	assert.True(t, inv.Do(Remove).Confirmed())
}

func TestAnAddressThatProvesNothingIsNotMatched(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, nil)
	r.Configure(func(c *keycloak.Settings) { c.Registration = true })
	refused := func(inv Invitation, why string) {
		t.Helper()
		assert.ErrorContains(t, inv.Quietly(Redeem).Deliver(), why)
		assert.Equal(t, guest.Pending, inv.Record().State)
	}

	r.AddUser(keycloak.User{Username: "registered", Email: s.Address("ann")})
	refused(s.Invite("ann"), "nothing proves")

	kim := r.signUp(s.Invite("kim"))
	require.NoError(t, r.Edit(kim.Address, func(u *keycloak.User) { u.Email, u.EmailVerified = s.Address("boss"), false }))
	refused(s.Invite("boss"), "nothing proves")

	named := s.Invite("lee")
	r.AddUser(keycloak.User{Username: "guest-" + named.ID})
	refused(named, "guest mark")

	r.AddUser(keycloak.User{Username: "left", Email: s.Address("left"), EmailVerified: true, Disabled: true})
	refused(s.Invite("left"), "is disabled")

	r.AddUser(keycloak.User{Username: "twin1", Email: s.Address("twin"), EmailVerified: true})
	r.AddUser(keycloak.User{Username: "twin2", Email: s.Address("twin"), EmailVerified: true})
	refused(s.Invite("twin"), "several")
}

func TestAGuestOfOpenCloudsOwnServiceIsTakenOver(t *testing.T) {
	onEachKeycloak(t, ownUsers, func(t *testing.T, s *Site, r anyRealm) {
		theirs := r.AddUser(keycloak.User{
			Username: s.Address("kim"), Email: s.Address("kim"), RequiredActions: []string{"UPDATE_PASSWORD", "VERIFY_EMAIL"},
			Attributes: map[string][]string{"OPENCLOUD_ID": {"their-id"}, "OPENCLOUD_USER_TYPE": {"Guest"}},
		})
		inv := r.signUp(s.Invite("kim"))
		assert.Equal(t, theirs.Username, inv.Record().Account.UserName)
		assert.Len(t, r.Users(), 1)
		assert.True(t, r.user(s, inv.Do(Deactivate).Address).Disabled)
	})
}

func TestTheUserIDComesFromTheDirectorysAttribute(t *testing.T) {
	onEachKeycloak(t, onLDAP, func(t *testing.T, s *Site, r anyRealm) {
		s.Start(Env{"USER_ID": "attribute"})
		inv := r.signUp(s.Invite("kim"))
		assert.Equal(t, r.user(s, inv.Address).UUID, inv.Record().Account.UserID)

		s.Start(Env{"USER_ID_ATTRIBUTE": "OPENCLOUD_ID"}) // this realm drops it
		other := s.Invite("lee").Do(Redeem)
		require.NoError(t, r.CompleteSignUp(other.Address))
		_, err := s.Send("id", other.Event(guest.IdMUpdated))
		assert.ErrorContains(t, err, "has no attribute OPENCLOUD_ID")
	})
}

func TestThePrecreatedUserHasTheNameThatAutoprovisioningWillLookFor(t *testing.T) {
	for _, as := range []string{"id", "name"} {
		t.Run(as, func(t *testing.T) {
			s := NewSite(t)
			oc := withCloud(s, cloud.Options{AnyUserName: true})
			r := withKeycloak(s, keycloak.Options{}, Env{"USER_ID": "precreate", "PRECREATE_AS": as})
			inv := s.Invite("kim").Do(Redeem)
			require.Zero(t, oc.Look(inv.Address), "not before the address is verified")

			u := r.user(s, r.signUp(inv).Address)
			name := map[string]string{"id": u.ID, "name": u.Username}[as]
			assert.Equal(t, Seen{ID: inv.Record().Account.UserID, Name: name, Enabled: true, Guest: true}, oc.Look(inv.Address))
			assert.Zero(t, oc.Look(inv.Do(Remove).Address))
			assert.Empty(t, r.Users())
		})
	}
}

// Case 111.
func TestAnAccessTokenDoesNotBringADeletedGuestBack(t *testing.T) {
	s := NewSite(t)
	tokens, err := issuer.Start(issuer.Options{})
	require.NoError(t, err)
	defer tokens.Close()
	oc := withCloud(s, cloud.Options{AnyUserName: true, Autoprovision: true, SubjectIsUserName: true, Issuer: tokens})
	r := withKeycloak(s, ownUsers, Env{"USER_ID": "precreate"})
	for _, guestflowIsFirst := range []bool{false, true} {
		inv := r.signUp(s.Invite("kim"))
		subject := r.user(s, inv.Address).ID
		request := httptest.NewRequest(http.MethodGet, "/graph/v1.0/me", nil)
		token, err := tokens.AccessToken(issuer.Claims{Subject: subject, Name: "Kim Lee", Email: inv.Address})
		require.NoError(t, err)
		request.Header.Set("Authorization", "Bearer "+token)
		status := func() int {
			answer := httptest.NewRecorder()
			oc.ServeHTTP(answer, request)
			return answer.Code
		}
		require.Equal(t, http.StatusOK, status())
		if guestflowIsFirst {
			require.NoError(t, oc.RemoveUser(inv.Record().Account.UserID))
		}

		require.True(t, inv.Do(Remove).Confirmed())
		s.Start(nil)
		s.Sweep()
		assert.Equal(t, http.StatusUnauthorized, status())
		assert.Zero(t, oc.Look(inv.Address))

		s.Skip(day + time.Minute)
		s.Sweep()
		_, exists := oc.User(subject)
		assert.False(t, exists, "the placeholder")
	}
}

func TestOpenCloudsRuleForUserNamesIsNamedWhenItRefusesOne(t *testing.T) {
	s := NewSite(t)
	withCloud(s, cloud.Options{})
	r := withKeycloak(s, keycloak.Options{}, Env{"USER_ID": "precreate"})
	r.AddUser(keycloak.User{
		ID: "0c9aa618-1366-4687-8e45-960fba475ec7", Username: "kim", Email: s.Address("kim"), EmailVerified: true,
		Groups: []string{"/guests"}, Credentials: []string{"password"},
	})
	assert.ErrorContains(t, s.Invite("kim").Deliver(), "GRAPH_USERNAME_MATCH=none")
}

func TestANewTokenIsFetchedWhenTheOldOneEnds(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{Now: s.Now}, nil)
	r.Configure(func(c *keycloak.Settings) { c.TokenLifespan = 9 * time.Second }) // within the client's margin
	s.Invite("kim").Do(Redeem)
	s.Skip(time.Minute)
	s.Invite("lee").Do(Redeem)
	assert.Len(t, r.Users(), 2)
}
