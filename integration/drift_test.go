package integration

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func awaitAttention(t *testing.T, site *rig.Site, id string, codes ...string) resource.Invitation {
	t.Helper()
	return site.Admin(t).Await(id, "attention to be "+rig.JSON(codes), func(inv resource.Invitation) bool {
		return slices.EqualFunc(inv.Attention, codes, func(p resource.Problem, code string) bool { return p.Code == code })
	})
}

func roleOf(t *testing.T, site *rig.Site, p rig.Person) string {
	t.Helper()
	account, _ := site.Cloud.Account(t, p.ID)
	return account.RoleID
}

// These also run against the OpenCloud that the test variables name.
func TestWhatOpenCloudOrTheIdMShowsIsNeverTakenOnAGuess(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Real: true, Settings: map[string]string{"SIGNIN_REFRESH": "2s"}})
	for name, test := range map[string]func(*testing.T, *rig.Site, rig.Person){
		"a guest whose role is changed stays a guest":         driftRoleChanged,
		"a guest-role account that was used becomes a guest":  driftUsedBefore,
		"an employee who is invited early is not demoted":     driftEarlyEmployee,
		"a withdrawal removes the share that is really there": driftShareReplaced,
		"sharing again sets the role and the end date":        driftSharedAgain,
		"a share that someone else made stays":                driftForeignShare,
		"a wrong account makes an alias, which is split off":  driftAlias,
		"a mistyped member's name is flagged and corrected":   driftMistyped,
	} {
		t.Run(name, func(t *testing.T) { test(t, site, site.Cloud.NewInviter(t)) })
	}
}

func driftRoleChanged(t *testing.T, site *rig.Site, inviter rig.Person) {
	admin, inv := site.Admin(t), site.As(t, inviter).Invite(rig.Address("anna"))
	anna := site.Arrive(t, inv)
	require.NoError(t, site.Cloud.Admin.AssignRole(t.Context(), anna.ID, cloud.RoleUser))
	flagged := awaitAttention(t, site, inv.ID, "roleChanged")
	assert.Equal(t, "active", flagged.State)
	assert.NotZero(t, flagged.ExpirationDateTime)

	admin.Act(inv.ID, "deactivate", resource.ActionRequest{})
	admin.AwaitState(inv.ID, "deactivated")
	account, _ := site.Cloud.Account(t, anna.ID)
	assert.False(t, account.Enabled)
	admin.Act(inv.ID, "make-guest", resource.ActionRequest{})
	assert.Empty(t, admin.AwaitState(inv.ID, "deactivated").Attention)
	assert.Equal(t, cloud.RoleGuest, roleOf(t, site, anna))
	assert.NotContains(t, site.Receiver.Types(inv.ID), "guest.converted")
}

func driftUsedBefore(t *testing.T, site *rig.Site, inviter rig.Person) {
	anna, folder := site.Cloud.NewAccount(t, "", rig.Address("anna")), inviter.NewFolder(t, "Plans")
	require.NoError(t, site.Cloud.Admin.AssignRole(t.Context(), anna.ID, cloud.RoleGuest))
	site.Cloud.SignIn(t, anna)
	time.Sleep(time.Second) // OpenCloud keeps sign-ins to the second

	inv := site.As(t, inviter).Invite(anna.Mail, folder)
	site.Accept(t, inv.ID, resource.ActionRequest{UserID: anna.ID})
	inv = site.Admin(t).AwaitState(inv.ID, "active")
	assert.Equal(t, "Completed", inv.Status)
	assert.NotZero(t, inv.ExpirationDateTime)
	assert.True(t, anna.Sees(t, folder))
}

func driftEarlyEmployee(t *testing.T, site *rig.Site, inviter rig.Person) {
	folder := inviter.NewFolder(t, "Plans")
	inv := site.As(t, inviter).Invite(rig.Unique("erik")+"@example.org", folder)
	erik := site.Cloud.NewAccount(t, "", inv.InvitedUserEmailAddress)
	require.NoError(t, site.Cloud.Admin.AssignRole(t.Context(), erik.ID, cloud.RoleUser))
	site.Accept(t, inv.ID, resource.ActionRequest{UserID: erik.ID})
	awaitAttention(t, site, inv.ID, "accountUndecided")
	assert.Equal(t, cloud.RoleUser, roleOf(t, site, erik))
	assert.False(t, erik.Sees(t, folder))

	site.Admin(t).Act(inv.ID, "convert", resource.ActionRequest{})
	site.Admin(t).AwaitState(inv.ID, "member")
	assert.Equal(t, cloud.RoleUser, roleOf(t, site, erik))
	assert.True(t, erik.Sees(t, folder))
}

// sharedSpace returns a space of the owner's, and a second inviter who manages it too.
func sharedSpace(t *testing.T, site *rig.Site, owner rig.Person) (resource.Target, rig.Person) {
	space, second := owner.NewSpace(t, "Orbit"), site.Cloud.NewInviter(t)
	_, err := owner.Share(t.Context(), rig.ResourceOf(space), second.ID, cloud.SpaceManager, time.Time{})
	require.NoError(t, err)
	return space, second
}

