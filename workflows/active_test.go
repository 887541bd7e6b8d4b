package workflows_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/workflows"
)

// requireExpiry requires that anna has access until a time, and none a moment later.
func (w *world) requireExpiry(id string, at time.Time) {
	w.t.Helper()
	w.passTo(at.Add(-time.Second))
	require.Equal(w.t, guest.Active, w.get(id).State)
	require.NotEmpty(w.t, w.access("anna"))
	w.pass(moment)
	require.Equal(w.t, guest.Inactive, w.get(id).State)
	require.Empty(w.t, w.access("anna"))
}

// report is the IdM's word that it has told of every sign-in until now.
func (w *world) report(signIns ...resource.SignIn) {
	w.t.Helper()
	require.NoError(w.t, w.idm().ReportSignIns(w.ctx, resource.SignInReport{SignIns: signIns, CompleteUntil: w.now()}))
}

func TestAGuestWhoNeverSignsInExpires120DaysAfterAcceptanceOrActivation(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	w.pass(10 * day)
	inv := w.accept(id)
	w.passTo(inv.AcceptedAt.Add(106*day - time.Second))
	assert.Zero(t, w.mails(anna, "disabled soon"))
	w.requireExpiry(id, inv.AcceptedAt.Add(120*day))
	assert.Equal(t, []int{1, 1, 1}, []int{w.mails(anna, "disabled soon"), w.mails(alan, "disabled soon"), w.mails(anna, "was disabled")})
	assert.Equal(t, []string{"invitation.created", "guest.expired"}, w.idmEvents())

	w.pass(400 * day)
	assert.Equal(t, guest.Inactive, w.get(id).State, "nobody is deleted by default")
	activated := w.now()
	got(w.Service.Activate(w.ctx, w.admin(), id, ""))(t)
	w.requireExpiry(id, activated.Add(120*day))
}

func TestASignInRestartsThe120Days(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	w.pass(110 * day)
	signedIn := w.now()
	require.NoError(t, w.cloud.SignIn("anna"))
	w.requireExpiry(id, signedIn.Add(120*day))
	assert.Equal(t, signedIn, w.get(id).LastSignIn)
	assert.Equal(t, 2, w.mails(anna, "disabled soon"))
}

func TestTokenRefreshesAloneKeepAGuestActive(t *testing.T) {
	w := newWorld(t, "SIGNIN_SOURCES=graph,idm")
	inv := w.onboard()
	require.NoError(t, w.cloud.SignIn("anna"))
	for range 13 {
		w.pass(10 * day)
		w.report(resource.SignIn{UserID: inv.Account.UserID, At: w.now()})
	}
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
	assert.Equal(t, w.now(), w.get(inv.ID).LastSignIn, "the latest time of all sources wins")
	assert.Zero(t, w.mails(anna, "disabled soon"))
}

func TestRacesAtTheInactivityDeadline(t *testing.T) {
	t.Run("a sign-in in the last second wins", func(t *testing.T) {
		w := newWorld(t)
		inv := w.onboard()
		w.passTo(inv.ExpiresAt.Add(-time.Second))
		require.NoError(t, w.cloud.SignIn("anna"))
		w.requireExpiry(inv.ID, w.now().Add(120*day))
	})
	t.Run("a sign-in that is reported late wins", func(t *testing.T) {
		w := newWorld(t, "SIGNIN_SOURCES=idm")
		inv := w.onboard()
		w.passTo(inv.ExpiresAt.Add(-time.Hour))
		w.report()
		w.pass(2 * time.Hour)
		w.report(resource.SignIn{UserID: inv.Account.UserID, At: inv.ExpiresAt.Add(-time.Millisecond)})
		w.pass(day)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
		assert.Empty(t, w.get(inv.ID).Problems())
	})
	t.Run("a sign-in after the expiry gives nothing back", func(t *testing.T) {
		w := newWorld(t, "SIGNIN_SOURCES=graph,idm")
		inv := w.onboard()
		w.requireExpiry(inv.ID, inv.ExpiresAt)
		w.report(resource.SignIn{UserID: inv.Account.UserID, At: w.now()})
		w.pass(day)
		assert.Empty(t, w.access("anna"))
	})
	t.Run("a conversion in the last millisecond wins, though its signal comes after the timer", func(t *testing.T) {
		w := newWorld(t)
		inv := w.onboard()
		w.passTo(inv.ExpiresAt.Add(-time.Millisecond))
		w.outboxLate = true
		got(w.Service.Convert(w.ctx, w.admin(), inv.ID, ""))(t)
		w.pass(day)
		assert.Equal(t, guest.Member, w.get(inv.ID).State)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
	})
	t.Run("a deactivation in the last millisecond stays one", func(t *testing.T) {
		w := newWorld(t, "DELETE_AFTER=1d")
		inv := w.onboard()
		w.passTo(inv.ExpiresAt.Add(-time.Millisecond))
		w.outboxLate = true
		got(w.Service.Deactivate(w.ctx, w.admin(), inv.ID, ""))(t)
		w.pass(10 * day)
		assert.Equal(t, guest.Deactivated, w.get(inv.ID).State)
		assert.Empty(t, w.access("anna"))
	})
	t.Run("an activation in the last millisecond before the deletion wins", func(t *testing.T) {
		w := newWorld(t, "DELETE_AFTER=30d")
		inv := w.onboard()
		w.passTo(inv.ExpiresAt.Add(30*day - time.Millisecond))
		w.outboxLate = true
		got(w.Service.Activate(w.ctx, w.admin(), inv.ID, ""))(t)
		w.pass(day)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
	})
}

