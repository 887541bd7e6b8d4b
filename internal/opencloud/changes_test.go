package opencloud_test

import (
	"context"
	"net/http"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func nextWeek() time.Time { return time.Now().UTC().Add(7 * 24 * time.Hour).Truncate(time.Second) }

func TestAShareGetsAnotherRoleAndEnd(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, kim := t.Context(), s.newPersonAs(t, opencloud.RoleGuest)
		space, p := s.newSpace(t)
		for r, roles := range map[opencloud.Resource][2]string{
			p.newFolder(t): {cloud.Viewer, cloud.Editor},
			space:          {cloud.SpaceViewer, cloud.SpaceEditor},
		} {
			share := got(p.Share(ctx, r, kim.id, roles[0], never))(t)
			id := share.ID
			for i, end := range []time.Time{never, nextWeek(), never, nextWeek()} {
				roleID := roles[i/2]
				updated := got(p.ChangeShare(ctx, r, share, roleID, end))(t)
				listed := got(p.Sharing(ctx, r))(t).Permissions
				for _, seen := range []opencloud.Permission{updated, listed[slices.IndexFunc(listed, func(l opencloud.Permission) bool { return l.ID == id })]} {
					assert.Equal(t, []string{id, kim.id, roleID}, []string{seen.ID, seen.UserID, seen.RoleID})
					assert.True(t, end.Equal(seen.Expires), "%v on %v", seen.Expires, r)
				}
			}
			assert.ErrorIs(t, errOf(p.ChangeShare(ctx, r, share, cloud.FileEditor, never)), opencloud.ErrBadRequest)
			assert.ErrorIs(t, errOf(kim.ChangeShare(ctx, r, share, roles[0], never)), opencloud.ErrForbidden)
			assert.ErrorIs(t, errOf(s.newPerson(t).ChangeShare(ctx, r, share, roles[0], never)), opencloud.ErrNotFound)
			assert.True(t, got(p.Sharing(ctx, r))(t).MayList)
			assert.Equal(t, r == space, got(kim.Sharing(ctx, r))(t).MayList, "only a space shows its members to all of them")

			require.NoError(t, p.RemoveShare(ctx, r, share))
			assert.ErrorIs(t, errOf(p.ChangeShare(ctx, r, share, roles[0], never)), opencloud.ErrNotFound)
		}
	})
}

func TestAGuestListsTheirShares(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, kim, p, end := t.Context(), s.newPersonAs(t, opencloud.RoleGuest), s.newPerson(t), nextWeek()
		assert.Empty(t, got(kim.SharedWithMe(ctx))(t))
		folder := p.newFolder(t)
		id := got(p.Share(ctx, folder, kim.id, cloud.Editor, end))(t).ID
		assert.Equal(t, []opencloud.ReceivedShare{{
			Resource: folder, Name: "Plans", Kind: opencloud.KindFolder,
			ID: id, RoleID: cloud.Editor, SharedBy: p.id, SharedByName: "Jo O'Brien", Expires: end,
		}}, got(kim.SharedWithMe(ctx))(t))
	})
}

func TestAnAdminListsTheMembersOfEverySpace(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, accounts, kim, end := t.Context(), directory.New(s.admin), s.newPersonAs(t, opencloud.RoleGuest), nextWeek()
		space, p := s.newSpace(t)
		require.NoError(t, errOf(p.Share(ctx, space, kim.id, cloud.SpaceViewer, end)))
		group := opencloud.Group{Name: unique("g")}
		group.ID = send(t, s.admin, http.MethodPost, "/graph/v1.0/groups", `{"displayName":"`+group.Name+`"}`, http.StatusCreated)
		send(t, s.admin, http.MethodPost, "/graph/v1.0/groups/"+group.ID+"/members/$ref",
			`{"@odata.id":"`+s.client.URL()+`/graph/v1.0/users/`+kim.id+`"}`, http.StatusNoContent)
		send(t, p.Session, http.MethodPost, "/graph/v1beta1/drives/"+space.DriveID+"/root/invite",
			`{"recipients":[{"objectId":"`+group.ID+`","@libre.graph.recipient.type":"group"}],"roles":["`+cloud.SpaceManager+`"]}`, http.StatusOK)

		members := func() []opencloud.SpaceMember {
			return slices.DeleteFunc(got(accounts.SpaceMembers(ctx))(t), func(m opencloud.SpaceMember) bool { return m.DriveID != space.DriveID })
		}
		assert.ElementsMatch(t, []opencloud.SpaceMember{
			{DriveID: space.DriveID, Name: "Orbit", UserID: p.id, RoleID: cloud.SpaceManager, Manages: true},
			{DriveID: space.DriveID, Name: "Orbit", UserID: kim.id, RoleID: cloud.SpaceViewer, Expires: end},
			{DriveID: space.DriveID, Name: "Orbit", GroupID: group.ID, RoleID: cloud.SpaceManager, Manages: true},
		}, members())
		assert.Equal(t, []opencloud.Group{group}, got(accounts.GroupsOf(ctx, kim.id))(t))

		send(t, p.Session, http.MethodDelete, "/graph/v1.0/drives/"+space.DriveID, "", http.StatusNoContent)
		assert.Contains(t, members(), opencloud.SpaceMember{DriveID: space.DriveID, Name: "Orbit", Disabled: true, UserID: kim.id, RoleID: cloud.SpaceViewer, Expires: end})
	})
}

func TestSharingAndUnsharingAreAnnounced(t *testing.T) {
	envelopes := make(chan []byte, 1000)
	onEach(t, cloud.Options{OnShare: func(envelope []byte) { envelopes <- envelope }}, func(t *testing.T, s server) {
		if s.standIn == nil {
			if os.Getenv(envNATS) == "" {
				t.Skip("needs " + envNATS)
			}
			conn := got(nats.Connect(os.Getenv(envNATS)))(t)
			t.Cleanup(conn.Close)
			require.NoError(t, errOf(conn.Subscribe("main-queue", func(m *nats.Msg) { envelopes <- m.Data })))
			require.NoError(t, conn.Flush())
		}
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		kim, began := s.newPerson(t), time.Now()
		space, p := s.newSpace(t)
		folder := p.newFolder(t)
		require.NoError(t, errOf(p.Share(ctx, space, kim.id, cloud.SpaceViewer, never)))
		id := got(p.Share(ctx, folder, kim.id, cloud.Viewer, never))(t).ID
		require.NoError(t, p.RemoveShare(ctx, folder, opencloud.Permission{ID: id, UserID: kim.id}))

		var events []opencloud.AccessEvent
		for len(events) < 3 {
			select {
			case envelope := <-envelopes:
				event, ok, err := opencloud.ParseAccessEvent(envelope)
				require.NoError(t, err)
				if ok && event.UserID == kim.id {
					assert.WithinRange(t, event.At, began, time.Now())
					event.At, event.Rights = time.Time{}, nil
					events = append(events, event)
				}
			case <-ctx.Done():
				require.FailNow(t, "events are missing", "there are %v", events)
			}
		}
		assert.ElementsMatch(t, []opencloud.AccessEvent{
			{What: opencloud.ShareCreated, UserID: kim.id, Resource: space, ActorID: p.id},
			{What: opencloud.ShareCreated, ShareID: id, UserID: kim.id, Resource: folder, Name: "Plans", ActorID: p.id},
			{What: opencloud.ShareRemoved, ShareID: id, UserID: kim.id, Resource: folder, Name: "Plans", ActorID: p.id},
		}, events)
	})
}
