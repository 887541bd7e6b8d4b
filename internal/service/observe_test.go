package service_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestAGrantEndsWhenOpenCloudAnnouncesTheEndOfItsShare(t *testing.T) {
	s := newSite(t)
	plans, err := s.cloud.Item("alan", "Plans")
	require.NoError(t, err)
	anna := s.onboard("anna", resource.Target{DriveID: plans.DriveID, ItemID: plans.ItemID, RoleID: cloud.Viewer})
	for _, step := range []struct {
		shareID string
		want    guest.GrantState
	}{{"another share", guest.GrantApplied}, {anna.Grants[0].PermissionID, guest.GrantRevoked}} {
		require.NoError(t, s.ObserveEvents(t.Context(), opencloud.AccessEvent{What: opencloud.ShareRemoved, At: s.Now(), ShareID: step.shareID}))
		assert.Equal(t, step.want, s.get(anna.ID).Grants[0].State)
	}
}
