package opencloud_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/stage"
)

// These tests are about shares that exist, and that OpenCloud's permission list does not give.

func assertOnlyNotFound(t *testing.T, errs ...error) {
	t.Helper()
	for i, err := range errs {
		assert.ErrorIs(t, err, opencloud.ErrNotFound, i)
		assert.NotErrorIs(t, err, opencloud.ErrShareGone, i)
		assert.NotErrorIs(t, err, opencloud.ErrSpaceDisabled, i)
	}
}

// Case 57.
func TestAShareInTheTrashIsNotGone(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, owner, kim := t.Context(), s.newPerson(t), s.newPerson(t)
		folder, file := owner.newFolder(t), owner.create(t, http.MethodPut, owner.home(t), "a.txt")
		inner := owner.create(t, http.MethodPut, folder, "b.txt")
		for shared, trashed := range map[opencloud.Resource]opencloud.Resource{file: file, inner: folder} {
			share := got(owner.Share(ctx, shared, kim.id, cloud.Viewer, never))(t)
			stage.Trash(t, owner.Session, trashed)
			assertOnlyNotFound(t, errOf(owner.ShareOf(ctx, shared, kim.id)), owner.RemoveShare(ctx, shared, share),
				errOf(owner.ChangeShare(ctx, shared, share, cloud.FileEditor, never)), errOf(kim.Item(ctx, shared)))

			stage.Restore(t, owner.Session, trashed)
			assert.NoError(t, errOf(kim.Item(ctx, shared)))
			assert.Equal(t, share, got(owner.ShareOf(ctx, shared, kim.id))(t))
			require.NoError(t, owner.RemoveShare(ctx, shared, share))
			assert.ErrorIs(t, errOf(owner.ShareOf(ctx, shared, kim.id)), opencloud.ErrShareGone)
		}
	})
}

func TestAShareIsGoneWithTheTrash(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, owner, kim := t.Context(), s.newPerson(t), s.newPerson(t)
		folder := owner.newFolder(t)
		share := got(owner.Share(ctx, folder, kim.id, cloud.Viewer, never))(t)
		stage.Trash(t, owner.Session, folder)
		stage.EmptyTrash(t, owner.Session, folder)
		stage.Trash(t, owner.Session, owner.create(t, http.MethodPut, owner.home(t), "other.txt"))

		assert.ErrorIs(t, errOf(owner.ShareOf(ctx, folder, kim.id)), opencloud.ErrShareGone)
		assert.NoError(t, owner.RemoveShare(ctx, folder, share))
		assertOnlyNotFound(t, errOf(s.admin.ShareOf(ctx, folder, kim.id)))
	})
}

// Case 58.
func TestADisabledSpaceKeepsItsShares(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, manager, kim, other := t.Context(), s.newPersonAs(t, opencloud.RoleUser), s.newPerson(t), s.newPerson(t)
		space, founder := s.newSpace(t)
		got(founder.Share(ctx, space, manager.id, cloud.SpaceManager, never))(t)
		for r, role := range map[opencloud.Resource]string{space: cloud.SpaceViewer, manager.create(t, "MKCOL", space, "a"): cloud.Viewer} {
			share := got(manager.Share(ctx, r, kim.id, role, never))(t)
			stage.DisableSpace(t, manager.Session, space)
			for i, err := range []error{
				errOf(manager.Item(ctx, r)), errOf(manager.Rights(ctx, r)), errOf(manager.ShareOf(ctx, r, kim.id)),
				errOf(manager.Share(ctx, r, other.id, role, never)), errOf(manager.ChangeShare(ctx, r, share, role, nextWeek())),
				manager.RemoveShare(ctx, r, share),
			} {
				assert.ErrorIs(t, err, opencloud.ErrSpaceDisabled, "call %d on %v", i, r)
			}
			assertOnlyNotFound(t, errOf(kim.Item(ctx, r)), errOf(other.Rights(ctx, r)))

			stage.EnableSpace(t, manager.Session, space)
			assert.True(t, got(manager.ShareOf(ctx, r, kim.id))(t).Expires.IsZero())
			assert.NoError(t, manager.RemoveShare(ctx, r, share))
		}
	})
}

// accessOf returns a member's role and end as an admin sees them, without the permission list.
func (s server) accessOf(t *testing.T, space opencloud.Resource, p person) (roleID string, end time.Time) {
	members := got(s.admin.SpaceMembers(t.Context()))(t)
	if i := slices.IndexFunc(members, func(m opencloud.SpaceMember) bool { return m.DriveID == space.DriveID && m.UserID == p.id }); i >= 0 {
		return members[i].RoleID, members[i].Expires
	}
	return "", never
}

