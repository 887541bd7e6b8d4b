package service_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// auditSite is a site whose clock the test moves, an hour at a time.
type auditSite struct {
	*site
	began time.Time
	hours int
}

func newAuditSite(t *testing.T) *auditSite {
	s := &auditSite{site: newSite(t), began: time.Now().UTC().Truncate(time.Second)}
	s.Now = func() time.Time { return s.hour(s.hours) }
	return s
}

func (s *auditSite) hour(n int) time.Time { return s.began.Add(time.Duration(n) * time.Hour) }

func (s *auditSite) place(owner, path string) opencloud.Resource {
	item, err := s.cloud.Item(owner, path)
	require.NoError(s.t, err)
	return opencloud.Resource{DriveID: item.DriveID, ItemID: item.ItemID}
}

func (s *auditSite) holders(place opencloud.Resource, hour int) service.Holders {
	holders, err := s.Holders(s.t.Context(), s.admin, service.HoldersQuery{DriveID: place.DriveID, ItemID: place.ItemID, At: guest.Stamp(s.hour(hour))})
	require.NoError(s.t, err)
	return holders
}

// hoursWithAccess returns the full hours so far at which any guest could open a place.
func (s *auditSite) hoursWithAccess(place opencloud.Resource) (hours []int) {
	for hour := range s.hours + 1 {
		if len(s.holders(place, hour).Guests) > 0 {
			hours = append(hours, hour)
		}
	}
	return hours
}

func (s *auditSite) shareEvents(id string) (events []guest.Event) {
	all, err := s.Events(s.t.Context(), s.admin, id, 0, 100)
	require.NoError(s.t, err)
	for _, e := range all {
		if e.Type == guest.EventShareCreated || e.Type == guest.EventShareChanged || e.Type == guest.EventShareRemoved || e.Type == guest.EventShareExpired {
			events = append(events, e)
		}
	}
	return events
}

func TestEventsThatArriveLateAndTwiceCountOnceAndFromWhenTheyHappened(t *testing.T) {
	s := newAuditSite(t)
	anna, thesis := s.onboard("anna"), s.place("mary", "Thesis")
	s.hours = 9
	events := []opencloud.AccessEvent{
		{What: opencloud.ShareCreated, At: s.hour(1), UserID: anna.Account.UserID, ActorID: cloud.MaryID, Resource: thesis, ShareID: "first", Name: "Thesis"},
		{What: opencloud.ShareRemoved, At: s.hour(3), ActorID: cloud.MaryID, ShareID: "first"},
		{What: opencloud.ShareCreated, At: s.hour(5), UserID: anna.Account.UserID, ActorID: cloud.MaryID, Resource: thesis, ShareID: "second"},
		{What: opencloud.ShareCreated, At: s.hour(5), UserID: cloud.AlanID, ActorID: cloud.MaryID, Resource: thesis, ShareID: "a member's"},
		{What: opencloud.ShareExpired, At: s.hour(7), UserID: anna.Account.UserID, Resource: thesis},
	}
	s.fail(func(*http.Request) bool { return true }) // what OpenCloud could add is done without
	for range 2 {
		require.NoError(t, s.ObserveEvents(t.Context(), events...))
	}
	assert.Equal(t, []int{1, 2, 5, 6}, s.hoursWithAccess(thesis))
	trail := s.shareEvents(anna.ID)
	require.Len(t, trail, 4)
	assert.Equal(t, guest.Event{
		ID: trail[1].ID, At: s.hour(3), Type: guest.EventShareRemoved, By: guest.Actor{Kind: guest.ByUser, ID: cloud.MaryID},
		Detail: "Thesis", DriveID: thesis.DriveID, ItemID: thesis.ItemID,
	}, trail[1])
}

func TestTheEchoOfGuestflowsOwnShareIsNoEventAndCostsNoCall(t *testing.T) {
	s := newAuditSite(t)
	plans := s.place("alan", "Plans")
	anna := s.onboard("anna", resource.Target{DriveID: plans.DriveID, ItemID: plans.ItemID, RoleID: cloud.Viewer, ExpirationDateTime: s.hour(2)})
	s.hours = 3
	s.cloud.ResetCalls()
	for _, skew := range []time.Duration{-time.Second, time.Second} {
		require.NoError(t, s.ObserveEvents(t.Context(), opencloud.AccessEvent{
			What: opencloud.ShareCreated, At: s.hour(0).Add(skew), UserID: anna.Account.UserID, ActorID: cloud.AlanID, Resource: plans, ShareID: anna.Grants[0].PermissionID,
		}))
	}
	assert.Empty(t, s.shareEvents(anna.ID))
	assert.Zero(t, s.cloud.Calls().Total())
	assert.Equal(t, []int{0, 1}, s.hoursWithAccess(plans))
	assert.Equal(t, cloud.Viewer, s.holders(plans, 1).Guests[0].RoleID)
	assert.Equal(t, anna.Grants[0].InviterName, s.holders(plans, 1).Guests[0].GrantedBy.DisplayName)
}

