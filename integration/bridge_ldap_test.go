package integration

import (
	"context"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

// ldapSite is an OpenCloud that can only read the directory, which Keycloak writes.
type ldapSite struct {
	*rig.Site
	realm          *keycloak.Realm
	bridge, queued bridgeProcess
	inviter        rig.Person
}

func TestKeycloakWithAReadOnlyDirectory(t *testing.T) {
	t.Parallel()
	s := ldapSite{Site: rig.Prepare(t, rig.Options{Settings: map[string]string{"SIGNIN_SOURCES": "idm"}})}
	s.inviter = s.Cloud.NewInviter(t)
	s.Cloud.StandIn.SetReadOnly(true)
	var settings map[string]string
	s.realm, settings = bridgeRealm(t, s.Site, keycloak.Options{LDAP: true, OnChange: keycloak.Mirror(s.Cloud.StandIn)})
	settings["USER_ID"] = "attribute"
	s.bridge = addBridge(t, s.Site, "webhook", settings)
	s.queued = addBridge(t, s.Site, "queue", settings, map[string]string{"NATS_URL": natstest.Start(t).URL()})
	s.Start()
	s.bridge.Start()

	t.Run("odd and similar addresses get an account each", s.oddAddresses)
	t.Run("a second address of a guest leads to the same account", s.secondAddress)
	t.Run("a failed set-up mail shows, and its retry makes no second user", s.failedSetUpMail)
	t.Run("a deletion completes on a 404", s.notFoundOnDelete)
	t.Run("a half-made account goes when the guest declines", s.declined)
	t.Run("a converted guest keeps id and shares", s.converted)
	t.Run("a restarted bridge finds a sign-up that it missed", s.restartedBridge)
	t.Run("a queued deactivation is complete only when the bridge confirms it", s.queuedDeactivation)
	t.Run("token refreshes keep a guest active, and silence does not", s.refreshes)
}

func (s ldapSite) invite(t *testing.T, address string) resource.Invitation {
	return s.As(t, s.inviter).InviteWith(resource.InviteRequest{
		InvitedUserEmailAddress: address, InvitedUserDisplayName: "Jo O'Brien (Acme)", Grants: []resource.Target{s.inviter.NewFolder(t, rig.Unique("f"))},
	})
}

// arrive takes an invitation to its share.
func (s ldapSite) arrive(t *testing.T, inv resource.Invitation) resource.Invitation {
	t.Helper()
	bridgeRedeem(t, s.Site, inv)
	bridgeSignUp(t, s.Site, inv)
	return s.awaitShare(t, inv)
}

func (s ldapSite) awaitShare(t *testing.T, inv resource.Invitation) resource.Invitation {
	t.Helper()
	inv = s.Admin(t).AwaitState(inv.ID, "active")
	require.Equal(t, s.user(t, inv).UUID, inv.InvitedUser.ID)
	require.Len(t, s.inviter.SharesWith(t, inv.Grants[0].Target, inv.InvitedUser.ID), 1)
	return inv
}

func (s ldapSite) user(t *testing.T, inv resource.Invitation) keycloak.User {
	t.Helper()
	u, exists := s.realm.User("guest-" + inv.ID)
	require.True(t, exists)
	return u
}

func (s ldapSite) accounts(address string) int {
	return len(slices.DeleteFunc(s.realm.Users(), func(u keycloak.User) bool { return u.Email != address }))
}

func (s ldapSite) oddAddresses(t *testing.T) {
	ids := map[string]bool{}
	for _, localPart := range []string{"a+x", "a", "o'brien"} {
		inv := s.arrive(t, s.invite(t, localPart+"@"+s.bridge.domain))
		account, _ := s.Cloud.StandIn.User(inv.InvitedUser.ID)
		assert.Equal(t, inv.InvitedUserEmailAddress, account.Mail)
		assert.Equal(t, cloud.RoleGuest, account.RoleID)
		ids[account.ID] = true
	}
	assert.Len(t, ids, 3)
}

func (s ldapSite) secondAddress(t *testing.T) {
	kim, alias := s.arrive(t, s.invite(t, "kim@"+s.bridge.domain)), "kim+cloud@"+s.bridge.domain
	require.NoError(t, s.realm.Edit(kim.InvitedUserEmailAddress, func(u *keycloak.User) { u.Email = alias })) // and verified
	second := s.invite(t, alias)

	merged := s.Admin(t).Await(kim.ID, "both shares", func(inv resource.Invitation) bool { return len(inv.Grants) == 2 && inv.Status == "Completed" })
	assert.Len(t, s.inviter.SharesWith(t, second.Grants[0].Target, kim.InvitedUser.ID), 1)
	assert.Equal(t, kim.ExpirationDateTime, merged.ExpirationDateTime)
	assert.Equal(t, kim.ID, s.Admin(t).Get(second.ID).ID)
	assert.Equal(t, 1, s.accounts(alias))
}

func (s ldapSite) failedSetUpMail(t *testing.T) {
	s.realm.Configure(func(c *keycloak.Settings) { c.SMTPAddr = "" })
	inv := s.invite(t, s.bridge.address("lee"))
	bridgeRedeem(t, s.Site, inv)
	problem := s.Admin(t).Await(inv.ID, "the failure", func(inv resource.Invitation) bool { return len(inv.Attention) > 0 }).Attention[0]
	assert.Contains(t, problem.Message, "the set-up mail was not sent")
	result := s.bridge.doctor(t)
	assert.Equal(t, 1, result.Code)
	assert.Contains(t, result.Stdout, "fail  Realm e-mail")

	s.realm.Configure(func(c *keycloak.Settings) { c.SMTPAddr = s.Mail.Addr() })
	bridgeSignUp(t, s.Site, inv)
	s.awaitShare(t, inv)
	s.Admin(t).Await(inv.ID, "the failure to clear", func(inv resource.Invitation) bool { return len(inv.Attention) == 0 })
	assert.Equal(t, 1, s.accounts(inv.InvitedUserEmailAddress))
}

func (s ldapSite) notFoundOnDelete(t *testing.T) {
	inv := s.arrive(t, s.invite(t, s.bridge.address("gone")))
	defer s.realm.Inject(keycloak.Fault{Method: http.MethodDelete, Who: inv.InvitedUserEmailAddress, Status: http.StatusNotFound, AfterWork: true})()
	bridgeDelete(t, s.Site, inv.ID)
	assert.Empty(t, s.Admin(t).AwaitState(inv.ID, "deleted").Attention)
	assert.Zero(t, s.accounts(inv.InvitedUserEmailAddress))
	_, exists := s.Cloud.StandIn.User(inv.InvitedUser.ID)
	assert.False(t, exists)
}

func (s ldapSite) declined(t *testing.T) {
	inv := s.invite(t, s.bridge.address("no"))
	bridgeRedeem(t, s.Site, inv)
	s.AwaitMail(t, inv.InvitedUserEmailAddress, keycloak.MailSubject)
	require.Equal(t, http.StatusSeeOther, s.Answer(t, inv.InviteRedeemURL, "decline").Status)
	rig.Eventually(t, "the account to go", func() error { return rig.Want(s.accounts(inv.InvitedUserEmailAddress) == 0, "it is there") })
}

func (s ldapSite) converted(t *testing.T) {
	inv := s.arrive(t, s.invite(t, s.bridge.address("hired")))
	s.Admin(t).Act(inv.ID, "convert", resource.ActionRequest{})
	s.Admin(t).AwaitState(inv.ID, "member")
	assert.Equal(t, []string{"/users"}, s.user(t, inv).Groups)
	assert.Equal(t, inv.InvitedUserEmailAddress, s.user(t, inv).Email)
	assert.Len(t, s.inviter.SharesWith(t, inv.Grants[0].Target, s.user(t, inv).UUID), 1)
}

func awaitTold(t *testing.T, site *rig.Site, id, event string) {
	t.Helper()
	rig.Eventually(t, "the delivery of "+event, func() error {
		trail := site.Admin(t).Events(id)
		return rig.Want(slices.ContainsFunc(trail, func(e resource.Event) bool { return e.Type == "idmTold" && e.Detail == event }), "the trail is %s", rig.JSON(trail))
	})
}

func (s ldapSite) restartedBridge(t *testing.T) {
	inv := s.invite(t, s.bridge.address("late"))
	bridgeRedeem(t, s.Site, inv)
	awaitTold(t, s.Site, inv.ID, "invitation.redeemed") // so no event is left to remind it
	s.bridge.Kill()
	bridgeSignUp(t, s.Site, inv)
	s.bridge.Start()
	s.awaitShare(t, inv)
	assert.Len(t, slices.DeleteFunc(s.Subjects(inv.InvitedUserEmailAddress), func(subject string) bool { return subject != keycloak.MailSubject }), 1)
}

func (s ldapSite) queuedDeactivation(t *testing.T) {
	s.queued.Start()
	inv := s.arrive(t, s.invite(t, s.queued.address("nat")))
	s.queued.Stop()
	s.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
	awaitTold(t, s.Site, inv.ID, "guest.deactivated")
	assert.Equal(t, "InProgress", s.Admin(t).Get(inv.ID).Status)

	s.queued.Start()
	defer s.queued.Stop()
	assert.Equal(t, "Completed", s.Admin(t).AwaitState(inv.ID, "deactivated").Status)
	assert.True(t, s.user(t, inv).Disabled)
}

func (s ldapSite) refreshes(t *testing.T) {
	const lifetime = 4 * time.Second
	syncing, silent := s.arrive(t, s.invite(t, s.bridge.address("syncing"))), s.arrive(t, s.invite(t, s.bridge.address("silent")))
	s.Stop()
	s.Set("INACTIVITY_TTL", lifetime.String())
	s.Start()
	for _, inv := range []resource.Invitation{silent, syncing} { // the shorter lifetime applies from an activation
		s.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
		s.Admin(t).AwaitState(inv.ID, "deactivated")
		s.Admin(t).Act(inv.ID, "activate", resource.ActionRequest{})
	}
	var session *keycloak.Session
	rig.Eventually(t, "the one sign-in", func() (err error) {
		session, err = s.realm.SignInOffline(syncing.InvitedUserEmailAddress)
		return err
	})
	signedIn := time.Now()
	ctx, stopSyncing := context.WithCancel(t.Context())
	defer stopSyncing()
	go func() {
		for range time.Tick(100 * time.Millisecond) {
			if ctx.Err() != nil || session.Refresh() != nil {
				return
			}
		}
	}()

	s.Admin(t).AwaitState(silent.ID, "inactive")
	assert.True(t, s.user(t, silent).Disabled)
	s.Admin(t).Await(syncing.ID, "more than a lifetime of refreshes", func(inv resource.Invitation) bool {
		require.Equal(t, "active", inv.State)
		return inv.LastSignInDateTime.After(signedIn.Add(lifetime * 3 / 2))
	})

	stopSyncing()
	s.Admin(t).AwaitState(syncing.ID, "inactive")
	assert.Error(t, session.Refresh())
}
