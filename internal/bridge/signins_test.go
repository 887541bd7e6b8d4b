package bridge_test

import (
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
)

// coverage returns the span for which Guestflow takes the bridge's reports as complete.
func coverage(s *Site) guest.Coverage {
	spans, err := s.Service.Store.Coverage(s.Context())
	require.NoError(s, err)
	return spans["idm:default"]
}

// withSkippingKeycloak is a realm whose time skips with the site's.
func withSkippingKeycloak(s *Site, opts keycloak.Options) realm {
	opts.Now = s.Now
	r := withKeycloak(s, opts, nil)
	r.Configure(func(c *keycloak.Settings) { c.TokenLifespan = 1000 * day }) // the OAuth library's clock does not skip
	return r
}

func (r anyRealm) signIn(inv Invitation) session {
	started, err := r.startSession(inv.Address, false)
	require.NoError(inv.Site, err)
	return started
}

func TestEachKindOfUseIsReported(t *testing.T) {
	for name, opts := range map[string]keycloak.Options{"own users": ownUsers, "LDAP": onLDAP} {
		t.Run(name, func(t *testing.T) {
			onEachKeycloak(t, opts, func(t *testing.T, s *Site, r anyRealm) {
				syncing, left, silent := r.signUp(s.Invite("syncing")), r.signUp(s.Invite("left")), r.signUp(s.Invite("silent"))
				syncClient, err := r.startSession(syncing.Address, true)
				require.NoError(t, err)
				r.signIn(left).LogOut()
				time.Sleep(time.Second) // sessions count in seconds
				refreshed := time.Now().Truncate(time.Second)
				require.NoError(t, syncClient.Refresh())

				s.ReportSignIns()
				assert.WithinRange(t, syncing.Record().LastSignIn, refreshed, time.Now())
				assert.NotZero(t, left.Record().LastSignIn)
				assert.Zero(t, silent.Record().LastSignIn)
				assert.NotZero(t, coverage(s).Until)
			})
		})
	}
}

func TestActivityComesFromOnlineAndOfflineSessions(t *testing.T) {
	for name, roles := range map[string][]string{
		"by client":                     {"manage-users", "view-realm", "view-clients", "view-events"},
		"with the roles of release one": {"manage-users", "view-realm"},
	} {
		t.Run(name, func(t *testing.T) {
			s := NewSite(t)
			r := withSkippingKeycloak(s, keycloak.Options{AsShipped: true})
			r.Configure(func(c *keycloak.Settings) { c.ClientRoles = roles })
			syncing, browsing, silent := r.signUp(s.Invite("syncing")), r.signUp(s.Invite("browsing")), r.signUp(s.Invite("silent"))
			session, err := r.SignInOffline(syncing.Address)
			require.NoError(t, err)
			for range 13 {
				s.Skip(10 * day)
				require.NoError(t, session.Refresh())
			}
			r.signIn(browsing)

			s.ReportSignIns()
			assert.WithinDuration(t, s.Now(), syncing.Record().LastSignIn, time.Hour)
			assert.WithinDuration(t, s.Now().Add(120*day), syncing.Record().ExpiresAt, time.Hour)
			assert.WithinDuration(t, s.Now(), browsing.Record().LastSignIn, time.Hour)
			assert.Zero(t, silent.Record().LastSignIn)
		})
	}
}

func TestAVisitThatEndsWithLogOutIsReported(t *testing.T) {
	s := NewSite(t)
	r := withSkippingKeycloak(s, keycloak.Options{})
	s.ReportSignIns()
	kim := r.signUp(s.Invite("kim"))
	for range 2 {
		s.Skip(5 * time.Hour)
		r.signIn(kim).LogOut()
		visited := s.Now()
		s.Skip(time.Hour)
		s.ReportSignIns()
		assert.WithinDuration(t, visited, kim.Record().LastSignIn, patience)
		assert.WithinDuration(t, s.Now(), coverage(s).Until, patience)
	}
}