func TestAGuestInAGroupIsListedAndTheAnswerNamesTheGroup(t *testing.T) {
	s := newAuditSite(t)
	anna, space := s.onboard("anna"), s.place(cloud.SpaceName, "")
	s.hours = 8
	require.NoError(t, s.ObserveEvents(t.Context(),
		opencloud.AccessEvent{What: opencloud.ShareCreated, At: s.hour(1), GroupID: "course", Resource: space},
		opencloud.AccessEvent{What: opencloud.GroupJoined, At: s.hour(2), GroupID: "course", UserID: anna.Account.UserID},
		opencloud.AccessEvent{What: opencloud.SpaceClosed, At: s.hour(3), Resource: space},
		opencloud.AccessEvent{What: opencloud.SpaceEnabled, At: s.hour(4), Resource: space},
		opencloud.AccessEvent{What: opencloud.GroupLeft, At: s.hour(6), GroupID: "course", UserID: anna.Account.UserID},
	))
	assert.Equal(t, []int{2, 4, 5}, s.hoursWithAccess(space))
	assert.Equal(t, "course", s.holders(space, 2).Guests[0].GroupID)
	assert.Contains(t, s.holders(space, 1).Resource().Limits, resource.Problem{
		Code: "groups", Message: "these groups had access too, and a guest in one of them is listed only if Guestflow saw them join: course",
	})
}

func TestAGuestWhoActsInOpenCloudIsNamedOnlyByTheirInvitation(t *testing.T) {
	s := newAuditSite(t)
	anna, ben, thesis := s.onboard("anna"), s.onboard("ben"), s.place("mary", "Thesis")
	s.hours = 2
	require.NoError(t, s.ObserveEvents(t.Context(),
		opencloud.AccessEvent{What: opencloud.ShareCreated, At: s.hour(1), UserID: anna.Account.UserID, ActorID: ben.Account.UserID, Resource: thesis},
		opencloud.AccessEvent{What: opencloud.ShareRemoved, At: s.hour(2), UserID: anna.Account.UserID, ActorID: anna.Account.UserID, Resource: thesis},
	))
	trail := s.shareEvents(anna.ID)
	assert.Equal(t, []guest.Actor{{Kind: guest.ByGuest, ID: ben.ID}, {Kind: guest.ByGuest}}, []guest.Actor{trail[0].By, trail[1].By})
	assert.Equal(t, ben.ID, s.holders(thesis, 1).Guests[0].GrantedBy.ID)
}

func TestAReadingEndsNoMembershipOfAnAccountThatTheDirectoryHides(t *testing.T) {
	s := newAuditSite(t)
	anna, space := s.onboard("anna"), s.place(cloud.SpaceName, "")
	_, err := s.cloud.ShareAs("margaret", cloud.Item{DriveID: space.DriveID}, "anna", cloud.SpaceViewer, s.hour(5))
	require.NoError(t, err)
	for s.hours = 1; s.hours <= 6; s.hours++ {
		require.NoError(t, s.cloud.SetHidden(anna.Account.UserID, s.hours == 2))
		_, err := s.ReadAccounts(t.Context())
		require.NoError(t, err)
	}
	trail := s.shareEvents(anna.ID)
	require.Len(t, trail, 2)
	assert.Equal(t, guest.EventShareExpired, trail[1].Type)
	assert.Equal(t, s.hour(5), trail[1].At)
}

func TestAPlaceOrATimeThatCannotBeMeantIsRefused(t *testing.T) {
	s := newAuditSite(t)
	for cause, q := range map[string]service.HoldersQuery{
		"driveId":           {},
		"give it as itemId": {DriveID: "a$b!c"},
		"not in this drive": {DriveID: "a$b", ItemID: "a$x!c"},
		"within a folder":   {ItemID: "a$b!c", Within: true},
		"in the future":     {DriveID: "a$b", At: guest.Stamp(s.hour(1))},
		"must be a time":    {DriveID: "a$b", At: "yesterday"},
	} {
		_, err := s.Holders(t.Context(), s.admin, q)
		assert.ErrorContains(t, err, cause)
	}
	unknown, err := s.Holders(t.Context(), s.admin, service.HoldersQuery{ItemID: "a$b!b"})
	require.NoError(t, err)
	assert.Equal(t, "placeUnknown", unknown.Limits[0].Code)
}
