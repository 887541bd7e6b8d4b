package opencloud_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/stage"
)

var never time.Time

func roleIDs(sharing opencloud.Sharing) []string {
	var ids []string
	for _, role := range sharing.Roles {
		ids = append(ids, role.ID)
	}
	return ids
}

func TestBrowsingDrivesAndFolders(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx := t.Context()
		space, p := s.newSpace(t)
		spaceItem := opencloud.Item{Resource: space, Name: "Orbit", Kind: opencloud.KindSpace}
		homeItem := opencloud.Item{Resource: p.home(t), Name: "Jo O'Brien", Kind: opencloud.KindPersonal}
		assert.ElementsMatch(t, []opencloud.Item{homeItem, spaceItem}, got(p.Drives(ctx))(t))
		assert.Equal(t, homeItem, got(p.Item(ctx, homeItem.Resource))(t))

		_, spaceID, _ := strings.Cut(space.DriveID, "$")
		for _, rootID := range []string{"", space.DriveID, space.DriveID + "!" + spaceID} {
			assert.Equal(t, spaceItem, got(p.Item(ctx, opencloud.Resource{DriveID: space.DriveID, ItemID: rootID}))(t))
		}

		folder := p.create(t, "MKCOL", space, "Pläne & <Ideen>")
		file := opencloud.Item{Resource: p.create(t, http.MethodPut, folder, "a b.txt"), Name: "a b.txt", Kind: opencloud.KindFile}
		assert.Equal(t, opencloud.Item{Resource: folder, Name: "Pläne & <Ideen>", Kind: opencloud.KindFolder}, got(p.Item(ctx, folder))(t))
		assert.Equal(t, []opencloud.Item{file}, got(p.Children(ctx, folder))(t))
		assert.Equal(t, []string{cloud.Viewer, cloud.FileEditor}, roleIDs(got(p.Sharing(ctx, file.Resource))(t)))

		assert.ErrorIs(t, errOf(p.Children(ctx, file.Resource)), opencloud.ErrBadRequest)

		stranger := s.newPerson(t)
		for _, r := range []opencloud.Resource{space, folder} {
			assert.ErrorIs(t, errOf(stranger.Item(ctx, r)), opencloud.ErrNotFound)
			assert.ErrorIs(t, errOf(stranger.Children(ctx, r)), opencloud.ErrNotFound)
			assert.ErrorIs(t, errOf(stranger.Sharing(ctx, r)), opencloud.ErrNotFound)
		}

		send(t, p.Session, http.MethodDelete, "/graph/v1.0/drives/"+space.DriveID, "", http.StatusNoContent)
		assert.Equal(t, []opencloud.Item{homeItem}, got(p.Drives(ctx))(t), "a disabled space")
		assert.ErrorIs(t, errOf(p.Item(ctx, space)), opencloud.ErrNotFound)
	})
}

func TestEverySpellingOfAnIDGivesTheSameItem(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		p := s.newPerson(t)
		home, folder := p.home(t), p.newFolder(t)
		_, shortDrive, _ := strings.Cut(folder.DriveID, "$")
		_, shortItem, _ := strings.Cut(folder.ItemID, "$")
		for spelling, want := range map[opencloud.Resource]opencloud.Resource{
			{DriveID: shortDrive, ItemID: shortItem}:                          folder,
			{DriveID: home.DriveID + "!" + shortDrive, ItemID: folder.ItemID}: folder,
			{DriveID: shortDrive}:                                             home,
			{DriveID: home.DriveID + "!" + shortDrive}:                        home,
			{DriveID: shortDrive, ItemID: shortDrive + "!" + shortDrive}:      home,
		} {
			assert.Equal(t, want, got(p.Item(t.Context(), spelling))(t).Resource, spelling)
		}
	})
}

func TestSharingAgainAfterAShareHasExpired(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, owner, guest := t.Context(), s.newPerson(t), s.newPerson(t)
		folder := owner.newFolder(t)
		// A real OpenCloud has only the real clock, and a slow call can miss so short a life.
		var expires time.Time
		require.Eventually(t, func() bool {
			expires = time.Now().Add(time.Second)
			return errOf(owner.Share(ctx, folder, guest.id, cloud.Viewer, expires)) == nil
		}, time.Minute, 10*time.Millisecond)
		require.Eventually(t, func() bool { return time.Now().After(expires) }, time.Minute, 50*time.Millisecond)

		if s.standIn != nil { // a real one that is slow to accept the share for its grantee sweeps it up then
			send(t, owner.Session, http.MethodPost, "/graph/v1beta1/drives/"+folder.DriveID+"/items/"+folder.ItemID+"/invite",
				`{"recipients":[{"objectId":"`+guest.id+`","@libre.graph.recipient.type":"user"}],"roles":["`+cloud.Editor+`"]}`, http.StatusConflict)
		}
		created := got(owner.Share(ctx, folder, guest.id, cloud.Editor, never))(t)
		assert.Equal(t, []opencloud.Permission{created}, got(owner.Sharing(ctx, folder))(t).Permissions)
	})
}