// testManagingAMember runs prepare before each step, and knows the membership only by its user.
func testManagingAMember(t *testing.T, s server, space opencloud.Resource, manager person, prepare func(member person)) {
	ctx, kim, end := t.Context(), s.newPersonAs(t, opencloud.RoleGuest), nextWeek()
	stale := got(manager.Share(ctx, space, kim.id, cloud.SpaceViewer, never))(t)
	prepare(kim)
	assert.True(t, got(manager.Sharing(ctx, space))(t).MayShare)
	assert.ErrorIs(t, errOf(manager.Share(ctx, space, kim.id, cloud.SpaceEditor, never)), opencloud.ErrConflict)
	found := got(manager.ShareOf(ctx, space, kim.id))(t)
	assert.Equal(t, cloud.SpaceViewer, found.RoleID)

	assert.ErrorIs(t, errOf(manager.ChangeShare(ctx, space, found, cloud.FileEditor, never)), opencloud.ErrBadRequest)
	prepare(kim)
	got(manager.ChangeShare(ctx, space, stale, cloud.SpaceEditor, end))(t)
	roleID, ends := s.accessOf(t, space, kim)
	assert.Equal(t, cloud.SpaceEditor, roleID)
	assert.True(t, end.Equal(ends), ends)

	prepare(kim)
	for range 2 {
		require.NoError(t, manager.RemoveShare(ctx, space, opencloud.Permission{UserID: kim.id}))
	}
	assert.ErrorIs(t, errOf(kim.Item(ctx, space)), opencloud.ErrNotFound)
	assert.ErrorIs(t, errOf(manager.ShareOf(ctx, space, kim.id)), opencloud.ErrShareGone)
}

// Case 59.
func TestSharesAreManagedAfterTheMakerOfAnotherIsDeleted(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, manager, kim := t.Context(), s.newPersonAs(t, opencloud.RoleUser), s.newPerson(t)
		space, founder := s.newSpace(t)
		folder, breaks := founder.create(t, "MKCOL", space, "a"), stage.MembersAreShares(t, founder.Session, space)
		got(founder.Share(ctx, space, manager.id, cloud.SpaceManager, never))(t)
		got(founder.Share(ctx, folder, s.newPerson(t).id, cloud.Viewer, never))(t)
		require.NoError(t, s.admin.DeleteUser(ctx, founder.id))
		stage.AwaitBrokenList(t, manager.Session, folder)
		if breaks {
			stage.AwaitBrokenList(t, manager.Session, space)
		}

		testManagingAMember(t, s, space, manager, func(person) {})

		share := got(manager.Share(ctx, folder, kim.id, cloud.Viewer, never))(t)
		assert.Equal(t, share, got(manager.ShareOf(ctx, folder, kim.id))(t))
		assert.Equal(t, cloud.Editor, got(manager.ChangeShare(ctx, folder, share, cloud.Editor, never))(t).RoleID)
		for range 2 {
			require.NoError(t, manager.RemoveShare(ctx, folder, share))
		}
		assert.ErrorIs(t, errOf(manager.ShareOf(ctx, folder, kim.id)), opencloud.ErrForbidden, "someone else may have shared it")

		member := got(manager.Share(ctx, space, kim.id, cloud.SpaceViewer, never))(t)
		require.NoError(t, s.admin.SetEnabled(ctx, kim.id, false))
		if breaks {
			assert.ErrorIs(t, manager.RemoveShare(ctx, space, opencloud.Permission{UserID: kim.id}), opencloud.ErrForbidden)
		}
		assert.NoError(t, manager.RemoveShare(ctx, space, member), "a disabled account is removed by its id")
	})
}

// Case 60.
func TestAMemberWhomTheListOmitsIsManaged(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		space, manager := s.newSpace(t)
		if !stage.MembersAreShares(t, manager.Session, space) {
			t.Skip("needs OpenCloud 7")
		}
		testManagingAMember(t, s, space, manager, func(member person) {
			if s.standIn != nil {
				require.NoError(t, s.standIn.Unlist(cloud.Item{DriveID: space.DriveID}, member.id))
			} else {
				stage.Unlist(t, manager.Session, s.newPerson(t).Session, space, member.id)
			}
		})
	})
}