func TestSilenceIsNotInactivity(t *testing.T) {
	t.Run("a read-only directory records no sign-ins", func(t *testing.T) {
		w := newWorld(t, "SIGNIN_SOURCES=graph,idm")
		w.cloud.SetReadOnly(true)
		inv := w.onboard()
		w.passTo(inv.ExpiresAt.Add(2 * day))
		assert.Equal(t, guest.Active, w.get(inv.ID).State)
		assert.Equal(t, guest.ProblemExpiryHeld, w.get(inv.ID).Problems()[0].Code)

		w.report()
		w.pass(2 * time.Hour)
		assert.Equal(t, guest.Inactive, w.get(inv.ID).State)
		assert.Equal(t, guest.StatusCompleted, w.get(inv.ID).Status())
		assert.Contains(t, w.idmEvents(), "guest.expired")
	})
	t.Run("OpenCloud is down at the deadline", func(t *testing.T) {
		w := newWorld(t)
		inv := w.onboard()
		w.passTo(inv.ExpiresAt.Add(-time.Hour))
		require.NoError(t, w.cloud.SignIn("anna"))
		w.cloudDown.Store(true)
		w.pass(3 * time.Hour)
		w.cloudDown.Store(false)
		w.pass(day)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
	})
}

func TestWithAReadOnlyDirectoryOnlyTheIdMTakesAccessAway(t *testing.T) {
	deactivate := func(w *world) string {
		w.cloud.SetReadOnly(true)
		id := w.onboard().ID
		got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(w.t)
		w.pass(50 * time.Minute)
		return id
	}
	t.Run("it is in progress until the IdM confirms", func(t *testing.T) {
		w := newWorld(t)
		w.idmStatus.Store(http.StatusAccepted)
		id := deactivate(w)
		assert.Equal(t, guest.StatusInProgress, w.get(id).Status())
		require.NoError(t, w.idm().Confirm(w.ctx, id, guest.Deactivated))
		assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
	})
	t.Run("it is an error without a middleware, until someone does it by hand", func(t *testing.T) {
		w := newWorld(t, "IDM_WEBHOOK_URL=")
		id := deactivate(w)
		assert.Equal(t, guest.StatusError, w.get(id).Status())
		require.NoError(t, w.cloud.SetEnabled("anna", false))
		w.pass(time.Hour)
		assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
	})
}

func TestAConvertedGuestKeepsIdAndSharesAndIsNeverDisabled(t *testing.T) {
	w := newWorld(t)
	inv := w.onboard()
	got(w.Service.Convert(w.ctx, w.admin(), inv.ID, ""))(t)
	w.pass(200 * day)
	user, _ := w.cloud.User("anna")
	assert.Equal(t, inv.Account.UserID, user.ID)
	assert.Equal(t, cloud.RoleUser, user.RoleID)
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
	assert.Nil(t, w.running(inv.ID))
}

func TestAConversionWhileTheGuestRoleIsBeingGivenLeavesARegularUser(t *testing.T) {
	w := newWorld(t)
	id, account := w.invite().ID, w.addAccount("anna", anna)
	require.NoError(t, w.cloud.SetRole("anna", cloud.RoleUser))
	var once sync.Once
	w.intercept(func(rw http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "/appRoleAssignments") {
			once.Do(func() { assert.NoError(t, errOf(w.Service.Convert(w.ctx, w.admin(), id, ""))) })
		}
		w.cloud.ServeHTTP(rw, r)
	})
	got(w.idm().Accept(w.ctx, id, guest.Claim{UserID: account.ID}))(t)
	w.pass(5 * moment)
	assert.Equal(t, guest.Member, w.get(id).State)
	assert.Equal(t, cloud.RoleUser, w.user("anna").RoleID)
}

func TestAShareToADeactivatedGuestIsRefused(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(t)
	w.pass(moment)
	assert.ErrorContains(t, errOf(w.tryInvite("margaret", anna, w.item("margaret", "Talks"))), "is deactivated")
	w.pass(day)
	assert.Empty(t, w.access("anna"))
	assert.Empty(t, w.cloud.AppTokens("margaret"))
}

func TestADeletionCompletesWhenTheAccountIsGoneAlready(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		id := w.onboard().ID
		require.NoError(t, w.cloud.RemoveUser("anna"))
		got(w.Service.Delete(w.ctx, w.admin(), id, false, ""))(t)
		w.pass(moment)
		assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
		assert.Nil(t, w.running(id))
	})
}

