package integration

import (
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/api/enums/v1"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/workflows"
)

// releasedVariable names guestflow as built from the commit of format version 1.
const releasedVariable = "GUESTFLOW_TEST_RELEASED_BINARY"

func TestADataDirectoryOfTheFirstReleaseCarriesOn(t *testing.T) {
	needVariables(t, releasedVariable)
	t.Parallel()
	site := rig.Prepare(t, rig.Options{Settings: map[string]string{"SIGNIN_REFRESH": "1s"}})
	present := site.Use(os.Getenv(releasedVariable))
	site.Start()
	admin, inviter := site.Admin(t), site.Cloud.NewInviter(t)
	folder, guests, accounts := inviter.NewFolder(t, "Plans"), map[string]resource.Invitation{}, map[string]rig.Person{}
	for _, name := range []string{"pending", "awaited", "active", "deactivated", "promoted"} {
		guests[name] = site.As(t, inviter).Invite(name+"@example.com", folder)
	}
	for _, name := range []string{"active", "deactivated", "promoted"} {
		accounts[name] = site.Arrive(t, guests[name])
	}
	site.Accept(t, guests["awaited"].ID, resource.ActionRequest{UserName: "awaited"})
	admin.Act(guests["deactivated"].ID, "deactivate", resource.ActionRequest{})
	admin.AwaitState(guests["deactivated"].ID, "deactivated")
	require.NoError(t, site.Cloud.Admin.AssignRole(t.Context(), accounts["promoted"].ID, cloud.RoleUser))
	admin.AwaitState(guests["promoted"].ID, "member")
	oldLink := site.AwaitMail(t, "pending@example.com", "invites you").Links()[0]
	require.Equal(t, guests["pending"].InviteRedeemURL, oldLink, "this is the first release, whose mail had the shared link")
	awaitRest(t, site.Temporal(t), guests["active"].ID, enums.WORKFLOW_EXECUTION_STATUS_RUNNING)
	runID := func(name string) string {
		run, err := site.Temporal(t).DescribeWorkflowExecution(t.Context(), workflows.ID(guests[name].ID), "")
		require.NoError(t, err)
		return run.GetWorkflowExecutionInfo().GetExecution().GetRunId()
	}
	releasedRun := runID("active")
	for name, inv := range guests {
		guests[name] = admin.Get(inv.ID)
	}

	site.Stop()
	site.Use(present)
	site.Start()
	for name, was := range guests {
		is := admin.Get(was.ID)
		assert.Equal(t, was.State, is.State, name)
		assert.Equal(t, was.ExpirationDateTime, is.ExpirationDateTime, name)
		assert.Equal(t, was.Grants, is.Grants, name)
		assert.Equal(t, was.InvitedUser, is.InvitedUser, name)
	}

	t.Log("Old links and stored tokens work.")
	require.Equal(t, http.StatusSeeOther, site.Answer(t, oldLink, "accept").Status)
	assert.True(t, site.Arrive(t, guests["pending"]).Sees(t, folder))
	sharingAwait(t, site.Cloud.NewAccount(t, "awaited", "awaited@example.com"), folder)
	admin.Act(guests["deactivated"].ID, "activate", resource.ActionRequest{})
	sharingAwait(t, accounts["deactivated"], folder)

	t.Log("A running workflow takes an end date.")
	admin.Act(guests["active"].ID, "extend", resource.ActionRequest{AccessEndsDateTime: time.Now().Add(5 * time.Second)})
	admin.AwaitState(guests["active"].ID, "inactive")
	assert.False(t, accounts["active"].Sees(t, folder))
	assert.Equal(t, releasedRun, runID("active"))

	t.Log("The member whom that release made on a guess is counted, and can be undone.")
	assert.Contains(t, site.Command(t, "doctor").Stdout, "--unconfirmed-members")
	admin.Act(guests["promoted"].ID, "make-guest", resource.ActionRequest{})
	admin.AwaitState(guests["promoted"].ID, "active")
	assert.Equal(t, cloud.RoleGuest, roleOf(t, site, accounts["promoted"]))
	assert.NotContains(t, site.Command(t, "doctor").Stdout, "--unconfirmed-members")
	assert.NotContains(t, site.Log(), "TMPRL1100", "no workflow has left its history")
}