func TestNoReportIsCompleteThatMayHaveMissedAVisit(t *testing.T) {
	type settings = keycloak.Settings
	for name, mistake := range map[string]func(*settings){
		"no events":              func(c *settings) { c.Events = false },
		"no LOGIN events":        func(c *settings) { c.EventTypes = []string{"LOGOUT"} },
		"events expire too soon": func(c *settings) { c.EventsExpiration = time.Minute },
		"sessions end too soon":  func(c *settings) { c.SessionIdle = 5 * time.Minute },
		"may not read events":    func(c *settings) { c.ClientRoles = []string{"manage-users", "view-realm", "view-clients"} },
		"may not read clients":   func(c *settings) { c.ClientRoles = []string{"manage-users", "view-realm", "view-events"} },
		"may not read the realm": func(c *settings) { c.ClientRoles = []string{"manage-users"} },
	} {
		t.Run(name, func(t *testing.T) {
			s := NewSite(t)
			r := withKeycloak(s, keycloak.Options{}, nil)
			r.Configure(mistake)
			kim := r.signUp(s.Invite("kim"))
			r.signIn(kim)
			s.ReportSignIns()
			assert.NotZero(t, kim.Record().LastSignIn)
			assert.Zero(t, coverage(s).Until)
			assert.Contains(t, s.Logged(), "sign-ins may be missing")
			assert.NotEmpty(t, s.Complaints())
		})
	}
}

func TestReportsFollowOnWithoutAGapEvenIfTheBridgesClockIsAhead(t *testing.T) {
	for _, ahead := range []time.Duration{0, 30 * time.Second} {
		t.Run(ahead.String(), func(t *testing.T) {
			s := NewSite(t)
			s.BridgeAhead = ahead
			r := withSkippingKeycloak(s, keycloak.Options{})
			r.signIn(r.signUp(s.Invite("kim")))
			s.Skip(time.Hour)
			s.ReportSignIns()
			first := coverage(s)
			for range 3 {
				s.Skip(10 * time.Minute)
				s.ReportSignIns()
			}
			assert.Equal(t, first.Since, coverage(s).Since)
			assert.True(t, coverage(s).Until.After(first.Until))
		})
	}
}

func TestAFailedRoundIsMadeUpFor(t *testing.T) {
	s := NewSite(t)
	r := withSkippingKeycloak(s, keycloak.Options{})
	kim := r.signUp(s.Invite("kim"))
	s.ReportSignIns()
	before := coverage(s)
	s.Skip(time.Hour)
	r.signIn(kim).LogOut()
	s.Skip(time.Hour)

	r.Inject(keycloak.Fault{Suffix: "/events", Status: http.StatusInternalServerError, Times: 1})
	require.Error(t, s.Bridge().ReportSignIns(t.Context()))
	assert.Equal(t, before, coverage(s))
	s.Skip(time.Hour)
	s.ReportSignIns()
	assert.NotZero(t, kim.Record().LastSignIn)
	assert.Equal(t, before.Since, coverage(s).Since)
}

func TestTheBridgeVouchesOnlyForTheTimeSinceEventsAreStored(t *testing.T) {
	s := NewSite(t)
	r := withSkippingKeycloak(s, keycloak.Options{})
	kim := r.signUp(s.Invite("kim"))
	r.signIn(kim)
	began := s.Now()
	s.Skip(time.Hour)
	s.ReportSignIns()
	assert.WithinDuration(t, began, coverage(s).Since, patience)

	s.Skip(time.Hour)
	s.Start(nil)
	s.ReportSignIns()
	assert.WithinDuration(t, began, coverage(s).Since, patience, "a restart is no gap")

	r.Configure(func(c *keycloak.Settings) { c.Events = false })
	s.Skip(day)
	s.ReportSignIns()
	r.Configure(func(c *keycloak.Settings) { c.Events = true })
	s.ReportSignIns()
	assert.WithinDuration(t, s.Now(), coverage(s).Since, patience)
}

func TestSessionsAndEventsAreFoundOnEveryPage(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, nil)
	gone, syncing := r.signUp(s.Invite("gone")), r.signUp(s.Invite("syncing"))
	r.signIn(gone).LogOut() // the oldest event
	r.Configure(func(c *keycloak.Settings) { c.Events = false })
	r.signIn(syncing) // the last session, by name
	r.Configure(func(c *keycloak.Settings) { c.Events = true })
	for i := range 1100 {
		_, err := r.SignIn(r.AddUser(keycloak.User{Username: "a" + strconv.Itoa(i), Credentials: []string{"password"}}).ID)
		require.NoError(t, err)
	}
	s.ReportSignIns()
	assert.NotZero(t, gone.Record().LastSignIn)
	assert.NotZero(t, syncing.Record().LastSignIn)
}
