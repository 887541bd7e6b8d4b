package guest_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

func TestAnInvitationIsRemindedOfOnceAndEndsOnTheDot(t *testing.T) {
	inv := inState(t, guest.Pending)
	for _, step := range []struct {
		at     time.Duration
		state  guest.State
		queued []string
	}{
		{5*day - time.Millisecond, guest.Pending, nil},
		{5 * day, guest.Pending, []string{"unanswered"}},
		{23*day - time.Millisecond, guest.Pending, []string{"unanswered"}},
		{23 * day, guest.Pending, []string{"unanswered", "reminder"}},
		{30*day - time.Millisecond, guest.Pending, []string{"unanswered", "reminder"}},
		{30 * day, guest.Expired, []string{"expired", "invitation.expired"}},
	} {
		require.NoError(t, inv.Tick(after(step.at), nil))
		assert.Equal(t, step.state, inv.State, step.at)
		assert.Equal(t, step.queued, queued(inv), step.at)
	}
	assert.Equal(t, guest.GrantRevoked, inv.Grants[0].State)
}

func TestSilenceIsNotInactivity(t *testing.T) {
	on := func(days int) time.Time { return epoch.AddDate(0, 0, days) }
	for name, c := range map[string]struct {
		sources []guest.Coverage
		want    guest.State
	}{
		"no source":                      {nil, guest.Active},
		"a source that lags":             {[]guest.Coverage{{Until: on(119)}}, guest.Active},
		"one of two is complete":         {[]guest.Coverage{{Until: on(119)}, {Until: on(120)}}, guest.Inactive},
		"a source that began late":       {[]guest.Coverage{{Since: on(10), Until: on(129)}}, guest.Active},
		"which has now seen a lifetime ": {[]guest.Coverage{{Since: on(10), Until: on(130)}}, guest.Inactive},
	} {
		inv := inState(t, guest.Active)
		require.NoError(t, inv.Tick(after(130*day), c.sources))
		assert.Equal(t, c.want, inv.State, name)
		assert.Equal(t, c.want == guest.Active, len(inv.Problems()) == 1, name)
	}
}

func TestTheClockRunsFromAcceptanceAndFromActivation(t *testing.T) {
	inv := inState(t, guest.Pending)
	require.NoError(t, inv.Accept(after(10*day), anna))
	assert.Equal(t, epoch.Add(130*day), inv.Deadline(rules).At)
	assert.Equal(t, epoch.Add(116*day), inv.NextReminder(rules).At)
	require.NoError(t, inv.Deactivate(after(20*day)))
	assert.Zero(t, inv.Deadline(rules).At)
	require.NoError(t, inv.Activate(after(200*day)))
	assert.Equal(t, epoch.Add(320*day), inv.Deadline(rules).At)

	days, counts := guest.DaysLeft(inv.State, inv.ExpiresAt, epoch.Add(319*day-time.Second))
	assert.True(t, counts)
	assert.Equal(t, 2, days)
}

func TestAnInactiveGuestIsDeletedOnlyIfTheSiteSaysSo(t *testing.T) {
	for deleteAfter, want := range map[time.Duration]guest.State{0: guest.Inactive, 60 * day: guest.Deleted, 61 * day: guest.Inactive} {
		inv := inState(t, guest.Active)
		for _, act := range []guest.Act{after(120 * day), after(180 * day)} {
			act.Rules.DeleteAfter = deleteAfter
			require.NoError(t, inv.Tick(act, always))
		}
		assert.Equal(t, want, inv.State, deleteAfter)
	}
}

func TestARegularUserKeepsAccountAndShares(t *testing.T) {
	promoted, converting := inState(t, guest.Active), after(day)
	converting.Rules.ConvertOnRoleChange = true
	promoted.Observe(converting, guest.User{Role: guest.RoleUser, Enabled: true})
	for _, inv := range []*guest.Invitation{inState(t, guest.Member), promoted} {
		require.NoError(t, inv.Tick(after(200*day), always))
		require.Equal(t, guest.Member, inv.State)
		require.NoError(t, inv.Delete(after(200*day), false))
		assert.False(t, inv.HasDueSteps())
		assert.Equal(t, guest.GrantApplied, inv.Grants[0].State)
	}
}

