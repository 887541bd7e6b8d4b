package integration

import (
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/history/v1"
	"go.temporal.io/api/temporalproto"
	"go.temporal.io/sdk/client"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/workflows"
)

var recordAs = flag.String("record", "", "save the histories of TestEachPathOnARealServer in this new directory of workflows/testdata/histories")

// runsOf returns the history of each run of an invitation's workflow, oldest first.
func runsOf(t *testing.T, temporal client.Client, id string) (runs []*history.History) {
	for runID, more := "", true; more; more = runID != "" {
		run := &history.History{}
		for events := temporal.GetWorkflowHistory(t.Context(), workflows.ID(id), runID, false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT); events.HasNext(); {
			event, err := events.Next()
			require.NoError(t, err)
			run.Events = append(run.Events, event)
		}
		runs = append([]*history.History{run}, runs...)
		runID = run.Events[0].GetWorkflowExecutionStartedEventAttributes().GetContinuedExecutionRunId()
	}
	return runs
}

// awaitRest waits until the workflow has ended, or has nothing to do but sleep.
func awaitRest(t *testing.T, temporal client.Client, id string, want enums.WorkflowExecutionStatus) {
	rig.Eventually(t, "the workflow to rest", func() error {
		d, err := temporal.DescribeWorkflowExecution(t.Context(), workflows.ID(id), "")
		if err != nil {
			return err
		}
		status := d.GetWorkflowExecutionInfo().GetStatus()
		// A run ends once the record has nothing due. An activity that has yet to tell Temporal so stays listed for good.
		busy := status == enums.WORKFLOW_EXECUTION_STATUS_RUNNING && (len(d.GetPendingActivities()) > 0 || d.GetPendingWorkflowTask() != nil)
		return rig.Want(status == want && !busy, "it is %s, or busy", status)
	})
}

func saveHistories(t *testing.T, temporal client.Client, id, name string) {
	if *recordAs == "" {
		return
	}
	dir := filepath.Join(rig.Root(), "workflows", "testdata", "histories", *recordAs)
	require.NoError(t, os.MkdirAll(dir, 0o755))
	host, err := os.Hostname()
	require.NoError(t, err)
	for i, run := range runsOf(t, temporal, id) {
		data, err := temporalproto.CustomJSONMarshalOptions{}.Marshal(run)
		require.NoError(t, err)
		data = regexp.MustCompile(`\b`+regexp.QuoteMeta(host)+`([@:])`).ReplaceAll(data, []byte("worker$1"))
		file, err := os.OpenFile(filepath.Join(dir, fmt.Sprintf("%s.%d.json", name, i+1)), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644)
		require.NoError(t, err, "a history is never replaced")
		_, err = file.Write(append(data, '\n'))
		require.NoError(t, err)
		require.NoError(t, file.Close())
	}
}