func TestSharingAFolder(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, owner, guest := t.Context(), s.newPerson(t), s.newPersonAs(t, opencloud.RoleGuest)
		folder := owner.newFolder(t)
		before := got(owner.Sharing(ctx, folder))(t)
		assert.True(t, before.MayShare)
		assert.Equal(t, []string{cloud.Viewer, cloud.Uploader, cloud.Editor}, roleIDs(before))
		assert.Equal(t, opencloud.Role{ID: cloud.Viewer, Name: "Can view", Description: "View and download."}, before.Roles[0])

		expires := time.Now().Add(time.Hour).Truncate(time.Second).UTC()
		created := got(owner.Share(ctx, folder, guest.id, cloud.Viewer, expires))(t)
		want := opencloud.Permission{ID: created.ID, UserID: guest.id, RoleID: cloud.Viewer, InviterID: owner.id, Expires: expires}
		assert.Equal(t, want, created)
		assert.ErrorIs(t, errOf(owner.Share(ctx, folder, guest.id, cloud.Editor, never)), opencloud.ErrConflict)
		assert.Equal(t, []opencloud.Permission{want}, got(owner.Sharing(ctx, folder))(t).Permissions, "the old role stays")

		assert.False(t, got(guest.Sharing(ctx, folder))(t).MayShare)
		assert.Empty(t, got(guest.Drives(ctx))(t))
		assert.ErrorIs(t, errOf(guest.Share(ctx, folder, s.newPerson(t).id, cloud.Viewer, never)), opencloud.ErrForbidden)
		assert.ErrorIs(t, s.admin.RemoveShare(ctx, folder, created), opencloud.ErrNotFound, "an admin cannot see the share")

		require.NoError(t, owner.RemoveShare(ctx, folder, created))
		require.NoError(t, owner.RemoveShare(ctx, folder, created))
		assert.ErrorIs(t, errOf(guest.Item(ctx, folder)), opencloud.ErrNotFound)
	})
}

func TestRefusedShares(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, owner, guest := t.Context(), s.newPerson(t), s.newPerson(t)
		folder := owner.newFolder(t)
		for name, err := range map[string]error{
			"unknown user":   errOf(owner.Share(ctx, folder, uuid.NewString(), cloud.Viewer, never)),
			"user name":      errOf(owner.Share(ctx, folder, guest.name, cloud.Viewer, never)),
			"oneself":        errOf(owner.Share(ctx, folder, owner.id, cloud.Viewer, never)),
			"unknown role":   errOf(owner.Share(ctx, folder, guest.id, uuid.NewString(), never)),
			"space role":     errOf(owner.Share(ctx, folder, guest.id, cloud.SpaceViewer, never)),
			"past expiry":    errOf(owner.Share(ctx, folder, guest.id, cloud.Viewer, time.Now().Add(-time.Hour))),
			"personal drive": errOf(owner.Share(ctx, owner.home(t), guest.id, cloud.SpaceViewer, never)),
			"malformed id":   errOf(owner.Sharing(ctx, opencloud.Resource{DriveID: folder.DriveID, ItemID: "junk"})),
		} {
			assert.ErrorIs(t, err, opencloud.ErrBadRequest, name)
		}
		assert.ErrorIs(t, errOf(s.admin.Share(ctx, folder, guest.id, cloud.Viewer, never)), opencloud.ErrNotFound)

		require.NoError(t, s.admin.AssignRole(ctx, owner.id, opencloud.RoleGuest))
		assert.True(t, got(owner.Sharing(ctx, folder))(t).MayShare, "the listing ignores the account's role")
		assert.ErrorIs(t, errOf(owner.Share(ctx, folder, guest.id, cloud.Viewer, never)), opencloud.ErrForbidden)
	})
}

