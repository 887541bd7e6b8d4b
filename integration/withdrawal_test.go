package integration

import (
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// These also run against the OpenCloud that the test variables name. All callers use app tokens or passwords.
func TestNoShareOutlivesItsEnd(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Real: true, Settings: map[string]string{"SIGNIN_REFRESH": "3s"}})
	for name, test := range map[string]func(*testing.T, *rig.Site, rig.Person){
		"an invite that is repeated in quick succession makes one grant":   withdrawalAfterRepeats,
		"a folder that comes back from the trash is not shared again":      withdrawalFromTheTrash,
		"a disabled space delays a share and a withdrawal":                 withdrawalInADisabledSpace,
		"a space whose member list is broken can be shared and taken away": withdrawalWithABrokenList,
		"a membership that the list lacks is still removed":                withdrawalOfAnUnlistedMember,
		"a grant follows what is done to the membership in OpenCloud":      withdrawalInOpenCloud,
		"the grants of a sponsor who has left pass to a manager":           withdrawalAfterTheSponsorHasLeft,
	} {
		t.Run(name, func(t *testing.T) { test(t, site, site.Cloud.NewInviter(t)) })
	}
}

func withdrawGrant(t *testing.T, as rig.Client, inv resource.Invitation, grant int) {
	t.Helper()
	answer := as.Do(http.MethodDelete, rig.Invitations+"/"+inv.ID+"/grants/"+inv.Grants[grant].ID, "")
	require.Equal(t, http.StatusNoContent, answer.Status, "%s", answer.Body)
}

func isCompleted(inv resource.Invitation) bool {
	return inv.Status == "Completed" && len(inv.Attention) == 0
}

func hasGrantFlag(inv resource.Invitation) bool {
	return slices.ContainsFunc(inv.Attention, func(p resource.Problem) bool { return p.Code == "grantFailed" })
}

func addManager(t *testing.T, owner, manager rig.Person, space resource.Target) {
	t.Helper()
	_, err := owner.Share(t.Context(), rig.ResourceOf(space), manager.ID, cloud.SpaceManager, time.Time{})
	require.NoError(t, err)
}

func withdrawalAfterRepeats(t *testing.T, site *rig.Site, inviter rig.Person) {
	as := site.As(t, inviter)
	inv := as.Invite(rig.Address("guest"), inviter.NewFolder(t, "First"))
	site.AwaitMail(t, inv.InvitedUserEmailAddress, "invites you")
	account, folder := site.Arrive(t, inv), inviter.NewFolder(t, "Plans")
	site.AwaitMail(t, account.Mail, "is ready")
	body := rig.JSON(resource.InviteRequest{InvitedUserEmailAddress: account.Mail, Grants: []resource.Target{folder}})
	var calls sync.WaitGroup
	for range 5 {
		calls.Go(func() {
			answer, err := as.Try(http.MethodPost, rig.Invitations, body)
			assert.NoError(t, err)
			assert.Equal(t, http.StatusCreated, answer.Status, "%s", answer.Body)
		})
		time.Sleep(300 * time.Millisecond) // so that some lists are read before the share is made, and recorded after
	}
	calls.Wait()
	inv = as.Await(inv.ID, "the share", isCompleted)
	require.Len(t, inv.Grants, 2)
	withdrawGrant(t, as, inv, 1)
	as.Await(inv.ID, "the removal", isCompleted)
	assert.Empty(t, inviter.SharesWith(t, folder, account.ID))
	site.AwaitMail(t, account.Mail, "has ended")
	assert.Len(t, site.Subjects(account.Mail), 4, "invited, welcomed, shared and ended")
}

func withdrawalFromTheTrash(t *testing.T, site *rig.Site, inviter rig.Person) {
	as, folder, purged := site.As(t, inviter), inviter.NewFolder(t, "Plans"), inviter.NewFolder(t, "Scraps")
	inv := as.Invite(rig.Address("guest"), folder, purged)
	account := site.Arrive(t, inv)
	inviter.Trash(t, folder)
	withdrawGrant(t, as, inv, 0)
	waiting := as.Await(inv.ID, "the flag", hasGrantFlag)
	assert.Equal(t, []string{"Error", "applied"}, []string{waiting.Status, waiting.Grants[0].State})
	assert.Contains(t, waiting.Grants[0].Error, "trash")
	inviter.Restore(t, folder)
	assert.Equal(t, "revoked", as.Await(inv.ID, "the removal", isCompleted).Grants[0].State)
	assert.False(t, account.Sees(t, folder))

	inviter.Trash(t, purged)
	inviter.EmptyTrash(t, purged)
	withdrawGrant(t, as, inv, 1)
	assert.Equal(t, "revoked", as.Await(inv.ID, "the end of a share that cannot come back", isCompleted).Grants[1].State)
}

