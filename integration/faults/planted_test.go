package faults

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestTheCheckerNoticesEachPlantedLoss(t *testing.T) {
	t.Parallel()
	r := newRun(t, false, "delegated", len(fates), 1)
	r.play(r.calm())
	r.settle()
	temporal := r.site.Temporal(t)
	look := func() world {
		w, err := r.observe(temporal)
		require.NoError(t, err)
		return w
	}
	of := func(name string) int { return slices.IndexFunc(fates, func(f fate) bool { return f.name == name }) }

	// These cannot be done to a running site, so they are planted in what was seen of it.
	for _, plant := range []struct {
		fate, loss string
		in         func(*trace)
	}{
		{"accepted", "the record is lost", func(g *trace) { g.record = nil }},
		{"expired", "the state is pending", func(g *trace) { g.record.State = "pending" }},
		{"deleted", "still in progress", func(g *trace) { g.record.Status = "InProgress" }},
		{"joined", "grants are recorded", func(g *trace) { g.record.Grants = g.record.Grants[1:] }},
		{"accepted", "is failed, not applied", func(g *trace) { g.record.Grants[0].State = "failed" }},
		{"accepted", "more than once", func(g *trace) { g.everShared = append(g.everShared, g.everShared[0]) }},
		{"accepted", "no share by its inviter", func(g *trace) { g.shares[0].InviterID = cloud.AdminID }},
		{"declined", "without an acceptance", func(g *trace) { g.everShared = make([]cloud.Share, 1) }},
		{"declined", "a share is left over", func(g *trace) { g.shares = make([]cloud.Share, 1) }},
		{"declined", `"has declined" is lost`, func(g *trace) { g.mails = g.mails[:1] }},
		{"accepted", "another Message-ID", func(g *trace) { g.mails = append(g.mails, g.mails[0]); g.mails[0].id = "another" }},
		{"deleted", "the IdM heard", func(g *trace) { g.events = g.events[:1] }},
		{"reactivated", "the IdM heard", func(g *trace) { slices.Reverse(g.events) }},
	} {
		w := look()
		require.Empty(t, check(w))
		plant.in(&w.guests[of(plant.fate)])
		assert.Contains(t, strings.Join(check(w), "\n"), plant.loss)
	}

	// The others are done for real, which also shows that the observer looks in the right places.
	oc, ctx := r.site.Cloud.StandIn, t.Context()
	guest := func(fate string) *visitor { return r.guests[of(fate)] }
	name := func(fate string) string { return userNameOf(guest(fate).address) }
	for _, plant := range []struct {
		loss string
		do   func() error
	}{
		{"app tokens are left over", func() error { _, err := oc.AddAppToken(r.inviters[0].ID, "Guestflow shares"); return err }},
		{"the account is left over", func() error { r.idm.create(guest("expired").address); return nil }},
		{"the account is lost", func() error { return oc.RemoveUser(name("converted")) }},
		{"the wrong role", func() error { return oc.SetRole(name("joined"), cloud.RoleUser) }},
		{"disabled flag", func() error { return oc.SetEnabled(name("reactivated"), false) }},
		{"the workflow is Terminated", func() error {
			return temporal.TerminateWorkflow(ctx, "invitation/"+guest(lateAccount).first.ID, "", "")
		}},
		{"no share by its inviter", func() error {
			a := guest("accepted").asked[0]
			return a.by.RemoveShare(ctx, rig.ResourceOf(a.Target), opencloud.Permission{UserID: oc.Shares(name("accepted"))[0].UserID})
		}},
		{"a share is left over", func() error {
			a := guest("withdrawn").asked[0]
			_, err := a.by.Share(ctx, rig.ResourceOf(a.Target), guest("withdrawn").awaitAccount(), a.RoleID, time.Time{})
			return err
		}},
		{"items still wait", func() error { r.site.Mail.Stop(); guest("accepted").act("deactivate"); return nil }},
		{"nobody got a 201", func() error { r.site.Admin(t).Invite("stranger@example.com"); return nil }},
	} {
		require.NotContains(t, strings.Join(check(look()), "\n"), plant.loss)
		require.NoError(t, plant.do())
		assert.Contains(t, strings.Join(check(look()), "\n"), plant.loss)
	}
}
