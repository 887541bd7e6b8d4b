package bridge_test

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// intercept has the next bridge get another answer from OpenCloud where replace gives one.
func (d directoryAdmin) intercept(replace func(http.ResponseWriter, *http.Request) bool) {
	d.s.Start(Env{"OPENCLOUD_URL": d.s.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !replace(w, r) {
			d.ServeHTTP(w, r)
		}
	}))})
}

func TestADeletionIsRetriedWhileOpenCloudsDirectoryIsDown(t *testing.T) {
	for _, method := range []string{http.MethodGet, http.MethodDelete} {
		t.Run(method, func(t *testing.T) {
			s := NewSite(t)
			idm := withDirectory(s, cloud.Options{}, "provisioning")
			inv := s.Invite("kim").Onboard(idm)
			var mended atomic.Bool
			idm.intercept(func(w http.ResponseWriter, r *http.Request) bool {
				down := r.Method == method && strings.Contains(r.URL.Path, "/users/") && !mended.Load()
				if down {
					http.Error(w, `{"error":{"code":"itemNotFound","message":"user search failed"}}`, http.StatusNotFound)
				}
				return down
			})
			assert.ErrorContains(t, inv.Quietly(Remove).Deliver(), "cannot read its directory")
			mended.Store(true)
			assert.Zero(t, idm.Look(inv.Do().Address))
		})
	}
}

func TestAGuestDeletedUnderARetentionTimeCanBeInvitedAgain(t *testing.T) {
	s := NewSite(t)
	idm := withDirectory(s, cloud.Options{Retention: true}, "provisioning")
	old := idm.Look(s.Invite("kim").Onboard(idm).Quietly(Remove).Address)
	fresh := idm.Look(s.Invite("kim").Onboard(idm).Address)
	assert.NotEqual(t, old.ID, fresh.ID)
	assert.True(t, fresh.Enabled)
}

func TestAUserWhoseRoleCouldNotBeSetIsFinishedOrDeletedAndNeverTakenForAnEmployee(t *testing.T) {
	s := NewSite(t)
	idm := withDirectory(s, cloud.Options{}, "provisioning")
	var mended atomic.Bool
	idm.intercept(func(w http.ResponseWriter, r *http.Request) bool {
		down := strings.HasSuffix(r.URL.Path, "/appRoleAssignments") && !mended.Load()
		if down {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		return down
	})
	kim, lee := s.Invite("kim", "Kim Lee").Quietly(Redeem), s.Invite("lee").Quietly(Redeem)
	require.Error(t, kim.Deliver())
	require.Error(t, lee.Deliver())
	require.True(t, idm.Look(kim.Address).Regular)

	mended.Store(true)
	s.Start(nil)
	assert.Zero(t, idm.Look(lee.Do(Decline).Address))
	u, _ := idm.User(idm.Look(kim.Do().Address).ID)
	assert.Equal(t, []string{cloud.RoleGuest, "Kim Lee"}, []string{u.RoleID, u.DisplayName})
}

func TestAGuestWhoseRoleWasChangedIsLockedButNeitherPromotedNorDeleted(t *testing.T) {
	s := NewSite(t)
	idm := withDirectory(s, cloud.Options{}, "provisioning")
	inv := s.Invite("kim").Onboard(idm)
	require.NoError(t, idm.SetRole(idm.Look(inv.Address).ID, cloud.RoleUser))
	assert.False(t, idm.Look(inv.Do(Deactivate).Address).Enabled)
	assert.ErrorContains(t, inv.Quietly(Remove).Deliver(), "not marked as a guest")
	assert.NotZero(t, idm.Look(inv.Address))
}

func TestAGuestWhoWasMadeAnAdminInOpenCloudKeepsThatRoleWhenConverted(t *testing.T) {
	s := NewSite(t)
	idm := withDirectory(s, cloud.Options{}, "provisioning")
	inv := s.Invite("kim").Onboard(idm)
	id := idm.Look(inv.Address).ID
	require.NoError(t, idm.SetRole(id, cloud.RoleAdmin))
	inv.Do(Convert)
	u, _ := idm.User(id)
	assert.Equal(t, cloud.RoleAdmin, u.RoleID)
}

func TestAHandMadeGuestIsNotClaimedAsAMember(t *testing.T) {
	s := NewSite(t)
	idm := withDirectory(s, cloud.Options{}, "provisioning")
	_, err := idm.AddUser(cloud.User{UserName: "old", Mail: s.Address("old"), RoleID: cloud.RoleGuest})
	require.NoError(t, err)
	assert.Equal(t, guest.Active, s.Invite("old").Do().Record().State)
}

func TestALockThatOpenCloudIgnoresIsNotConfirmed(t *testing.T) {
	s := NewSite(t)
	idm := withDirectory(s, cloud.Options{}, "provisioning")
	inv := s.Invite("kim").Onboard(idm)
	idm.intercept(func(_ http.ResponseWriter, r *http.Request) bool { return r.Method == http.MethodPatch })
	assert.ErrorContains(t, inv.Quietly(Deactivate).Deliver(), "does not show the account")
}

func TestTheDoctorNamesWrongClientCredentials(t *testing.T) {
	s := NewSite(t)
	idp, err := issuer.Start(issuer.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { _ = idp.Close() })
	idp.AddClient("bridge", "its-secret", issuer.Claims{Subject: "admin", UserName: "admin"})
	withDirectory(s, cloud.Options{Issuer: idp}, "provisioning")
	s.Start(Env{
		"OPENCLOUD_USER": "", "OPENCLOUD_TOKEN": "",
		"OPENCLOUD_OIDC_ISSUER": idp.URL(), "OPENCLOUD_OIDC_CLIENT_ID": "bridge", "OPENCLOUD_OIDC_CLIENT_SECRET": "its-secret",
	})
	assert.Empty(t, s.Complaints())
	s.Start(Env{"OPENCLOUD_OIDC_CLIENT_SECRET": "not-its-secret"})
	assert.Regexp(t, "OIDC issuer.*\n.*_OIDC_ settings", s.Complaints())
	assert.NotContains(t, s.Complaints(), "not-its-secret")
}