func TestEachPathOnARealServer(t *testing.T) {
	t.Parallel()
	const (
		running   = enums.WORKFLOW_EXECUTION_STATUS_RUNNING
		completed = enums.WORKFLOW_EXECUTION_STATUS_COMPLETED
	)
	site := rig.Start(t, rig.Options{})
	admin, inviter, temporal := site.Admin(t), site.Cloud.NewInviter(t), site.Temporal(t)
	folder := inviter.NewFolder(t, "Plans")
	invite := func() resource.Invitation { return site.As(t, inviter).Invite(rig.Address("guest"), folder) }
	act := func(id, action, state string) {
		admin.Act(id, action, resource.ActionRequest{})
		admin.AwaitState(id, state)
	}
	cancel := func(id string) { require.NoError(t, temporal.CancelWorkflow(t.Context(), workflows.ID(id), "")) }
	finish := func(name, id, state string, status enums.WorkflowExecutionStatus) {
		admin.AwaitState(id, state)
		awaitRest(t, temporal, id, status)
		for _, run := range runsOf(t, temporal, id) {
			for _, event := range run.Events {
				if failed := event.GetWorkflowTaskFailedEventAttributes(); failed != nil {
					// A signal that comes just as a run ends makes Temporal ask again.
					assert.Equal(t, enums.WORKFLOW_TASK_FAILED_CAUSE_UNHANDLED_COMMAND, failed.GetCause(), "%s: %s", name, failed.GetFailure())
				}
			}
		}
		saveHistories(t, temporal, id, name)
	}

	for name, path := range map[string]struct {
		live   func(resource.Invitation)
		state  string
		status enums.WorkflowExecutionStatus
	}{
		"pending":  {func(inv resource.Invitation) { act(inv.ID, "resend", "pending") }, "pending", running},
		"declined": {func(inv resource.Invitation) { site.Answer(t, inv.InviteRedeemURL, "decline") }, "declined", completed},
		"rejected": {func(inv resource.Invitation) {
			site.IdM(t).Do(http.MethodPost, "/idm/v1/invitations/"+inv.ID+"/reject", "")
		}, "rejected", completed},
		"cancelled": {func(inv resource.Invitation) { cancel(inv.ID) }, "deleted", enums.WORKFLOW_EXECUTION_STATUS_CANCELED},
		"active": {func(inv resource.Invitation) {
			site.Answer(t, inv.InviteRedeemURL, "accept")
			site.Arrive(t, inv)
			site.As(t, inviter).Invite(inv.InvitedUserEmailAddress, inviter.NewFolder(t, "More"))
		}, "active", running},
		"signalled-before-the-account": {func(inv resource.Invitation) {
			name := rig.Unique("late")
			require.NoError(t, temporal.SignalWorkflow(t.Context(), workflows.ID(inv.ID), "", "accepted", workflows.Signal{UserName: name}))
			admin.AwaitEvent(inv.ID, "accepted")
			site.Cloud.NewAccount(t, name, inv.InvitedUserEmailAddress)
		}, "active", running},
		"deleted-while-waiting": {func(inv resource.Invitation) {
			site.Accept(t, inv.ID, resource.ActionRequest{UserName: rig.Unique("never")})
			rig.Eventually(t, "a retry", func() error {
				d, err := temporal.DescribeWorkflowExecution(t.Context(), workflows.ID(inv.ID), "")
				require.NoError(t, err)
				return rig.Want(len(d.GetPendingActivities()) > 0 && d.GetPendingActivities()[0].GetAttempt() > 1, "there is none")
			})
			admin.Do(http.MethodDelete, rig.Invitations+"/"+inv.ID, "")
		}, "deleted", completed},
		"guest-cancelled": {func(inv resource.Invitation) {
			site.Arrive(t, inv)
			cancel(inv.ID)
			admin.AwaitState(inv.ID, "deactivated")
			act(inv.ID, "activate", "active")
			awaitRest(t, temporal, inv.ID, running)
			cancel(inv.ID) // the new run can be cancelled again
		}, "deactivated", running},
		"converted": {func(inv resource.Invitation) {
			site.Arrive(t, inv)
			act(inv.ID, "deactivate", "deactivated")
			act(inv.ID, "activate", "active")
			act(inv.ID, "convert", "member")
		}, "member", completed},
		"erased": {func(inv resource.Invitation) {
			site.Arrive(t, inv)
			admin.Do(http.MethodDelete, rig.Invitations+"/"+inv.ID+"?erase=true", "")
		}, "deleted", completed},
	} {
		inv := invite()
		admin.AwaitEvent(inv.ID, "mailSent")
		path.live(inv)
		finish(name, inv.ID, path.state, path.status)
	}
	finish("direct-share", site.As(t, inviter).Invite("mary@example.org", folder).ID, "member", completed)

	site.Stop()
	for name, value := range map[string]string{
		"INVITATION_TTL": "8s", "REMIND_BEFORE": "5s", "INACTIVITY_TTL": "6s", "WARN_BEFORE": "3s", "DELETE_AFTER": "2s", "SIGNIN_SOURCES": "idm",
	} {
		site.Set(name, value)
	}
	site.Start()
	unanswered, unused := invite(), invite()
	site.Arrive(t, unused)
	admin.AwaitEvent(unused.ID, "expiryHeld")
	site.IdM(t).Do(http.MethodPost, "/idm/v1/sign-ins", `{"completeUntil":"2200-01-01T00:00:00Z"}`)
	finish("expired", unanswered.ID, "expired", completed)
	finish("held-inactive-deleted", unused.ID, "deleted", completed)
}

func TestAGuestWithAThousandGrantsKeepsABoundedHistory(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	inviter, temporal := site.Cloud.NewInviter(t), site.Temporal(t)
	inv := site.As(t, inviter).Invite(rig.Address("busy"))
	account := site.Arrive(t, inv)
	for round := range 40 {
		var grants []resource.Target
		for i := range 25 {
			item, err := site.Cloud.StandIn.AddItem(inviter.ID, fmt.Sprintf("%d/%d/", round, i))
			require.NoError(t, err)
			grants = append(grants, resource.Target{DriveID: item.DriveID, ItemID: item.ItemID, RoleID: cloud.Viewer})
		}
		answer, err := site.As(t, inviter).Try(http.MethodPost, rig.Invitations, rig.JSON(resource.InviteRequest{InvitedUserEmailAddress: account.Mail, Grants: grants}))
		require.NoError(t, err)
		require.Equal(t, http.StatusCreated, answer.Status)
		rig.Eventually(t, "the shares", func() error {
			return rig.Want(len(site.Cloud.StandIn.Shares(account.ID)) == 25*(round+1), "some are missing")
		})
	}
	awaitRest(t, temporal, inv.ID, enums.WORKFLOW_EXECUTION_STATUS_RUNNING)
	runs := runsOf(t, temporal, inv.ID)
	assert.Greater(t, len(runs), 1, "it continues as new")
	for _, run := range runs {
		assert.Less(t, len(run.Events), 500)
		assert.Less(t, run.Size(), 200<<10)
	}
	assert.Equal(t, site.Admin(t).Get(inv.ID).AcceptedDateTime.AddDate(0, 0, 120), site.Admin(t).Get(inv.ID).ExpirationDateTime)
}
