package workflows_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

const (
	margaret = "margaret@example.org"
	admins   = "admins@example.org"
)

func (w *world) inviteUntil(inviter string, until time.Time) (*guest.Invitation, error) {
	w.t.Helper()
	return invitationOf(w.Service.Invite(w.ctx, w.as(inviter), resource.InviteRequest{InvitedUserEmailAddress: anna, AccessEndsDateTime: until}))
}

func (w *world) due(caller string) (ids []string) {
	w.t.Helper()
	for _, inv := range got(w.Service.Due(w.ctx, w.as(caller)))(w.t) {
		ids = append(ids, inv.ID)
	}
	return ids
}

func TestAYearWithTwoExtensionsEndsOnSilence(t *testing.T) {
	w := newWorld(t, "ACCESS_TTL=130d")
	inv := w.onboard()
	end := inv.CreatedAt.Add(130 * day)
	for asked := 1; asked <= 3; asked++ {
		w.passTo(end.Add(-60 * day))
		require.NoError(t, w.cloud.SignIn("anna"))
		w.passTo(end.Add(-14*day - time.Second))
		require.Empty(t, w.due("alan"))
		w.pass(moment)
		require.Equal(t, []int{asked, asked}, []int{w.mails(alan, "still need access"), w.mails(anna, "ends soon")})
		require.Equal(t, []string{inv.ID}, w.due("alan"))
		require.Equal(t, end, w.Service.Present(w.get(inv.ID)).ExpirationDateTime)
		require.NoError(t, w.cloud.SignIn("anna"))
		if asked < 3 {
			end = w.now().Add(130 * day)
			got(w.Service.Extend(w.ctx, w.as("alan"), inv.ID, end, "The project goes on."))(t)
		}
	}
	w.requireExpiry(inv.ID, end)
	assert.Greater(t, end.Sub(inv.CreatedAt), 360*day)
	assert.Equal(t, guest.AccessEnded, w.get(inv.ID).InactiveReason)
	assert.Equal(t, []int{1, 0}, []int{w.mails(anna, "has ended"), w.mails(anna, "disabled")})

	var export strings.Builder
	require.NoError(t, w.Service.ExportReviews(w.ctx, w.admin(), sheet.CSV, &export))
	assert.Equal(t, 2, strings.Count(export.String(), "Alan Turing"), export.String())
}

