// Package stage brings OpenCloud into states that tests need. It uses only OpenCloud's API, and so works on a real one
// and on the stand-in.
package stage

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func send(t testing.TB, as opencloud.Session, method, path, body string, header http.Header) int {
	t.Helper()
	credentials, err := as.Credentials(t.Context())
	require.NoError(t, err)
	request, err := http.NewRequestWithContext(t.Context(), method, as.URL()+path, strings.NewReader(body))
	require.NoError(t, err)
	if header != nil {
		request.Header = header
	}
	request.Header.Set("Authorization", credentials.Header())
	answer, err := (&http.Client{Timeout: time.Minute}).Do(request)
	require.NoError(t, err)
	defer answer.Body.Close()
	_, _ = io.Copy(io.Discard, answer.Body)
	return answer.StatusCode
}

func trashOf(r opencloud.Resource) string { return "/dav/spaces/trash-bin/" + r.DriveID }

// Trash moves a file or a folder to the trash.
func Trash(t testing.TB, as opencloud.Session, item opencloud.Resource) {
	t.Helper()
	require.Equal(t, http.StatusNoContent, send(t, as, http.MethodDelete, "/dav/spaces/"+item.ItemID, "", nil))
}

// Restore takes an item out of the trash. A real OpenCloud puts it at the top of its drive, under a new name.
func Restore(t testing.TB, as opencloud.Session, item opencloud.Resource) {
	t.Helper()
	_, key, _ := strings.Cut(item.ItemID, "!")
	to := http.Header{"Destination": {as.URL() + "/dav/spaces/" + item.DriveID + "/" + key}}
	require.Equal(t, http.StatusCreated, send(t, as, "MOVE", trashOf(item)+"/"+key, "", to))
}

// EmptyTrash deletes for good what is in the trash of a resource's drive.
func EmptyTrash(t testing.TB, as opencloud.Session, r opencloud.Resource) {
	t.Helper()
	require.Equal(t, http.StatusNoContent, send(t, as, http.MethodDelete, trashOf(r), "", nil))
}

// DisableSpace disables a space.
func DisableSpace(t testing.TB, as opencloud.Session, space opencloud.Resource) {
	t.Helper()
	require.Equal(t, http.StatusNoContent, send(t, as, http.MethodDelete, "/graph/v1.0/drives/"+space.DriveID, "", nil))
}

// EnableSpace undoes DisableSpace.
func EnableSpace(t testing.TB, as opencloud.Session, space opencloud.Resource) {
	t.Helper()
	require.Equal(t, http.StatusOK, send(t, as, http.MethodPatch, "/graph/v1.0/drives/"+space.DriveID, "{}", http.Header{"Restore": {"true"}}))
}

func permissionsOf(r opencloud.Resource) string {
	if r.ItemID == "" {
		return "/graph/v1beta1/drives/" + r.DriveID + "/root/permissions"
	}
	return "/graph/v1beta1/drives/" + r.DriveID + "/items/" + r.ItemID + "/permissions"
}

// AwaitBrokenList waits until a permission list fails because the maker of one of its shares is deleted. A real
// OpenCloud remembers them for a minute. Before version 7, a space's list never fails.
func AwaitBrokenList(t testing.TB, as opencloud.Session, r opencloud.Resource) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); send(t, as, http.MethodGet, permissionsOf(r), "", nil) != http.StatusInternalServerError; {
		require.True(t, time.Now().Before(deadline), "the permission list still works")
		time.Sleep(3 * time.Second)
	}
}

// MembersAreShares reports whether a space is on OpenCloud 7 or later.
func MembersAreShares(t testing.TB, manager opencloud.Session, space opencloud.Resource) bool {
	t.Helper()
	sharing, err := manager.Sharing(t.Context(), space)
	require.NoError(t, err)
	return !strings.HasPrefix(sharing.Permissions[0].ID, "u:")
}

// Unlist takes a member off a space's permission list and leaves their access, as an upgrade to OpenCloud 7 can.
// It needs a helper, an account that is no member: whoever added a member may still take them off the list after
// losing the right to end their access.
func Unlist(t testing.TB, manager, helper opencloud.Session, space opencloud.Resource, memberID string) {
	t.Helper()
	ctx := t.Context()
	me, err := helper.Me(ctx)
	require.NoError(t, err)
	member, err := manager.ShareOf(ctx, space, memberID)
	require.NoError(t, err)
	require.NoError(t, manager.RemoveShare(ctx, space, member))

	helping, err := manager.Share(ctx, space, me.ID, cloud.SpaceManager, time.Time{})
	require.NoError(t, err)
	added, err := helper.Share(ctx, space, memberID, member.RoleID, member.Expires)
	require.NoError(t, err)
	_, err = manager.ChangeShare(ctx, space, added, member.RoleID, member.Expires)
	require.NoError(t, err)
	_, err = manager.ChangeShare(ctx, space, helping, cloud.SpaceViewer, time.Time{})
	require.NoError(t, err)
	send(t, helper, http.MethodDelete, permissionsOf(space)+"/"+added.ID, "", nil)
	require.NoError(t, manager.RemoveShare(ctx, space, helping))

	member, err = manager.ShareOf(ctx, space, memberID)
	require.NoError(t, err)
	require.Empty(t, member.ID, "the member is still listed")
}
