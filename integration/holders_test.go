package integration

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

// auditedSite has a guest, and a member who shares with them in OpenCloud itself. It is the real one if the tests have one.
type auditedSite struct {
	*rig.Site
	t            *testing.T
	owner, guest rig.Person
	id           string
	seen         int // events about shares that the test has expected so far
}

func startAuditedSite(t *testing.T, withEvents bool) *auditedSite {
	options := rig.Options{Real: true, Settings: map[string]string{"SIGNIN_REFRESH": "1s"}}
	if withEvents {
		natsURL := os.Getenv("GUESTFLOW_TEST_OPENCLOUD_NATS_URL")
		if options.Real = natsURL != ""; !options.Real {
			natsURL = natstest.Start(t).URL()
			conn, err := nats.Connect(natsURL)
			require.NoError(t, err)
			t.Cleanup(conn.Close)
			js, err := jetstream.New(conn)
			require.NoError(t, err)
			_, err = js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "main-queue"})
			require.NoError(t, err)
			options.Cloud.OnShare = func(envelope []byte) { assert.NoError(t, conn.Publish("main-queue", envelope)) }
		}
		options.Settings = map[string]string{"SIGNIN_SOURCES": "nats", "SIGNIN_NATS_URL": natsURL}
	}
	s := &auditedSite{Site: rig.Start(t, options), t: t}
	s.owner = s.Cloud.NewMember(t, cloud.RoleSpaceAdmin)
	inviter := s.Cloud.NewInviter(t)
	inv := s.As(t, inviter).Invite(rig.Address("zqprivate"), inviter.NewFolder(t, "Invited"))
	s.id, s.guest = inv.ID, s.Arrive(t, inv)
	return s
}

// permissions returns the path of a place's shares.
func (s *auditedSite) permissions(place resource.Target) string {
	if place.ItemID == "" {
		return "/graph/v1beta1/drives/" + place.DriveID + "/root/permissions"
	}
	return "/graph/v1beta1/drives/" + place.DriveID + "/items/" + place.ItemID + "/permissions"
}

// share returns the path of the new share.
func (s *auditedSite) share(place resource.Target, roleID string, expires time.Time) string {
	made, err := s.owner.Share(s.t.Context(), rig.ResourceOf(place), s.guest.ID, roleID, expires)
	require.NoError(s.t, err)
	return s.permissions(place) + "/" + made.ID
}

// expect waits for the next event about a change in OpenCloud, and returns a time just after it was recorded.
func (s *auditedSite) expect(what string, place resource.Target, roleID, actorID string) time.Time {
	s.t.Helper()
	var events []resource.Event
	rig.Eventually(s.t, "the event "+what, func() error {
		events = slices.DeleteFunc(s.Admin(s.t).Events(s.id), func(e resource.Event) bool { return !strings.HasPrefix(e.Type, "share") })
		return rig.Want(len(events) > s.seen, "there are only %s", rig.JSON(events))
	})
	e := events[s.seen]
	s.seen++
	require.Equal(s.t, []string{what, place.DriveID, place.ItemID, roleID, actorID}, []string{e.Type, e.DriveID, e.ItemID, e.RoleID, e.Actor.ID})
	if actorID != "" {
		assert.Equal(s.t, s.owner.Name, e.Actor.DisplayName)
	}
	defer time.Sleep(2 * time.Millisecond) // times are stored to the millisecond
	return time.Now()
}

func (s *auditedSite) holders(place resource.Target, at time.Time) resource.Holders {
	s.t.Helper()
	query := url.Values{"driveId": {place.DriveID}, "itemId": {place.ItemID}, "at": {at.Format(time.RFC3339Nano)}}
	return rig.Decode[resource.Holders](s.t, s.Admin(s.t).Do(http.MethodGet, rig.Invitations+"/access?"+query.Encode(), ""), http.StatusOK)
}

func (s *auditedSite) roles(place resource.Target, at time.Time) (roles []string) {
	s.t.Helper()
	for _, holder := range s.holders(place, at).Value {
		roles = append(roles, holder.RoleID)
	}
	return roles
}

func limitCodes(holders resource.Holders) (codes []string) {
	for _, limit := range holders.Limits {
		codes = append(codes, limit.Code)
	}
	return codes
}

