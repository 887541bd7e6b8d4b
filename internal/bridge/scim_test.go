package bridge_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
)

func TestWithoutPatchTheWholeUserSurvivesAChange(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{NoPatch: true})
	inv := s.Invite("o'brien", "Jo O'Brien (Acme)").Onboard(idm).Do(Deactivate)
	u, _ := idm.User(inv.Address)
	assert.Equal(t, scimserver.User{
		ID: u.ID, ExternalID: "guest-" + inv.ID, UserName: inv.Address, DisplayName: "Jo O'Brien (Acme)", UserType: "Guest",
		GivenName: "Jo", FamilyName: "O'Brien", Emails: []string{inv.Address}, Disabled: true,
	}, u)
}

func TestTheUserIDComesFromASCIMAttributeInAnyLetterCase(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{UpperCase: true})
	s.Start(Env{"USER_ID": "attribute", "USER_ID_ATTRIBUTE": "id"})
	inv := s.Invite("kim").Onboard(idm)
	assert.Equal(t, idm.Look(inv.Address).ID, inv.Record().Account.UserID)
}

func TestAServerThatIgnoresFiltersGetsNobodyMatched(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{IgnoreFilters: true})
	idm.AddEmployee("ann", s.Address("ann"))
	inv := s.Invite("kim").Quietly(Redeem)
	assert.ErrorContains(t, inv.Deliver(), "ignores the filter")
	assert.Equal(t, guest.Pending, inv.Record().State)
}

func TestAnEmployeeIsFoundOnAServerThatRefusesOneFormOfTheFilter(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{})
	idm.AddEmployee("ann", s.Address("ann"))
	refuse := func(part string) {
		s.Start(Env{"SCIM_URL": s.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if strings.Contains(r.URL.Query().Get("filter"), part) {
				http.Error(w, "invalidFilter", http.StatusBadRequest)
				return
			}
			idm.ServeHTTP(w, r)
		}))})
	}
	refuse("emails")
	ann := s.Invite("ann")
	assert.ErrorContains(t, ann.Deliver(), "invalidFilter")
	refuse("emails.")
	assert.Equal(t, guest.Member, ann.Do().Record().State)
	refuse("emails[")
	s.Invite("kim").Onboard(idm)
}

func TestAServerThatDropsTheMarkMakesNoMemberOfAGuest(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{Drop: []string{"externalId"}})
	inv := s.Invite("kim").Quietly(Redeem)
	for range 2 {
		assert.ErrorContains(t, inv.Deliver(), "does not keep externalId")
	}
	assert.Equal(t, guest.Pending, inv.Record().State)
	assert.Zero(t, idm.Look(inv.Address))
}

func TestAServerThatDropsTheUserTypeStillHasItsGuestsLocked(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{Drop: []string{"userType"}})
	inv := s.Invite("kim").Onboard(idm).Do(Deactivate)
	require.NotZero(t, idm.Look(inv.Address))
	assert.False(t, idm.Look(inv.Address).Enabled)
}

func TestAnotherSystemsGuestIsAnExistingAccount(t *testing.T) {
	s := NewSite(t)
	withSCIM(s, scimserver.Options{}).Put(scimserver.User{UserName: s.Address("kim"), UserType: "Guest"})
	assert.Equal(t, guest.Member, s.Invite("kim").Do().Record().State)
}

func TestAGuestsAliasCountsOnlyIfTheServerVouchesForIt(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{})
	kim, _ := idm.User(s.Invite("kim").Onboard(idm).Address)
	kim.Emails = append(kim.Emails, s.Address("kim+cloud"))
	idm.Put(kim)

	alias := s.Invite("kim+cloud")
	assert.ErrorContains(t, alias.Deliver(), "nothing proves")
	s.Start(Env{"SCIM_TRUST_ALIASES": "true"})
	assert.Equal(t, kim.UserName, alias.Do().Record().Account.UserName)
	assert.Equal(t, guest.Active, alias.Record().State)
}

func TestAServerThatNeedsBothNamesGetsThem(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{NeedsName: true})
	kim, _ := idm.User(s.Invite("kim", "Kim van Lee").Onboard(idm).Address)
	assert.Equal(t, []string{"Kim", "van Lee"}, []string{kim.GivenName, kim.FamilyName})
	s.Invite("nameless").Onboard(idm)
}

func TestAUserThatTheServerAdoptedIsNeverTakenForAGuest(t *testing.T) {
	for name, opts := range map[string]scimserver.Options{
		"with a time of creation": {Adopts: true, Meta: true},
		"without":                 {Adopts: true},
		"and drops the mark":      {Adopts: true, Meta: true, Drop: []string{"externalId"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := NewSite(t)
			idm := withSCIM(s, opts)
			idm.AddEmployee(s.Address("ann"), s.Address("ann"))
			inv := s.Invite("ann").Quietly(Redeem)
			assert.ErrorContains(t, inv.Deliver(), "accept by hand")
			s.Poll()
			assert.NotEqual(t, guest.Active, inv.Record().State)

			inv.Do(Remove)
			s.Sweep()
			assert.True(t, idm.Look(inv.Address).Enabled)
		})
	}
}

func TestAnAdoptedUserIsSparedEvenIfTheAnswerWasLost(t *testing.T) {
	s := NewSite(t)
	idm := withSCIM(s, scimserver.Options{Adopts: true, Meta: true})
	idm.AddEmployee(s.Address("ann"), s.Address("ann"))
	s.Start(Env{"SCIM_URL": s.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			w.WriteHeader(http.StatusGatewayTimeout)
		}
		idm.ServeHTTP(w, r)
	}))})
	inv := s.Invite("ann").Quietly(Redeem)
	require.ErrorContains(t, inv.Deliver(), "504")
	assert.ErrorContains(t, inv.Deliver(), "is older")
	assert.ErrorContains(t, inv.Quietly(Expire).Deliver(), "is older")
	assert.True(t, idm.Look(inv.Address).Enabled)
}

func TestAServerThatAdoptsAndSaysWhenStillMakesGuests(t *testing.T) {
	s := NewSite(t)
	s.Invite("kim").Onboard(withSCIM(s, scimserver.Options{Adopts: true, Meta: true}))
}

func TestTheAddressThatAGuestHasLeftNoLongerLeadsToThem(t *testing.T) {
	s := NewSite(t)
	s.Invite("kim").Onboard(withSCIM(s, scimserver.Options{})).Do(MoveTo(s.Address("kim.lee")))
	assert.ErrorContains(t, s.Invite("kim").Deliver(), "nothing proves")
}
