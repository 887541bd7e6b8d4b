package opencloud_test

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// The events were recorded from OpenCloud 7.0, while its admin shared one space and one folder in it.
func TestTheRecordedEventsSayWhoChangedWhoseAccessToWhat(t *testing.T) {
	var recorded map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(got(os.ReadFile("testdata/events-7.0.json"))(t), &recorded))
	events := map[string]opencloud.AccessEvent{}
	for name, envelope := range recorded {
		event, ok, err := opencloud.ParseAccessEvent(envelope)
		require.NoError(t, err, name)
		require.True(t, ok, name)
		events[name] = event
	}
	first := events["folder shared"]
	admin, user, group := first.ActorID, first.UserID, events["joined"].GroupID
	folder, space := first.Resource, opencloud.Resource{DriveID: first.Resource.DriveID}
	require.NotContains(t, []string{admin, user, group, folder.ItemID, first.ShareID, first.Name}, "")

	want := map[string]opencloud.AccessEvent{
		"space disabled":   {What: opencloud.SpaceClosed, ActorID: admin, Resource: space},
		"space enabled":    {What: opencloud.SpaceEnabled, ActorID: admin, Resource: space},
		"space deleted":    {What: opencloud.SpaceClosed, ActorID: admin, Resource: space},
		"joined":           {What: opencloud.GroupJoined, ActorID: admin, UserID: user, GroupID: group},
		"left":             {What: opencloud.GroupLeft, ActorID: admin, UserID: user, GroupID: group},
		"account disabled": {What: opencloud.AccountClosed, ActorID: admin, UserID: user},
		"account deleted":  {What: opencloud.AccountClosed, ActorID: admin, UserID: user},

		"space unshared with a group":  {What: opencloud.ShareRemoved, ActorID: admin, GroupID: group, Resource: space},
		"folder unshared with a group": {What: opencloud.ShareRemoved, ActorID: admin, UserID: group, Resource: folder},
	}
	for kind, r := range map[string]opencloud.Resource{"folder": folder, "space": space} {
		want[kind+" shared"] = opencloud.AccessEvent{What: opencloud.ShareCreated, ActorID: admin, UserID: user, Resource: r}
		want[kind+" shared with a group"] = opencloud.AccessEvent{What: opencloud.ShareCreated, ActorID: admin, GroupID: group, Resource: r}
		want[kind+" role changed"] = opencloud.AccessEvent{What: opencloud.ShareChanged, ActorID: admin, UserID: user, Resource: r}
		want[kind+" end changed"] = opencloud.AccessEvent{What: opencloud.ShareChanged, ActorID: admin, UserID: user, Resource: r, EndChanged: r == folder}
		want[kind+" unshared"] = opencloud.AccessEvent{What: opencloud.ShareRemoved, ActorID: admin, UserID: user, Resource: r}
		want[kind+" expired"] = opencloud.AccessEvent{What: opencloud.ShareExpired, UserID: user, Resource: r}
	}
	assert.Len(t, events, len(want))
	for name, e := range events {
		assert.WithinDuration(t, first.At, e.At, time.Minute, name)
		e.At, e.ShareID, e.Name, e.Rights = time.Time{}, "", "", nil
		assert.Equal(t, want[name], e, name)
	}

	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		roles := got(s.newPerson(t).ItemRoles(t.Context()))(t)
		assert.Equal(t, cloud.Viewer, roles.RoleWith(first.Rights))
		assert.Equal(t, cloud.Editor, roles.RoleWith(events["folder role changed"].Rights))
		assert.Empty(t, roles.RoleWith([]string{"stat"}))
	})
}