func TestWhatOpenCloudAnnouncesIsInTheTrailAndInTheAnswerByPlaceAndTime(t *testing.T) {
	t.Parallel()
	s := startAuditedSite(t, true)
	space := s.owner.NewSpace(t, "Orbit")
	folder := s.owner.NewFolderIn(t, space, "zqprivate-plans")
	for _, c := range []struct {
		place      resource.Target
		view, edit string
	}{{folder, cloud.Viewer, cloud.Editor}, {space, cloud.SpaceViewer, cloud.SpaceEditor}} {
		before := time.Now().Add(-time.Millisecond)
		share := s.share(c.place, c.view, time.Time{})
		viewing := s.expect("shareCreated", c.place, c.view, s.owner.ID)
		s.owner.Call(t, http.MethodPatch, share, `{"roles":["`+c.edit+`"]}`, http.StatusOK)
		editing := s.expect("shareChanged", c.place, c.edit, s.owner.ID)
		s.owner.Call(t, http.MethodDelete, share, "", http.StatusNoContent)
		after := s.expect("shareRemoved", c.place, c.edit, s.owner.ID)

		assert.Equal(t, [][]string{nil, {c.view}, {c.edit}, nil}, [][]string{s.roles(folder, before), s.roles(folder, viewing), s.roles(folder, editing), s.roles(folder, after)})
		assert.Equal(t, c.place == space, len(s.roles(space, viewing)) == 1, "a folder does not open its space")
		holder := s.holders(c.place, editing).Value[0]
		assert.Equal(t, &resource.Identity{ID: s.owner.ID, DisplayName: s.owner.Name}, holder.GrantedBy)
		assert.WithinRange(t, holder.StartDateTime, viewing.Add(-time.Millisecond), editing)
		assert.WithinRange(t, holder.EndDateTime, editing.Add(-time.Millisecond), after)

		if s.Cloud.StandIn == nil { // only the real one announces an expiry, when it next lists the share
			end := time.Now().Add(8 * time.Second).Truncate(time.Second)
			s.share(c.place, c.view, end)
			s.expect("shareCreated", c.place, c.view, s.owner.ID)
			time.Sleep(time.Until(end.Add(time.Second)))
			s.owner.Call(t, http.MethodGet, s.permissions(c.place), "", http.StatusOK)
			s.expect("shareExpired", c.place, c.view, "")
			assert.Equal(t, [][]string{{c.view}, nil}, [][]string{s.roles(c.place, end.Add(-time.Millisecond)), s.roles(c.place, end)})
		}
	}

	t.Log("A disabled guest could open nothing.")
	s.share(folder, cloud.Viewer, time.Time{})
	enabled := s.expect("shareCreated", folder, cloud.Viewer, s.owner.ID)
	admin := s.Admin(t)
	admin.Act(s.id, "deactivate", resource.ActionRequest{Reason: "zqprivate"})
	admin.AwaitState(s.id, "deactivated")
	assert.Equal(t, [][]string{{cloud.Viewer}, nil}, [][]string{s.roles(folder, enabled), s.roles(folder, time.Now())})
	assert.Equal(t, []string{"filesFromEvents", "parentFolders", "directory"}, limitCodes(s.holders(folder, enabled)))

	t.Log("The command line has the same answer, and an export.")
	at := "--at=" + enabled.Format(time.RFC3339Nano)
	var printed resource.Holders
	require.NoError(t, json.Unmarshal([]byte(s.Command(t, "access", "--item", folder.ItemID, at, "--json").Stdout), &printed))
	assert.Equal(t, s.holders(folder, enabled), printed)
	assert.Regexp(t, s.guest.Mail+` +zqprivate-plans +viewer `, s.Command(t, "access", "--drive", space.DriveID, "--within", at).Stdout)
	assert.Contains(t, s.Command(t, "access", "--drive", space.DriveID, at).Stdout, "No guest is known")
	assert.Regexp(t, `(?s)`+s.guest.Mail+`.*,zqprivate-plans,`+cloud.Viewer+`.*a share of a folder above`, s.Command(t, "access", "--item", folder.ItemID, at, "-o", "-").Stdout)

	t.Log("An erasure keeps that somebody had access, and nothing of who it was.")
	require.Equal(t, http.StatusNoContent, admin.Do(http.MethodDelete, rig.Invitations+"/"+s.id+"?erase=true", "").Status)
	admin.AwaitEvent(s.id, "erased")
	erased := s.holders(folder, enabled).Value
	require.Len(t, erased, 1)
	assert.Equal(t, s.id, erased[0].InvitationID)
	s.Stop()
	require.NoError(t, filepath.WalkDir(s.DataDir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		for _, trace := range []string{"zqprivate", s.guest.ID, s.guest.UserName} {
			assert.False(t, strings.Contains(string(data), trace), "%s holds %s", path, trace)
		}
		return err
	}))
}

func TestWithoutEventsTheReadingOfTheSpacesFillsTheTrail(t *testing.T) {
	t.Parallel()
	s := startAuditedSite(t, false)
	space := s.owner.NewSpace(t, "Orbit")
	share := s.share(space, cloud.SpaceViewer, time.Time{})
	viewing := s.expect("shareCreated", space, cloud.SpaceViewer, "")
	s.owner.Call(t, http.MethodPatch, share, `{"roles":["`+cloud.SpaceEditor+`"]}`, http.StatusOK)
	editing := s.expect("shareChanged", space, cloud.SpaceEditor, "")

	awaitRoles := func(want ...string) {
		rig.Eventually(t, fmt.Sprint("the roles ", want), func() error {
			got := s.roles(space, time.Now())
			return rig.Want(slices.Equal(got, want), "they are %v", got)
		})
	}
	s.owner.DisableSpace(t, space)
	awaitRoles()
	s.owner.EnableSpace(t, space)
	awaitRoles(cloud.SpaceEditor)

	s.owner.Call(t, http.MethodDelete, share, "", http.StatusNoContent)
	after := s.expect("shareRemoved", space, cloud.SpaceEditor, "")
	assert.Equal(t, [][]string{{cloud.SpaceViewer}, {cloud.SpaceEditor}, nil}, [][]string{s.roles(space, viewing), s.roles(space, editing), s.roles(space, after)})
	answer := s.holders(space, viewing)
	assert.True(t, answer.Value[0].StartedEarlier)
	assert.Nil(t, answer.Value[0].GrantedBy)
	assert.Equal(t, []string{"spacesPolled", "directory"}, limitCodes(answer))
}