func withdrawalInADisabledSpace(t *testing.T, site *rig.Site, inviter rig.Person) {
	as, space := site.As(t, inviter), inviter.NewSpace(t, rig.Unique("Orbit"))
	leaving, coming := as.Invite(rig.Address("leaving"), space), as.Invite(rig.Address("coming"), space)
	leaver := site.Arrive(t, leaving)
	inviter.DisableSpace(t, space)
	access := rig.Decode[resource.Access](t, site.Admin(t).Do(http.MethodGet, rig.Invitations+"/"+leaving.ID+"/access", ""), http.StatusOK)
	require.Len(t, access.Value, 1)
	assert.True(t, access.Value[0].Disabled)

	withdrawGrant(t, as, leaving, 0)
	comer := site.Cloud.NewAccount(t, "", coming.InvitedUserEmailAddress)
	require.Equal(t, http.StatusOK, site.Accept(t, coming.ID, resource.ActionRequest{UserID: comer.ID}).Status)
	for id, state := range map[string]string{leaving.ID: "applied", coming.ID: "pending"} {
		grant := as.Await(id, "the flag", hasGrantFlag).Grants[0]
		assert.Equal(t, state, grant.State)
		assert.Contains(t, grant.Error, "the space is disabled")
	}
	inviter.EnableSpace(t, space)
	as.Await(leaving.ID, "the removal", isCompleted)
	as.Await(coming.ID, "the share", isCompleted)
	assert.Equal(t, []bool{false, true}, []bool{leaver.Sees(t, space), comer.Sees(t, space)})
}

func withdrawalWithABrokenList(t *testing.T, site *rig.Site, inviter rig.Person) {
	founder := site.Cloud.NewInviter(t)
	as, space := site.As(t, inviter), founder.NewSpace(t, rig.Unique("Orbit"))
	addManager(t, founder, inviter, space)
	site.Cloud.DeleteAdder(t, founder, inviter, space)
	inv := as.Invite(rig.Address("guest"), space)
	account := site.Arrive(t, inv)
	require.True(t, account.Sees(t, space))
	assert.Len(t, as.Invite(account.Mail, space).Grants, 1)
	withdrawGrant(t, as, inv, 0)
	as.Await(inv.ID, "the removal", isCompleted)
	assert.False(t, account.Sees(t, space))
}

func withdrawalOfAnUnlistedMember(t *testing.T, site *rig.Site, inviter rig.Person) {
	as, space := site.As(t, inviter), inviter.NewSpace(t, rig.Unique("Orbit"))
	inv := as.Invite(rig.Address("guest"), space)
	account := site.Arrive(t, inv)
	site.Cloud.Unlist(t, inviter, space, account.ID)
	again := as.Invite(account.Mail, space)
	require.Len(t, again.Grants, 1)
	assert.Equal(t, "applied", again.Grants[0].State)
	withdrawGrant(t, as, inv, 0)
	as.Await(inv.ID, "the removal", isCompleted)
	assert.False(t, account.Sees(t, space))
}

func withdrawalInOpenCloud(t *testing.T, site *rig.Site, inviter rig.Person) {
	as, space := site.As(t, inviter), inviter.NewSpace(t, rig.Unique("Orbit"))
	inv := as.Invite(rig.Address("guest"), space)
	membership := opencloud.Permission{UserID: site.Arrive(t, inv).ID}
	_, err := inviter.ChangeShare(t.Context(), rig.ResourceOf(space), membership, cloud.SpaceViewer, time.Time{})
	require.NoError(t, err)
	as.Await(inv.ID, "the new role", func(inv resource.Invitation) bool { return inv.Grants[0].RoleID == cloud.SpaceViewer })
	require.NoError(t, inviter.RemoveShare(t.Context(), rig.ResourceOf(space), membership))
	as.Await(inv.ID, "the grant's end", func(inv resource.Invitation) bool { return inv.Grants[0].State == "revoked" })
}

func withdrawalAfterTheSponsorHasLeft(t *testing.T, site *rig.Site, successor rig.Person) {
	leaver, stranger := site.Cloud.NewInviter(t), site.Cloud.NewInviter(t)
	space := successor.NewSpace(t, rig.Unique("Orbit"))
	addManager(t, successor, leaver, space)
	active, pending := site.As(t, leaver).Invite(rig.Address("active"), space), site.As(t, leaver).Invite(rig.Address("pending"), space)
	account := site.Arrive(t, active)
	require.NoError(t, site.Cloud.Admin.SetEnabled(t.Context(), leaver.ID, false))
	for _, inv := range []resource.Invitation{active, pending} {
		notes := site.Admin(t).Act(inv.ID, "sponsor", resource.ActionRequest{UserID: successor.ID}).Notes
		require.Len(t, notes, 1)
		assert.Equal(t, "needsTakeOver", notes[0].Code)
		assert.Contains(t, notes[0].Message, inv.Grants[0].Name)
		assert.Equal(t, http.StatusNotFound, site.As(t, stranger).Do(http.MethodDelete, rig.Invitations+"/"+inv.ID+"/grants/"+inv.Grants[0].ID, "").Status)
	}

	as := site.As(t, successor)
	require.True(t, as.Get(active.ID).Grants[0].InviterGone)
	withdrawGrant(t, as, active, 0)
	site.Admin(t).Await(active.ID, "the removal", isCompleted)
	assert.False(t, account.Sees(t, space))

	assert.Equal(t, successor.ID, as.Act(pending.ID, "grants/"+pending.Grants[0].ID+"/take-over", resource.ActionRequest{}).Grants[0].InvitedBy.ID)
	assert.True(t, site.Arrive(t, pending).Sees(t, space))
	successor.AwaitNoTokens(t)
}
