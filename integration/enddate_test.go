package integration

import (
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// The tests in this file also run against the OpenCloud that the test variables name.

func TestAccessIsExtendedAndThenEndsOnItsDate(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Real: true})
	admin, sponsor := site.Admin(t), site.Cloud.NewInviter(t)
	folder, inAWeek := sponsor.NewFolder(t, "Plans"), time.Now().AddDate(0, 0, 7).UTC().Truncate(time.Second)
	inv := site.As(t, sponsor).InviteWith(resource.InviteRequest{
		InvitedUserEmailAddress: rig.Address("anna"), Grants: []resource.Target{folder}, AccessEndsDateTime: inAWeek,
	})
	anna := site.Arrive(t, inv)
	due := func() []resource.Invitation {
		return rig.Decode[resource.Collection[resource.Invitation]](t, site.As(t, sponsor).Do(http.MethodGet, rig.Invitations+"/due", ""), http.StatusOK).Value
	}
	require.Len(t, due(), 1)
	assert.Equal(t, inAWeek, due()[0].ExpirationDateTime)

	later := inAWeek.AddDate(0, 2, 0)
	assert.Equal(t, later, site.As(t, sponsor).Act(inv.ID, "extend", resource.ActionRequest{AccessEndsDateTime: later}).ExpirationDateTime)
	assert.Empty(t, due())
	assert.Contains(t, string(admin.Do(http.MethodGet, rig.Invitations+"/reviews", "").Body), sponsor.Name)

	admin.Act(inv.ID, "extend", resource.ActionRequest{AccessEndsDateTime: time.Now().Add(8 * time.Second)})
	assert.Equal(t, "accessEnded", admin.AwaitState(inv.ID, "inactive").InactiveReason)
	rig.Eventually(t, "OpenCloud to turn the guest away", func() error { return rig.Want(!anna.Sees(t, folder), "they see the folder") })

	admin.Act(inv.ID, "extend", resource.ActionRequest{AccessEndsDateTime: later})
	admin.AwaitState(inv.ID, "active")
	sharingAwait(t, anna, folder)
}

func TestTheAccessListHasWhatWasSharedInOpenCloudItself(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		settings map[string]string
		names    []string
		limits   []string
	}{
		"from the record":  {nil, []string{"Plans", "Orbit"}, []string{resource.LimitFilesUnknown, resource.LimitGroups}},
		"by impersonation": {map[string]string{"SHARE_AS": "impersonate"}, []string{"Plans", "Orbit", "Notes"}, nil},
		"from events": {
			map[string]string{"SIGNIN_SOURCES": "nats", "SIGNIN_NATS_URL": os.Getenv("GUESTFLOW_TEST_OPENCLOUD_NATS_URL")},
			[]string{"Plans", "Orbit", "Notes"}, []string{resource.LimitFilesFromEvents, resource.LimitGroups},
		},
	} {
		t.Run(name, func(t *testing.T) {
			if c.settings["SIGNIN_SOURCES"] == "nats" {
				needVariables(t, "GUESTFLOW_TEST_OPENCLOUD_URL", "GUESTFLOW_TEST_OPENCLOUD_NATS_URL")
			}
			site := rig.Prepare(t, rig.Options{Real: true, Settings: c.settings})
			site.Set("SIGNIN_REFRESH", "2s")
			site.Start()
			sponsor, colleague := site.Cloud.NewInviter(t), site.Cloud.NewInviter(t)
			inv := site.As(t, sponsor).Invite(rig.Address("anna"), sponsor.NewFolder(t, "Plans"))
			anna, space := site.Arrive(t, inv), colleague.NewSpace(t, "Orbit")
			space.RoleID = cloud.SpaceManager
			for _, item := range []resource.Target{colleague.NewFolder(t, "Notes"), space} {
				_, err := colleague.Share(t.Context(), rig.ResourceOf(item), anna.ID, item.RoleID, time.Time{})
				require.NoError(t, err)
			}
			awaitAttention(t, site, inv.ID, "guestIsManager")

			var names, limits []string
			rig.Eventually(t, "the whole list", func() error {
				names, limits = accessList(t, site.Admin(t), inv.ID)
				return rig.Want(len(names) >= len(c.names), "it has %q", names)
			})
			assert.ElementsMatch(t, c.names, names)
			assert.Equal(t, c.limits, limits)
			names, _ = accessList(t, site.As(t, sponsor), inv.ID)
			assert.ElementsMatch(t, []string{"Plans", "", ""}[:len(c.names)], names, "the sponsor sees only their own names")
		})
	}
}

func accessList(t *testing.T, caller rig.Client, id string) (names, limits []string) {
	access := rig.Decode[resource.Access](t, caller.Do(http.MethodGet, rig.Invitations+"/"+id+"/access", ""), http.StatusOK)
	for _, item := range access.Value {
		names = append(names, item.Name)
	}
	for _, limit := range access.Limits {
		limits = append(limits, limit.Code)
	}
	return names, limits
}
