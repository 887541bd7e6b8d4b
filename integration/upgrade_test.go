package integration

import (
	"net/http"
	"os"
	"slices"
	"strings"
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

// releasedVariable names guestflow as built from the commit of format version 1, and with _2 after it that of version 2.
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

func TestWorkThatAReleaseLeftUnfinishedIsFinished(t *testing.T) {
	t.Parallel()
	for version, variable := range map[string]string{"1": releasedVariable, "2": releasedVariable + "_2"} {
		for database, postgres := range map[string]bool{"sqlite": false, "postgres": true} {
			t.Run("version "+version+" on "+database, func(t *testing.T) {
				needVariables(t, variable)
				t.Parallel()
				finishReleasedWork(t, rig.Prepare(t, rig.Options{Postgres: postgres}), os.Getenv(variable))
			})
		}
	}
}

func finishReleasedWork(t *testing.T, site *rig.Site, released string) {
	present := site.Use(released)
	site.Start()
	admin, first, second, former := site.Admin(t), site.Cloud.NewInviter(t), site.Cloud.NewInviter(t), site.Cloud.NewInviter(t)
	plans, talks := first.NewFolder(t, "Plans"), second.NewFolder(t, "Talks")
	invite := func(by rig.Person, name, message string, item resource.Target) resource.Invitation {
		return site.As(t, by).InviteWith(resource.InviteRequest{
			InvitedUserEmailAddress: name + "@example.com", Grants: []resource.Target{item},
			InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: message, CCRecipients: []resource.Recipient{{EmailAddress: resource.EmailAddress{Address: "cc@example.com"}}}},
		})
	}
	site.Mail.Refuse("delayed@example.com", 451, "Try again later")
	site.Mail.Refuse("bounced@example.com", 550, "No such mailbox")
	guests, accounts := map[string]resource.Invitation{}, map[string]rig.Person{}
	for _, name := range []string{"joined", "delayed", "bounced", "accepted", "withdrawn", "deactivated", "deleted", "holder"} {
		guests[name] = invite(first, name, "From the first", plans)
	}
	for _, name := range []string{"withdrawn", "deactivated", "deleted", "holder"} {
		accounts[name] = site.Arrive(t, guests[name])
	}
	invite(second, "joined", "From the second", talks)
	for _, sponsor := range []rig.Person{former, first} {
		admin.Act(guests["joined"].ID, "sponsor", resource.ActionRequest{UserID: sponsor.ID})
	}
	alias := invite(second, "alias", "For the alias", talks)
	site.Accept(t, alias.ID, resource.ActionRequest{UserID: accounts["holder"].ID})
	sharingAwait(t, accounts["holder"], talks)
	for _, name := range []string{"delayed", "bounced"} {
		admin.Await(guests[name].ID, "the flag", func(inv resource.Invitation) bool { return len(inv.Attention) > 0 })
	}

	t.Log("OpenCloud takes no change from here on, so the release leaves these half done.")
	accounts["accepted"] = site.Cloud.NewAccount(t, "", "accepted@example.com")
	site.Cloud.Gate.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		changes := r.Method != http.MethodGet && strings.HasPrefix(r.URL.Path, "/graph/")
		if changes {
			w.WriteHeader(http.StatusBadGateway)
		}
		return changes
	})
	site.Accept(t, guests["accepted"].ID, resource.ActionRequest{UserID: accounts["accepted"].ID})
	withdrawGrant(t, site.As(t, first), guests["withdrawn"], 0)
	admin.Act(guests["deactivated"].ID, "deactivate", resource.ActionRequest{})
	require.Equal(t, http.StatusNoContent, admin.Do(http.MethodDelete, rig.Invitations+"/"+guests["deleted"].ID, "").Status)
	unfinished := []string{"accepted", "withdrawn", "deactivated", "deleted"}
	for name, inv := range guests {
		guests[name] = admin.Get(inv.ID)
		require.Equal(t, slices.Contains(unfinished, name), guests[name].Status == "InProgress", name)
	}
	site.Stop()
	site.Use(present)
	site.Start()
	for name, was := range guests {
		is := admin.Get(was.ID)
		assert.Equal(t, []string{was.State, was.Status, was.Sponsor.ID}, []string{is.State, is.Status, is.Sponsor.ID}, name)
		assert.Equal(t, was.InvitedUserMessageInfo, is.InvitedUserMessageInfo, name)
		assert.Len(t, is.Grants, len(was.Grants), name)
	}
	assert.Equal(t, guests["bounced"].Attention, admin.Get(guests["bounced"].ID).Attention)
	assert.Equal(t, "From the second", site.As(t, second).Get(guests["joined"].ID).InvitedUserMessageInfo.CustomizedMessageBody)
	assert.Empty(t, site.As(t, former).List(""), "a former sponsor has no part")

	site.Cloud.Gate.Intercept(func(http.ResponseWriter, *http.Request) bool { return false })
	site.Mail.Allow("delayed@example.com")
	for _, name := range unfinished {
		admin.Await(guests[name].ID, name, isCompleted)
	}
	assert.Contains(t, site.AwaitMail(t, "delayed@example.com", "invites you").Text(), "From the first")
	assert.True(t, accounts["accepted"].Sees(t, plans))
	assert.False(t, accounts["withdrawn"].Sees(t, plans))
	deactivated, _ := site.Cloud.Account(t, accounts["deactivated"].ID)
	_, exists := site.Cloud.Account(t, accounts["deleted"].ID)
	assert.Equal(t, []bool{false, false}, []bool{deactivated.Enabled, exists})
	joined := site.Arrive(t, guests["joined"])
	assert.Equal(t, []bool{true, true}, []bool{joined.Sees(t, plans), joined.Sees(t, talks)})

	t.Log("The alias's part was migrated whole.")
	split := admin.Act(alias.ID, "split", resource.ActionRequest{})
	assert.Equal(t, "For the alias", split.InvitedUserMessageInfo.CustomizedMessageBody)
	require.Len(t, split.Grants, 1)
	assert.Equal(t, "Talks", split.Grants[0].Name)
	assert.NotContains(t, site.Log(), "TMPRL1100", "no workflow has left its history")
}
