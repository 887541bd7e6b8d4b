package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// repairSite has a guest in every state, and some in the middle of a step.
type repairSite struct {
	*rig.Site
	inviter rig.Person
	guests  map[string]resource.Invitation
}

func repairPopulate(t *testing.T) repairSite {
	// Without a reminder or a warning, each timer aims at the deadline itself.
	s := repairSite{Site: rig.Start(t, rig.Options{Settings: map[string]string{"REMIND_BEFORE": "0s", "WARN_BEFORE": "0s"}})}
	s.inviter, s.guests = s.Cloud.NewInviter(t), map[string]resource.Invitation{}
	admin, g := s.Admin(t), s.guests
	s.Mail.Refuse("unmailed@example.com", 451, "try again later")
	for _, name := range []string{"pending", "unmailed", "awaited", "active", "inactive", "deactivated", "member", "declined", "rejected", "deleted"} {
		g[name] = s.As(t, s.inviter).Invite(name+"@example.com", s.inviter.NewFolder(t, name))
	}
	for _, name := range []string{"active", "inactive", "deactivated", "member", "deleted"} {
		s.Cloud.SignIn(t, s.Arrive(t, g[name]))
	}
	require.Equal(t, http.StatusOK, s.Accept(t, g["awaited"].ID, resource.ActionRequest{UserName: "awaited"}).Status)
	admin.Act(g["deactivated"].ID, "deactivate", resource.ActionRequest{})
	admin.Act(g["inactive"].ID, "deactivate", resource.ActionRequest{})
	admin.Act(g["member"].ID, "convert", resource.ActionRequest{})
	require.Equal(t, http.StatusSeeOther, s.Answer(t, g["declined"].InviteRedeemURL, "decline").Status)
	require.Equal(t, http.StatusOK, s.IdM(t).Do(http.MethodPost, "/idm/v1/invitations/"+g["rejected"].ID+"/reject", "").Status)
	require.Equal(t, http.StatusNoContent, admin.Do(http.MethodDelete, rig.Invitations+"/"+g["deleted"].ID, "").Status)

	s.Stop()
	s.Set("INVITATION_TTL", "3s")
	s.Set("INACTIVITY_TTL", "1s")
	s.Start()
	s.Set("INACTIVITY_TTL", "120d")
	admin.Act(g["inactive"].ID, "activate", resource.ActionRequest{})
	g["expired"] = admin.Invite("expired@example.com")
	for _, state := range guest.States() {
		admin.AwaitState(g[string(state)].ID, string(state))
	}
	admin.AwaitEvent(g["unmailed"].ID, "mailFailed")
	s.awaitQuiet(t)
	for name, inv := range g {
		g[name] = admin.Get(inv.ID)
	}
	return s
}

func (s repairSite) awaitQuiet(t *testing.T) {
	rig.Eventually(t, "all but the refused mail to go out", func() error {
		n, err := rig.Backlog(s.DebugURL)
		require.NoError(t, err)
		return rig.Want(n == 1, "%d items wait", n)
	})
}

// effects returns all that has been done to the outside world for the site's guests.
func (s repairSite) effects() map[string]int {
	done := map[string]int{"mails to the inviter": len(s.Mail.To(s.inviter.Mail)), "changes of shares": len(s.Cloud.StandIn.Audit())}
	for name, inv := range s.guests {
		done["mails to "+name], done["events of "+name] = len(s.Mail.To(inv.InvitedUserEmailAddress)), len(s.Receiver.Deliveries(inv.ID))
	}
	return done
}

// repairAwaitTimer waits until an invitation's running workflow has set its timer, and requires that it aims at the right time.
func repairAwaitTimer(t *testing.T, temporal client.Client, inv resource.Invitation) {
	due := inv.ExpirationDateTime
	if inv.State == "pending" { // the notice that nobody has answered comes first
		due = inv.CreatedDateTime.AddDate(0, 0, 5)
	}
	rig.Eventually(t, "a running workflow for "+inv.InvitedUserEmailAddress, func() error {
		run, err := temporal.DescribeWorkflowExecution(t.Context(), "invitation/"+inv.ID, "")
		status := run.GetWorkflowExecutionInfo().GetStatus()
		if status != enums.WORKFLOW_EXECUTION_STATUS_RUNNING || inv.DaysUntilExpiration == nil {
			return rig.Want(status == enums.WORKFLOW_EXECUTION_STATUS_RUNNING, "it is %s: %v", status, err)
		}
		for events := temporal.GetWorkflowHistory(t.Context(), "invitation/"+inv.ID, "", false, 0); events.HasNext(); {
			event, err := events.Next()
			if err != nil {
				return err
			}
			if timer := event.GetTimerStartedEventAttributes(); timer != nil {
				// The wait is counted from the start of the workflow's task, and the event is stamped at its end.
				late := event.GetEventTime().AsTime().Add(timer.GetStartToFireTimeout().AsDuration()).Sub(due)
				require.InDelta(t, 0, late.Seconds(), 30)
				return nil
			}
		}
		return rig.Want(false, "it has no timer")
	})
}

