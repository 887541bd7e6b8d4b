package store_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

// signIn reports sign-ins on day 200.
func (db database) signIn(user string, lifetime time.Duration, times ...time.Duration) {
	db.t.Helper()
	var signIns []guest.SignIn
	for _, at := range times {
		signIns = append(signIns, guest.SignIn{UserID: user, At: epoch.Add(at)})
	}
	act := after(200 * day)
	act.Rules.InactivityTTL = lifetime
	require.NoError(db.t, db.RecordSignIns(db.t.Context(), act, signIns))
}

func TestTheLatestSignInMovesTheDeadlineAndWakesNobody(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		inv := db.onboard("anna@example.com", `an"na`)
		trail := db.trail(inv.ID)
		for _, step := range []struct {
			name           string
			reported       []time.Duration
			last, deadline time.Duration
		}{
			{"before the acceptance", []time.Duration{-day}, -day, 120 * day},
			{"out of order", []time.Duration{2 * day, 5 * day, 3 * day}, 5 * day, 125 * day},
			{"an older report", []time.Duration{4 * day}, 5 * day, 125 * day},
			{"from the future", []time.Duration{9000 * day}, 200 * day, 320 * day},
		} {
			db.signIn(`an"na`, 120*day, step.reported...)
			inv.LastSignIn, inv.ExpiresAt = epoch.Add(step.last), epoch.Add(step.deadline)
			assert.Equal(t, inv, db.get(inv.ID), step.name)
		}
		assert.Equal(t, trail, db.trail(inv.ID))
		assert.Empty(t, append(db.drain(true), db.drain(false)...))
	})
}

func TestASignInWakesAWorkflowWhoseTimerIsTooLateOrOnHold(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		shortened, held := db.onboard("a@example.com", "shortened"), db.onboard("b@example.com", "held")
		require.True(t, db.change(held.ID, func(inv *guest.Invitation) error { return inv.Tick(workflowAfter(120*day), nil) }).ExpiryHeld())

		db.signIn("shortened", 10*day, day)
		db.signIn("held", 120*day, 121*day)
		assert.Equal(t, epoch.Add(11*day), db.get(shortened.ID).ExpiresAt)
		assert.Equal(t, epoch.Add(241*day), db.get(held.ID).ExpiresAt)
		assert.Len(t, db.OutboxFilled(), 1)
		backlog, err := db.Backlog(t.Context())
		require.NoError(t, err)
		assert.Equal(t, epoch.Add(200*day), backlog.BulkOutbox.Oldest, "an old sign-in is no old outbox row")
		assert.Equal(t, []string{shortened.ID, held.ID}, woken(db.drain(true)))
	})
}

func TestASignInGivesNobodyElseTime(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		act := workflowAfter(day)
		suspended := db.change(db.onboard("a@example.com", "suspended").ID, func(inv *guest.Invitation) error { return inv.Deactivate(act) })
		member := db.change(db.onboard("b@example.com", "member").ID, func(inv *guest.Invitation) error { return inv.Convert(act) })
		deleted := db.change(db.onboard("c@example.com", "deleted").ID, func(inv *guest.Invitation) error { return inv.Delete(act, false) })
		pending := db.invite(requestFor("d@example.com", alice))
		for _, user := range []string{"suspended", "member", "deleted", "", "stranger", "bro\x00ken\xff"} {
			db.signIn(user, 120*day, 2*day)
		}
		suspended.LastSignIn = epoch.Add(2 * day)
		for _, want := range []*guest.Invitation{suspended, member, deleted, pending} {
			want.Changes = guest.Changes{} // which are never read back
			assert.Equal(t, want, db.get(want.ID))
		}
	})
}

func TestALongReportOfSignInsIsRecordedWhole(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		first, last := db.onboard("a@example.com", "user-0000"), db.onboard("b@example.com", "user-5999")
		var signIns []guest.SignIn
		for i := range 6000 {
			signIns = append(signIns, guest.SignIn{UserID: fmt.Sprintf("user-%04d", i), At: epoch.Add(day)})
		}
		require.NoError(t, db.RecordSignIns(t.Context(), after(day), signIns))
		assert.Equal(t, epoch.Add(day), db.get(first.ID).LastSignIn)
		assert.Equal(t, epoch.Add(day), db.get(last.ID).LastSignIn)
	})
}

func TestCoverageNeverMovesBack(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		at := func(days int) time.Time { return epoch.AddDate(0, 0, days) }
		require.NoError(t, db.Cover(t.Context(), "graph", guest.Coverage{Until: at(9)}))
		for _, step := range []struct{ reported, want guest.Coverage }{
			{guest.Coverage{Since: at(1), Until: at(2), Position: 7}, guest.Coverage{Since: at(1), Until: at(2), Position: 7}},
			{guest.Coverage{Until: at(5), Position: 9}, guest.Coverage{Since: at(1), Until: at(5), Position: 9}},
			{guest.Coverage{Since: at(4), Until: at(3), Position: 1}, guest.Coverage{Since: at(4), Until: at(5), Position: 1}},
		} {
			require.NoError(t, db.Cover(t.Context(), "nats", step.reported))
			spans, err := db.Coverage(t.Context())
			require.NoError(t, err)
			assert.Equal(t, map[string]guest.Coverage{"nats": step.want, "graph": {Until: at(9)}}, spans)
		}
	})
}