func TestAnInactiveGuestIsDeletedWhenThatIsSetUp(t *testing.T) {
	w := newWorld(t, "DELETE_AFTER=30d")
	inv := w.onboard()
	w.passTo(inv.ExpiresAt.Add(30*day - time.Second))
	_, exists := w.cloud.User("anna")
	assert.True(t, exists)
	w.pass(moment)
	_, exists = w.cloud.User("anna")
	assert.False(t, exists)
	assert.Equal(t, []string{"invitation.created", "guest.expired", "guest.deleted"}, w.idmEvents())
}

func TestAChangedLifetimeAppliesFromTheNextSignIn(t *testing.T) {
	for name, lifetime := range map[string]time.Duration{"30d": 30 * day, "365d": 365 * day} {
		t.Run(name+" without a sign-in", func(t *testing.T) {
			w := newWorld(t)
			inv := w.onboard()
			w.restart("INACTIVITY_TTL=" + name)
			w.requireExpiry(inv.ID, inv.ExpiresAt)
		})
		t.Run(name+" with one", func(t *testing.T) {
			w := newWorld(t)
			inv := w.onboard()
			w.restart("INACTIVITY_TTL=" + name)
			w.pass(day)
			w.report(resource.SignIn{UserID: inv.Account.UserID, At: w.now()})
			w.requireExpiry(inv.ID, w.now().Add(lifetime))
		})
	}
	t.Run("a pending invitation keeps the deadline in its mail", func(t *testing.T) {
		w := newWorld(t)
		inv := w.invite()
		w.restart("INVITATION_TTL=1d")
		w.pass(29 * day)
		assert.Equal(t, guest.Active, w.accept(inv.ID).State)
	})
}

func TestSignalsSentStraightToTemporalActLikeTheCalls(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	w.addAccount("anna", anna)
	for _, step := range []struct {
		name   guest.EventType
		state  guest.State
		access int
	}{
		{guest.EventDeactivated, guest.Pending, 0}, // refused
		{guest.EventResent, guest.Pending, 0},
		{guest.EventAccepted, guest.Active, 1},
		{guest.EventDeactivated, guest.Deactivated, 0},
		{guest.EventActivated, guest.Active, 1},
		{guest.EventDeleted, guest.Deleted, 0},
	} {
		w.signal(id, step.name, workflows.Signal{UserName: "anna"})
		w.pass(moment)
		require.Equal(t, step.state, w.get(id).State, step.name)
		require.Len(t, w.access("anna"), step.access, step.name)
	}
	assert.Contains(t, w.trail(id), guest.EventSignalRefused)
}

func TestCancellingTheWorkflow(t *testing.T) {
	t.Run("deletes a pending invitation", func(t *testing.T) {
		w := newWorld(t)
		id := w.invite().ID
		w.cancel(id)
		w.pass(moment)
		assert.Equal(t, guest.Deleted, w.get(id).State)
		assert.Empty(t, w.cloud.AppTokens("alan"))
		assert.Nil(t, w.running(id))
	})
	t.Run("deactivates a guest, who can be activated again", func(t *testing.T) {
		w := newWorld(t)
		id := w.onboard().ID
		w.cancel(id)
		w.pass(moment)
		assert.Equal(t, guest.Deactivated, w.get(id).State)
		assert.Empty(t, w.access("anna"))
		got(w.Service.Activate(w.ctx, w.admin(), id, ""))(t)
		w.requireExpiry(id, w.now().Add(120*day))
	})
}

func TestAWorkflowStartsInAnyPhaseAndRepeatsNothing(t *testing.T) {
	live := func(between func(*world)) (*world, string) {
		w := newWorld(t, "DELETE_AFTER=10d")
		id := w.invite().ID
		for _, d := range []time.Duration{day, 24 * day, 0, 100 * day, 10 * day, 15 * day, 10 * day} {
			between(w)
			if d == 0 {
				w.accept(id)
			} else {
				w.pass(d)
			}
		}
		require.Equal(t, guest.Deleted, w.get(id).State)
		return w, id
	}
	calm, calmID := live(func(*world) {})
	rebuilt, rebuiltID := live(func(w *world) { w.restart() })
	assert.Equal(t, calm.subjects(anna), rebuilt.subjects(anna))
	assert.Equal(t, calm.subjects(alan), rebuilt.subjects(alan))
	assert.Equal(t, calm.idmEvents(), rebuilt.idmEvents())
	assert.ElementsMatch(t, calm.trail(calmID), rebuilt.trail(rebuiltID))
}

func TestTenYearsOfDailySignInsWakeTheWorkflowAFewTimesAYear(t *testing.T) {
	w := newWorld(t)
	inv := w.onboard()
	for range 3653 {
		w.pass(day)
		w.report(resource.SignIn{UserID: inv.Account.UserID, At: w.now()})
	}
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
	assert.EqualValues(t, 3653/106, w.running(inv.ID).timers.Load(), "the workflow wakes only when a warning could be due")
	assert.Len(t, w.mail.To(anna), 2)
}
