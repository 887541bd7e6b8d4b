package rig

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/stage"
)

// Trash moves a file or a folder to the trash.
func (p Person) Trash(t testing.TB, item resource.Target) {
	stage.Trash(t, p.Session, ResourceOf(item))
}

// Restore takes it out again. On a real OpenCloud it gets another name.
func (p Person) Restore(t testing.TB, item resource.Target) {
	stage.Restore(t, p.Session, ResourceOf(item))
}

// EmptyTrash empties the trash of the item's drive.
func (p Person) EmptyTrash(t testing.TB, item resource.Target) {
	stage.EmptyTrash(t, p.Session, ResourceOf(item))
}

// DisableSpace disables a space that the person manages.
func (p Person) DisableSpace(t testing.TB, space resource.Target) {
	stage.DisableSpace(t, p.Session, ResourceOf(space))
}

// EnableSpace enables it again.
func (p Person) EnableSpace(t testing.TB, space resource.Target) {
	stage.EnableSpace(t, p.Session, ResourceOf(space))
}

// DeleteAdder deletes someone who added a member to a space. From OpenCloud 7 on, it then waits until the space's
// permission list fails.
func (o *OpenCloud) DeleteAdder(t testing.TB, adder, manager Person, space resource.Target) {
	t.Helper()
	breaks := stage.MembersAreShares(t, manager.Session, ResourceOf(space))
	require.NoError(t, o.Admin.DeleteUser(t.Context(), adder.ID))
	if breaks {
		stage.AwaitBrokenList(t, manager.Session, ResourceOf(space))
	}
}

// Unlist takes a member off a space's permission list and leaves their access. Before OpenCloud 7 it skips the test.
func (o *OpenCloud) Unlist(t testing.TB, manager Person, space resource.Target, memberID string) {
	t.Helper()
	switch {
	case o.StandIn != nil:
		require.NoError(t, o.StandIn.Unlist(cloud.Item{DriveID: space.DriveID}, memberID))
	case !stage.MembersAreShares(t, manager.Session, ResourceOf(space)):
		t.Skip("needs OpenCloud 7")
	default:
		stage.Unlist(t, manager.Session, o.NewMember(t, cloud.RoleUser).Session, ResourceOf(space), memberID)
	}
}