func TestRacesAtTheEndDate(t *testing.T) {
	// start stops the clock short of the end date, with the signals late.
	start := func(t *testing.T, short time.Duration, settings ...string) (*world, *guest.Invitation) {
		w := newWorld(t, append(settings, "ACCESS_TTL=50d")...)
		inv := w.onboard()
		w.passTo(inv.AccessEndsAt.Add(-max(short, time.Second)))
		w.stall(inv.AccessEndsAt.Add(-short))
		return w, inv
	}
	extend := func(w *world, caller, id string) error {
		return errOf(w.Service.Extend(w.ctx, w.as(caller), id, w.now().Add(10*day), ""))
	}
	t.Run("an extension in the last millisecond wins", func(t *testing.T) {
		w, inv := start(t, time.Millisecond)
		require.NoError(t, extend(w, "alan", inv.ID))
		w.requireExpiry(inv.ID, w.now().Add(10*day))
	})
	t.Run("on the dot, neither the sponsor nor a share is in time", func(t *testing.T) {
		w, inv := start(t, 0)
		assert.ErrorContains(t, extend(w, "alan", inv.ID), "has ended")
		assert.ErrorContains(t, errOf(w.inviteUntil("margaret", w.now().Add(day))), "has ended")
		w.pass(moment)
		assert.Empty(t, w.access("anna"))
	})
	t.Run("afterwards only an admin's extension gives access back", func(t *testing.T) {
		w, inv := start(t, 0)
		w.pass(day)
		assert.Error(t, extend(w, "alan", inv.ID))
		assert.ErrorContains(t, errOf(w.Service.Activate(w.ctx, w.admin(), inv.ID, "")), "end date")
		require.NoError(t, extend(w, "admin", inv.ID))
		w.requireExpiry(inv.ID, w.now().Add(10*day))
	})
	t.Run("a sign-in changes nothing", func(t *testing.T) {
		w, inv := start(t, time.Second)
		require.NoError(t, w.cloud.SignIn("anna"))
		w.pass(moment)
		assert.Equal(t, guest.Inactive, w.get(inv.ID).State)
	})
	t.Run("a conversion in the last millisecond wins", func(t *testing.T) {
		w, inv := start(t, time.Millisecond)
		got(w.Service.Convert(w.ctx, w.admin(), inv.ID, ""))(t)
		w.pass(day)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
	})
	t.Run("a deactivation stays one, also through an extension", func(t *testing.T) {
		w, inv := start(t, time.Millisecond)
		got(w.Service.Deactivate(w.ctx, w.admin(), inv.ID, ""))(t)
		w.pass(day)
		require.NoError(t, extend(w, "admin", inv.ID))
		assert.Equal(t, guest.Deactivated, w.get(inv.ID).State)
	})
	t.Run("with OpenCloud down the IdM is told on time", func(t *testing.T) {
		w, _ := start(t, time.Second)
		w.cloudDown.Store(true)
		w.pass(moment)
		assert.Contains(t, w.idmEvents(), "guest.expired")
	})
	t.Run("an expiry that is on hold does not delay it", func(t *testing.T) {
		w := newWorld(t, "SIGNIN_SOURCES=idm", "INACTIVITY_TTL=20d", "ACCESS_TTL=21d17m")
		inv := w.onboard()
		w.requireExpiry(inv.ID, inv.AccessEndsAt)
	})
	t.Run("an invitation cannot be accepted after it", func(t *testing.T) {
		w := newWorld(t)
		inv := got(w.inviteUntil("alan", w.now().Add(3*day)))(t)
		w.pass(3*day + moment)
		assert.Equal(t, guest.Expired, w.get(inv.ID).State)
	})
}

func TestWhoMaySetWhichEndDate(t *testing.T) {
	w := newWorld(t, "ACCESS_TTL=100d")
	in := func(days int) time.Time { return w.now().Add(time.Duration(days) * day) }
	assert.ErrorContains(t, errOf(w.inviteUntil("alan", in(101))), "at the latest")
	assert.ErrorContains(t, errOf(w.inviteUntil("alan", in(-1))), "future")
	id := w.accept(got(w.inviteUntil("alan", in(40)))(t).ID).ID
	for _, c := range []struct {
		asked, want time.Time
		why         string
	}{
		{in(10), w.get(id).AccessEndsAt, "another's invite never shortens it"},
		{noEnd, w.get(id).AccessEndsAt, "nor does a share without a date get around the review"},
		{in(60), w.get(id).AccessEndsAt, "and only the sponsor asks for more"},
	} {
		assert.Equal(t, c.want, got(w.inviteUntil("margaret", c.asked))(t).AccessEndsAt, c.why)
	}
	for _, c := range []struct {
		caller string
		until  time.Time
		want   guest.Kind
	}{
		{"margaret", in(70), guest.Forbidden}, {"mary", in(70), guest.NotFound}, {"alan", in(20), 0}, {"alan", in(101), guest.Invalid},
		{"alan", noEnd, guest.Forbidden}, {"alan", in(70), 0}, {"admin", in(500), 0}, {"admin", in(5), 0}, {"admin", noEnd, 0},
		{"alan", in(70), 0}, {"admin", noEnd, 0},
	} {
		assert.Equal(t, c.want, guest.KindOf(errOf(w.Service.Extend(w.ctx, w.as(c.caller), id, c.until, ""))), c)
	}
	assert.ErrorContains(t, errOf(w.Service.EndAccess(w.ctx, w.as("alan"), id, "")), "no end date")
}

func TestASponsorEndsAccessNow(t *testing.T) {
	w := newWorld(t, "ACCESS_TTL=100d")
	id := w.onboard().ID
	w.share("margaret", w.item("margaret", "Talks"), noEnd)
	assert.Equal(t, guest.Forbidden, guest.KindOf(errOf(w.Service.EndAccess(w.ctx, w.as("margaret"), id, ""))))

	got(w.Service.Delete(w.ctx, w.as("alan"), id, false, ""))(t)
	assert.Equal(t, guest.Forbidden, guest.KindOf(errOf(w.Service.EndAccess(w.ctx, w.as("alan"), id, ""))), "he has withdrawn")
	assert.Equal(t, guest.EndedBySponsor, got(w.Service.EndAccess(w.ctx, w.as("margaret"), id, ""))(t).InactiveReason)
	w.pass(moment)
	assert.Empty(t, w.access("anna"))
}

