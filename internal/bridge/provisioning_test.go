package bridge_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
)

func TestWithoutPatchTheWholeUserSurvivesAChange(t *testing.T) {
	s := newSite(t)
	idm := s.withSCIM(scimserver.Options{NoPatch: true})
	inv := s.invite("o'brien", "Jo O'Brien (Acme)").onboard(idm).do(deactivate)
	u, _ := idm.User(inv.address)
	assert.Equal(t, scimserver.User{
		ID: u.ID, ExternalID: "guest-" + inv.id, UserName: inv.address, DisplayName: "Jo O'Brien (Acme)", UserType: "Guest",
		Emails: []string{inv.address}, Disabled: true,
	}, u)
}

func TestTheUserIDComesFromASCIMAttribute(t *testing.T) {
	s := newSite(t)
	idm := s.withSCIM(scimserver.Options{})
	s.start(env{"USER_ID": "attribute", "USER_ID_ATTRIBUTE": "id"})
	inv := s.invite("kim").onboard(idm)
	assert.Equal(t, idm.look(inv.address).ID, inv.record().Account.UserID)
}

func TestAServerThatIgnoresFiltersGetsNobodyMatched(t *testing.T) {
	s := newSite(t)
	idm := s.withSCIM(scimserver.Options{IgnoreFilters: true})
	idm.addEmployee("ann", s.address("ann"))
	inv := s.invite("kim").quietly(redeem)
	assert.ErrorContains(t, inv.deliver(), "ignores the filter")
	assert.Equal(t, guest.Pending, inv.record().State)
}

func TestAnEmployeeIsFoundOnAServerThatRefusesOneFormOfTheFilter(t *testing.T) {
	s := newSite(t)
	idm := s.withSCIM(scimserver.Options{})
	idm.addEmployee("ann", s.address("ann"))
	refuse := func(part string) {
		s.start(env{"SCIM_URL": s.serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if strings.Contains(r.URL.Query().Get("filter"), part) {
				http.Error(w, "invalidFilter", http.StatusBadRequest)
				return
			}
			idm.ServeHTTP(w, r)
		}))})
	}
	refuse("emails")
	ann := s.invite("ann")
	assert.ErrorContains(t, ann.deliver(), "invalidFilter")
	refuse("emails.")
	assert.Equal(t, guest.Member, ann.do().record().State)
	refuse("emails[")
	s.invite("kim").onboard(idm)
}

func TestAServerThatDropsTheMarkMakesNoMemberOfAGuest(t *testing.T) {
	s := newSite(t)
	idm := s.withSCIM(scimserver.Options{Drop: []string{"externalId"}})
	inv := s.invite("kim").quietly(redeem)
	for range 2 {
		assert.ErrorContains(t, inv.deliver(), "does not keep externalId")
	}
	assert.Equal(t, guest.Pending, inv.record().State)
	assert.Zero(t, idm.look(inv.address))
}

func TestAServerThatDropsTheUserTypeStillHasItsGuestsLocked(t *testing.T) {
	s := newSite(t)
	idm := s.withSCIM(scimserver.Options{Drop: []string{"userType"}})
	inv := s.invite("kim").onboard(idm).do(deactivate)
	require.NotZero(t, idm.look(inv.address))
	assert.False(t, idm.look(inv.address).Enabled)
}

func TestAnotherSystemsGuestIsAnExistingAccount(t *testing.T) {
	s := newSite(t)
	s.withSCIM(scimserver.Options{}).Put(scimserver.User{UserName: s.address("kim"), UserType: "Guest"})
	assert.Equal(t, guest.Member, s.invite("kim").do().record().State)
}

func TestAGuestsAliasCountsOnlyIfTheServerVouchesForIt(t *testing.T) {
	s := newSite(t)
	idm := s.withSCIM(scimserver.Options{})
	kim, _ := idm.User(s.invite("kim").onboard(idm).address)
	kim.Emails = append(kim.Emails, s.address("kim+cloud"))
	idm.Put(kim)

	alias := s.invite("kim+cloud")
	assert.ErrorContains(t, alias.deliver(), "nothing proves")
	s.start(env{"SCIM_TRUST_ALIASES": "true"})
	assert.Equal(t, guest.Account{UserName: kim.UserName, Task: guest.TaskSetUp}, alias.do().record().Account)
}

func TestAGuestWhoWasMadeAnAdminInOpenCloudIsNotDemoted(t *testing.T) {
	s := newSite(t)
	idm := s.withDirectory(cloud.Options{}, "provisioning")
	inv := s.invite("kim").onboard(idm)
	id := idm.look(inv.address).ID
	require.NoError(t, idm.SetRole(id, cloud.RoleAdmin))
	inv.do(convert)
	u, _ := idm.User(id)
	assert.Equal(t, cloud.RoleAdmin, u.RoleID)
}