func TestGuestsInEveryStateOutliveTemporalsStore(t *testing.T) {
	t.Parallel()
	s := repairPopulate(t)
	admin, before, store := s.Admin(t), s.effects(), filepath.Join(s.DataDir, "temporal", "store")
	var cluster *rig.Cluster
	for _, disaster := range []struct {
		name   string
		strike func()
	}{
		{"the embedded store is deleted", func() {
			s.Kill()
			require.DirExists(t, store)
			require.NoError(t, os.RemoveAll(filepath.Dir(store)))
			s.Start()
		}},
		{"the embedded store is from another version", func() {
			s.Stop()
			require.NoError(t, os.WriteFile(filepath.Join(store, "version"), []byte("server 1.20, schema 0.1, visibility 0.1, namespace default\n"), 0o600))
			s.Start()
			aside, err := filepath.Glob(store + "-*/temporal.db")
			require.NoError(t, err)
			assert.Len(t, aside, 1)
			assert.Contains(t, s.Log(), "Set Temporal's old store aside")
		}},
		{"the site moves to a cluster", func() {
			cluster = rig.StartCluster(t)
			s.Stop()
			s.TemporalAddr = cluster.Addr
			s.Set("TEMPORAL_ADDRESS", cluster.Addr)
			s.Start()
		}},
		{"the cluster loses its store while Guestflow runs", func() {
			cluster.Kill()
			require.NoError(t, os.RemoveAll(cluster.Dir))
			cluster.Start()
			result := s.Command(t, "reconcile")
			require.Zero(t, result.Code, result.Stderr)
		}},
	} {
		t.Log(disaster.name)
		due := admin.Invite(rig.Address("due"))
		disaster.strike()
		assert.Equal(t, due.ExpirationDateTime, admin.AwaitState(due.ID, "expired").ExpirationDateTime)
		temporal := s.Temporal(t)
		for name, inv := range s.guests {
			if guest.State(inv.State).Live() {
				repairAwaitTimer(t, temporal, inv)
			}
			now := admin.Get(inv.ID)
			now.DaysUntilExpiration = inv.DaysUntilExpiration
			assert.Equal(t, inv, now, name)
		}
		rig.Eventually(t, "the UI's filters to work", func() error {
			found, err := temporal.CountWorkflow(t.Context(), &workflowservice.CountWorkflowExecutionsRequest{
				Query: "GuestState = 'pending' AND ExecutionStatus = 'Running' AND GuestDeadline < '" + time.Now().AddDate(0, 0, 31).UTC().Format(time.RFC3339) + "'",
			})
			return rig.Want(found.GetCount() == 2, "they find %d: %v", found.GetCount(), err)
		})
		s.awaitQuiet(t)
		require.Equal(t, before, s.effects(), "nothing is done again")
	}

	// Each carries on from where it stood.
	s.Mail.Allow("unmailed@example.com")
	awaited := s.Cloud.NewAccount(t, "awaited", "awaited@example.com")
	assert.True(t, s.Arrive(t, s.guests["pending"]).Sees(t, s.guests["pending"].Grants[0].Target))
	for name, action := range map[string]string{"active": "deactivate", "inactive": "activate", "deactivated": "activate"} {
		inv := admin.Act(s.guests[name].ID, action, resource.ActionRequest{})
		admin.AwaitState(inv.ID, inv.State)
		account, _ := s.Cloud.Account(t, inv.InvitedUser.ID)
		assert.Equal(t, action == "activate", account.Enabled, name)
	}
	s.AwaitMail(t, "unmailed@example.com", "invites you")
	admin.AwaitState(s.guests["awaited"].ID, "active")
	assert.True(t, awaited.Sees(t, s.guests["awaited"].Grants[0].Target))
}

func TestATerminatedWorkflowIsRestarted(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"REMIND_BEFORE": "0s"}})
	admin, temporal := site.Admin(t), site.Temporal(t)
	inv, bystander := admin.Invite(rig.Address("kim")), admin.Invite(rig.Address("jo"))
	admin.AwaitEvent(inv.ID, "mailSent")
	admin.AwaitEvent(inv.ID, "idmTold")
	repairAwaitTimer(t, temporal, bystander)
	dryRun := func() string {
		result := site.Command(t, "reconcile", "--dry-run")
		require.Zero(t, result.Code, result.Stderr)
		return strings.TrimSpace(result.Stdout)
	}
	terminate := func() {
		repairAwaitTimer(t, temporal, inv)
		require.Empty(t, dryRun())
		require.NoError(t, temporal.TerminateWorkflow(t.Context(), "invitation/"+inv.ID, "", "a test"))
		rig.Eventually(t, "the dry run to list it", func() error { return rig.Want(dryRun() == inv.ID, "it does not") })
	}

	terminate()
	assert.Equal(t, inv.ID, dryRun(), "a dry run changes nothing")
	assert.Equal(t, rig.Result{Stdout: inv.ID + "\n", Stderr: "Workflows queued for a restart: 1\n"}, site.Command(t, "reconcile"))

	terminate()
	site.Stop()
	down := site.Command(t, "reconcile")
	assert.NotZero(t, down.Code)
	assert.Contains(t, down.Stderr, "Temporal at "+site.TemporalAddr)
	site.Start()

	terminate()
	site.Arrive(t, inv) // any change starts it too
	site.AwaitMail(t, inv.InvitedUserEmailAddress, "is ready")
	assert.Len(t, site.Mail.To(inv.InvitedUserEmailAddress), 2)
	assert.Len(t, site.Receiver.Deliveries(inv.ID), 1)
}