func TestWarningsGoPastADepartedSponsor(t *testing.T) {
	for name, c := range map[string]struct{ warned, decides string }{"to another inviter": {margaret, "margaret"}, "to the admins": {admins, "admin"}} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, "ACCESS_TTL=100d", "ADMIN_MAIL="+admins)
			id := w.onboard().ID
			if c.warned == margaret {
				w.share("margaret", w.item("margaret", "Talks"), noEnd)
			}
			require.NoError(t, w.cloud.SetEnabled("alan", false))
			w.pass(90 * day)
			assert.Equal(t, []int{0, 1}, []int{w.mails(alan, "still need access"), w.mails(c.warned, "still need access")})
			assert.Equal(t, []guest.ProblemCode{guest.ProblemSponsorGone}, w.flags(id))
			assert.Equal(t, []string{id}, w.due(c.decides))
			got(w.Service.Extend(w.ctx, w.as(c.decides), id, w.now().Add(50*day), ""))(t)

			got(w.Service.HandOver(w.ctx, w.admin(), id, "mary", ""))(t)
			assert.Empty(t, w.flags(id))
		})
	}
	t.Run("the round notices that they have gone, and are back", func(t *testing.T) {
		w := newWorld(t)
		id := w.onboard().ID
		for _, hidden := range []bool{true, false} {
			require.NoError(t, w.cloud.SetHidden("alan", hidden))
			w.round()
			assert.Equal(t, hidden, w.get(id).SponsorGone)
		}
	})
}

func TestTheAccessListSaysWhatItKnowsAndWhatItCannot(t *testing.T) {
	for setting, c := range map[string]struct{ forAdmin, forSponsor, limit string }{
		"SHARE_AS=delegated":   {"Apollo Plans", "Apollo Plans", resource.LimitFilesUnknown},
		"SHARE_AS=impersonate": {"Apollo Plans Thesis", "Apollo Plans ?", ""},
		"SIGNIN_SOURCES=nats":  {"Apollo Plans Thesis", "Apollo Plans ?", resource.LimitFilesFromEvents},
	} {
		t.Run(setting, func(t *testing.T) {
			w := newWorld(t, setting, "SIGNIN_NATS_URL=nats://127.0.0.1:1")
			inv, thesis := w.onboard(), w.item("mary", "Thesis")
			got(w.cloud.ShareAs("margaret", cloudItem(w.item(cloud.SpaceName, "")), "anna", cloud.SpaceViewer, noEnd))(t)
			share := got(w.cloud.ShareAs("mary", cloudItem(thesis), "anna", cloud.Viewer, noEnd))(t)
			if c.limit == resource.LimitFilesFromEvents {
				require.NoError(t, w.Service.ObserveEvents(w.ctx, opencloud.AccessEvent{
					What: opencloud.ShareCreated, At: w.now(),
					ShareID: share.ID, UserID: share.UserID, Resource: opencloud.Resource{DriveID: thesis.DriveID, ItemID: thesis.ItemID}, Name: "Thesis", ActorID: cloud.MaryID,
				}))
			}
			for caller, want := range map[string]string{"admin": c.forAdmin, "alan": c.forSponsor} {
				access := got(w.Service.Access(w.ctx, w.as(caller), inv.ID))(t)
				var names []string
				for _, item := range access.Value {
					names = append(names, item.Name+map[bool]string{true: "?"}[item.Hidden])
				}
				assert.ElementsMatch(t, strings.Fields(want), names, caller)
				assert.Equal(t, c.limit, append(access.Limits, resource.Problem{})[0].Code)
			}
			assert.Empty(t, w.cloud.AppTokens("anna"))
			assert.Zero(t, w.user("anna").LastSignIn)
		})
	}
}