func TestAnInviterWithdrawsAndSeesOnlyTheirOwnPart(t *testing.T) {
	inv := inState(t, guest.Pending)
	inv.Parts[0].Message, inv.Parts[0].CC = "From Alice", guest.Person{Mail: "boss@example.org"}
	require.NoError(t, inv.Join(after(day), request(bob, "Budget")))
	seen := inv.SeenBy(bob.ID)
	assert.Equal(t, inv.Grants[1:], seen.Grants)
	assert.Empty(t, seen.Parts[0].Message+seen.Parts[0].CC.Mail)

	require.NoError(t, inv.Withdraw(after(day), alice.ID))
	assert.Equal(t, []guest.GrantState{guest.GrantRevoked, guest.GrantPending}, []guest.GrantState{inv.Grants[0].State, inv.Grants[1].State})
	assert.Equal(t, bob, inv.Author().Person)
	assert.Empty(t, inv.Lead().Message)
	require.NoError(t, inv.Withdraw(after(day), bob.ID))
	assert.Equal(t, guest.Deleted, inv.State)
}

func TestAFailedGrantHoldsUpNoOtherAndOnlyItsInviterIsTold(t *testing.T) {
	inv := inState(t, guest.Active)
	require.NoError(t, inv.Join(after(day), request(bob, "Gone", "Budget")))
	inv.RecordShares(after(day), []guest.ShareResult{{Grant: inv.Grants[1], Problem: guest.Verbatim("it was deleted")}, {Grant: inv.Grants[2], PermissionID: "p"}})
	inv.Announce(after(day))
	require.Equal(t, []string{"grantFailed", "shared"}, queued(inv))
	assert.Equal(t, bob, inv.Messages[0].To)
	assert.Equal(t, []string{inv.Grants[2].ID}, inv.Messages[1].GrantIDs)
	require.Len(t, inv.Problems(), 1)
	assert.Equal(t, guest.ProblemGrantFailed, inv.Problems()[0].Code)
	assert.Equal(t, "Gone: it was deleted", inv.Problems()[0].Message)

	require.NoError(t, inv.RetryGrant(after(day), &inv.Grants[1]))
	assert.Equal(t, guest.StatusInProgress, inv.Status())
	assert.Empty(t, inv.Problems())
}

func TestAShareMadeWhileItsGrantWasWithdrawnIsRemovedAgain(t *testing.T) {
	inv := inState(t, guest.Active)
	require.NoError(t, inv.Join(after(day), request(bob, "Budget")))
	tried := inv.Grants[1]
	require.NoError(t, inv.WithdrawGrant(after(day), &inv.Grants[1], ""))
	inv.RecordShares(after(day), []guest.ShareResult{{Grant: tried, PermissionID: "late"}})
	assert.Equal(t, guest.GrantRevoked, inv.Grants[1].State)
	assert.Equal(t, "late", inv.Grants[1].PermissionID)
	assert.True(t, inv.HasDueSteps())
}

func TestMailIsRetriedWithoutEndUnlessTheRefusalIsFinal(t *testing.T) {
	for _, c := range []struct {
		at     time.Duration
		final  bool
		queued string
		status guest.Status
	}{{3 * day, false, "invitation", guest.StatusPending}, {29 * day, false, "invitation", guest.StatusPending}, {0, true, "undeliverable", guest.StatusError}} {
		inv, err := guest.Invite(after(0), request(alice))
		require.NoError(t, err)
		inv.MailFailed(after(c.at), inv.Messages[1], "no", c.final)
		assert.Equal(t, []string{"invitation.created", c.queued}, queued(inv))
		assert.Equal(t, c.status, inv.Status())
		assert.Len(t, inv.Problems(), 1)
	}
}

func TestWithAReadOnlyDirectoryAccessEndsWhenTheIdMSaysSo(t *testing.T) {
	inv := inState(t, guest.Active)
	require.NoError(t, inv.Deactivate(after(day)))
	inv.LeaveToIdM(after(day), guest.TaskDisable)
	inv.IdMTold(after(day), inv.Messages[1], false)
	assert.Equal(t, guest.StatusInProgress, inv.Status())

	alone := after(day)
	alone.Rules.Middlewares = nil
	inv.LeaveToIdM(alone, guest.TaskDisable)
	assert.Equal(t, guest.StatusError, inv.Status())

	require.NoError(t, inv.Confirm(after(day), guest.Deactivated))
	assert.Equal(t, guest.StatusCompleted, inv.Status())
}