func withdrawOwnGrant(t *testing.T, site *rig.Site, by rig.Person, id string) {
	grants := site.As(t, by).Get(id).Grants
	require.Len(t, grants, 1)
	require.Equal(t, http.StatusNoContent, site.As(t, by).Do(http.MethodDelete, rig.Invitations+"/"+id+"/grants/"+grants[0].ID, "").Status)
	assert.Equal(t, "Completed", site.Admin(t).AwaitState(id, "active").Status)
}

func driftShareReplaced(t *testing.T, site *rig.Site, first rig.Person) {
	space, second := sharedSpace(t, site, first)
	for kind, item := range map[string]resource.Target{"folder": first.NewFolderIn(t, space, "Minutes"), "space": space} {
		inv := site.As(t, first).Invite(rig.Address("anna"), item)
		anna := site.Arrive(t, inv)
		require.NoError(t, first.RemoveShare(t.Context(), rig.ResourceOf(item), first.SharesWith(t, item, anna.ID)[0]))
		site.As(t, second).Invite(anna.Mail, item)
		site.Admin(t).AwaitState(inv.ID, "active")
		require.Len(t, first.SharesWith(t, item, anna.ID), 1, kind)

		withdrawOwnGrant(t, site, second, inv.ID)
		assert.Empty(t, first.SharesWith(t, item, anna.ID), kind)
		assert.NotEqual(t, "applied", site.As(t, first).Get(inv.ID).Grants[0].State, kind)
	}
}

func driftSharedAgain(t *testing.T, site *rig.Site, inviter rig.Person) {
	folder, space := inviter.NewFolder(t, "Plans"), inviter.NewSpace(t, "Orbit")
	inv := site.As(t, inviter).Invite(rig.Address("anna"), folder, space)
	anna, ends := site.Arrive(t, inv), time.Now().Add(48*time.Hour).UTC().Truncate(time.Second)
	folder.RoleID, folder.ExpirationDateTime, space.RoleID, space.ExpirationDateTime = cloud.Editor, ends, cloud.SpaceViewer, ends
	site.As(t, inviter).Invite(anna.Mail, folder, space)
	site.Admin(t).AwaitState(inv.ID, "active")
	for _, item := range []resource.Target{folder, space} {
		shares := inviter.SharesWith(t, item, anna.ID)
		require.Len(t, shares, 1)
		assert.Equal(t, item.RoleID, shares[0].RoleID)
		assert.WithinDuration(t, ends, shares[0].Expires, 0)
	}
}

func driftForeignShare(t *testing.T, site *rig.Site, inviter rig.Person) {
	space, colleague := sharedSpace(t, site, inviter)
	folder, inv := inviter.NewFolderIn(t, space, "Minutes"), site.As(t, inviter).Invite(rig.Address("anna"))
	anna := site.Arrive(t, inv)
	_, err := colleague.Share(t.Context(), rig.ResourceOf(folder), anna.ID, cloud.Viewer, time.Time{})
	require.NoError(t, err)
	site.As(t, inviter).Invite(anna.Mail, folder)
	site.Admin(t).AwaitState(inv.ID, "active")
	withdrawOwnGrant(t, site, inviter, inv.ID)
	assert.True(t, anna.Sees(t, folder))
}

func driftAlias(t *testing.T, site *rig.Site, inviter rig.Person) {
	admin, folder := site.Admin(t), inviter.NewFolder(t, "For Ben")
	holder, alias := admin.Invite(rig.Address("anna")), site.As(t, inviter).Invite(rig.Address("ben"), folder)
	anna := site.Arrive(t, holder)
	site.Accept(t, alias.ID, resource.ActionRequest{UserID: anna.ID})
	sharingAwait(t, anna, folder)
	found := admin.List(searchFor(alias.InvitedUserEmailAddress))
	require.Len(t, found, 1)
	assert.Equal(t, []resource.Alias{{ID: alias.ID, Address: alias.InvitedUserEmailAddress}}, found[0].Aliases)

	admin.AwaitState(holder.ID, "active")
	assert.Equal(t, "pending", admin.Act(alias.ID, "split", resource.ActionRequest{}).State)
	assert.Empty(t, awaitAttention(t, site, holder.ID, "grantFailed").Aliases, "only its inviter can remove the share, as no token is kept")
	require.Equal(t, http.StatusNoContent, site.As(t, inviter).Do(http.MethodDelete, rig.Invitations+"/"+holder.ID, "").Status)
	rig.Eventually(t, "the wrong share to go", func() error { return rig.Want(!anna.Sees(t, folder), "it is there") })
	assert.True(t, site.Arrive(t, alias).Sees(t, folder))
}

func driftMistyped(t *testing.T, site *rig.Site, inviter rig.Person) {
	mary, folder := site.Cloud.NewMember(t, cloud.RoleUser), inviter.NewFolder(t, "Plans")
	inv := site.As(t, inviter).Invite(rig.Address("mary"), folder)
	site.Accept(t, inv.ID, resource.ActionRequest{UserName: mary.UserName + "x", ExistingAccount: true})
	flagged := awaitAttention(t, site, inv.ID, "accountMissing")
	assert.Equal(t, inv.ExpirationDateTime, flagged.ExpirationDateTime, "it ends at the invitation's deadline")

	site.Accept(t, inv.ID, resource.ActionRequest{UserName: mary.UserName, ExistingAccount: true})
	awaitAttention(t, site, inv.ID)
	sharingAwait(t, mary, folder)
	inviter.AwaitNoTokens(t)
}