func testSpaceMembers(t *testing.T, s server) {
	ctx, guest := t.Context(), s.newPersonAs(t, opencloud.RoleGuest)
	space, manager := s.newSpace(t)
	assert.Equal(t, []string{cloud.SpaceViewer, cloud.SpaceEditor, cloud.SpaceManager}, roleIDs(got(manager.Sharing(ctx, space))(t)))

	member := got(manager.Share(ctx, space, guest.id, cloud.SpaceViewer, never))(t)
	assert.Equal(t, manager.id, member.InviterID)
	assert.ErrorIs(t, errOf(manager.Share(ctx, space, guest.id, cloud.SpaceEditor, never)), opencloud.ErrConflict)
	assert.Equal(t, []opencloud.Item{{Resource: space, Name: "Orbit", Kind: opencloud.KindSpace}}, got(guest.Drives(ctx))(t))

	assert.ErrorIs(t, s.admin.RemoveShare(ctx, space, member), opencloud.ErrNotFound, "an admin is no manager")
	assert.Len(t, got(manager.Sharing(ctx, space))(t).Permissions, 2)
	require.NoError(t, manager.RemoveShare(ctx, space, member))
	require.NoError(t, manager.RemoveShare(ctx, space, member))
	assert.Len(t, got(manager.Sharing(ctx, space))(t).Permissions, 1)

	got(manager.Share(ctx, space, guest.id, cloud.SpaceManager, never))(t)
	if _, err := guest.Share(ctx, space, s.newPerson(t).id, cloud.SpaceViewer, never); stage.MembersAreShares(t, manager.Session, space) {
		assert.ErrorIs(t, err, opencloud.ErrForbidden)
	} else {
		assert.NoError(t, err, "before version 7, the guest role does not stop a manager")
	}
}

func TestSpaceMembers(t *testing.T) { onEach(t, cloud.Options{}, testSpaceMembers) }

func TestUnshareReportsAFailureThatLeftTheMember(t *testing.T) {
	c := cloud.New(cloud.Options{})
	margaret := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodDelete {
			w.WriteHeader(http.StatusInternalServerError)
			return
		}
		c.ServeHTTP(w, r)
	}).As(opencloud.Basic("margaret", cloud.Password))
	space := opencloud.Resource{DriveID: got(c.Item(cloud.SpaceName, ""))(t).DriveID}
	assert.True(t, opencloud.Temporary(margaret.RemoveShare(t.Context(), space, opencloud.Permission{UserID: cloud.AlanID})))
}

func TestOnlyTheManagerRoleManages(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		assert.True(t, got(s.admin.RoleManages(t.Context(), cloud.SpaceManager))(t))
		for _, id := range []string{cloud.Viewer, cloud.Editor, cloud.SpaceEditor} {
			assert.False(t, got(s.admin.RoleManages(t.Context(), id))(t))
		}
		assert.ErrorIs(t, errOf(s.admin.RoleManages(t.Context(), "boss")), opencloud.ErrBadRequest)
	})
}

// A repeated share is told from a different one by its role and its expiry.
func TestEveryOfferedRoleIsListedAsItWasGiven(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, guest := t.Context(), s.newPersonAs(t, opencloud.RoleGuest)
		space, manager := s.newSpace(t)
		expires := time.Now().Add(time.Hour).Truncate(time.Millisecond).UTC()
		for _, r := range []opencloud.Resource{space, manager.create(t, "MKCOL", space, "a"), manager.create(t, http.MethodPut, space, "b")} {
			roles := roleIDs(got(manager.Sharing(ctx, r))(t))
			require.NotEmpty(t, roles)
			for _, role := range roles {
				want := opencloud.Permission{UserID: guest.id, RoleID: role, InviterID: manager.id, Expires: expires}
				created := got(manager.Share(ctx, r, guest.id, role, expires))(t)
				want.ID = created.ID
				assert.Equal(t, want, created)
				if r == space && !stage.MembersAreShares(t, manager.Session, space) {
					want.InviterID = ""
				}
				assert.Contains(t, got(manager.Sharing(ctx, r))(t).Permissions, want)
				require.NoError(t, manager.RemoveShare(ctx, r, created))
			}
		}
	})
}

func TestAccessOfADisabledOrDeletedUserCanBeRemoved(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx := t.Context()
		space, manager := s.newSpace(t)
		for r, role := range map[opencloud.Resource]string{space: cloud.SpaceViewer, manager.newFolder(t): cloud.Viewer} {
			before := got(manager.Sharing(ctx, r))(t).Permissions
			disabled, deleted := s.newPerson(t), s.newPerson(t)
			first := got(manager.Share(ctx, r, disabled.id, role, never))(t)
			second := got(manager.Share(ctx, r, deleted.id, role, never))(t)
			require.NoError(t, s.admin.SetEnabled(ctx, disabled.id, false))
			require.NoError(t, s.admin.DeleteUser(ctx, deleted.id))

			assert.Len(t, got(manager.Sharing(ctx, r))(t).Permissions, len(before)+2, "both stay listed")
			assert.NoError(t, manager.RemoveShare(ctx, r, first))
			assert.NoError(t, manager.RemoveShare(ctx, r, second))
			assert.Equal(t, before, got(manager.Sharing(ctx, r))(t).Permissions)
		}
	})
}
