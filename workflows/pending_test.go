package workflows_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/workflows"
)

const alan = "alan@example.org"

func TestAnInvitationExpiresAfterThirtyDays(t *testing.T) {
	w := newWorld(t)
	inv := w.invite()
	require.Len(t, w.cloud.AppTokens("alan"), 1)

	w.passTo(inv.CreatedAt.Add(23*day - time.Second))
	assert.Zero(t, w.mails(anna, "Reminder"))
	w.passTo(inv.CreatedAt.Add(30*day - time.Second))
	assert.Equal(t, 1, w.mails(anna, "Reminder"))
	assert.Equal(t, guest.Pending, w.get(inv.ID).State)

	w.pass(moment)
	inv = w.get(inv.ID)
	assert.Equal(t, guest.Expired, inv.State)
	assert.Equal(t, guest.GrantRevoked, inv.Grants[0].State)
	assert.Empty(t, w.cloud.AppTokens("alan"))
	require.Equal(t, 1, w.mails(alan, "has expired"))
	assert.Contains(t, w.mail.To(alan)[1].Text(), "Plans", "after the mail that nobody has answered")
	assert.Equal(t, []string{"invitation.created", "invitation.expired"}, w.idmEvents())
	assert.Nil(t, w.running(inv.ID))
}

func TestAnInvitationThatEndsUnacceptedIsUndone(t *testing.T) {
	for state, c := range map[guest.State]struct {
		end    func(w *world, id string) error
		events []string
	}{
		guest.Declined: {
			func(w *world, id string) error {
				return errOf(w.Service.Decline(w.ctx, service.Link{Token: w.Service.Links.Key.RedeemToken(id)}))
			},
			[]string{"invitation.created", "invitation.declined"},
		},
		guest.Rejected: {
			func(w *world, id string) error { return errOf(w.idm().Reject(w.ctx, id, "no contract")) },
			[]string{"invitation.created"},
		},
		guest.Deleted: {
			func(w *world, id string) error { return errOf(w.Service.Delete(w.ctx, w.as("alan"), id, false, "")) },
			[]string{"invitation.created", "invitation.revoked"},
		},
	} {
		t.Run(string(state), func(t *testing.T) {
			w := newWorld(t)
			id := w.invite().ID
			require.NoError(t, c.end(w, id))
			w.pass(moment)
			assert.Equal(t, state, w.get(id).State)
			assert.Equal(t, guest.GrantRevoked, w.get(id).Grants[0].State)
			assert.Empty(t, w.cloud.AppTokens("alan"))
			assert.Equal(t, c.events, w.idmEvents())
			assert.Nil(t, w.running(id))
			assert.Equal(t, guest.Conflict, guest.KindOf(errOf(w.idm().Accept(w.ctx, id, guest.Claim{UserName: "anna"}))))
			assert.NotEqual(t, id, w.invite().ID, "the address is free again")
		})
	}
}

func TestRacesAtTheDeadlineToAccept(t *testing.T) {
	t.Run("an acceptance just in time wins, though its signal comes after the timer", func(t *testing.T) {
		w := newWorld(t)
		inv := w.invite()
		w.passTo(inv.ExpiresAt.Add(-time.Millisecond))
		w.outboxLate = true
		assert.Equal(t, guest.Active, w.accept(inv.ID).State)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
		assert.NotContains(t, w.trail(inv.ID), guest.EventExpired)
	})
	t.Run("an acceptance at the deadline loses, though the timer is late", func(t *testing.T) {
		w := newWorld(t)
		inv := w.invite()
		w.stall(inv.ExpiresAt)
		_, err := w.idm().Accept(w.ctx, inv.ID, guest.Claim{UserID: w.addAccount("anna", anna).ID})
		assert.ErrorContains(t, err, "expired")
		w.pass(moment)
		assert.Equal(t, guest.Expired, w.get(inv.ID).State)
		assert.Empty(t, w.access("anna"))
	})
	t.Run("a signal at the deadline loses", func(t *testing.T) {
		w := newWorld(t)
		inv := w.invite()
		w.stall(inv.ExpiresAt)
		w.signal(inv.ID, guest.EventAccepted, workflows.Signal{UserID: w.addAccount("anna", anna).ID})
		w.pass(moment)
		assert.Equal(t, guest.Expired, w.get(inv.ID).State)
		assert.Contains(t, w.trail(inv.ID), guest.EventSignalRefused)
		assert.Empty(t, w.access("anna"))
	})
	t.Run("a resend just in time renews the deadline, though its signal comes after the timer", func(t *testing.T) {
		w := newWorld(t)
		inv := w.invite()
		w.passTo(inv.ExpiresAt.Add(-time.Millisecond))
		w.outboxLate = true
		got(w.Service.Resend(w.ctx, w.as("alan"), inv.ID, ""))(t)
		w.pass(30*day - time.Second)
		assert.Equal(t, guest.Pending, w.get(inv.ID).State)
		assert.Equal(t, []string{"Plans"}, func() []string { w.accept(inv.ID); return w.access("anna") }(), "the inviter's token lasts")
	})
	t.Run("an invite at the deadline opens a new invitation", func(t *testing.T) {
		w := newWorld(t)
		old := w.invite()
		w.stall(old.ExpiresAt)
		fresh := w.invite()
		assert.NotEqual(t, old.ID, fresh.ID)
		assert.Equal(t, guest.Expired, w.get(old.ID).State)
		w.accept(fresh.ID)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
	})
}

func TestTheAccountMayAppearDaysAfterTheCallback(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	got(w.idm().Accept(w.ctx, id, guest.Claim{UserName: "anna"}))(t)
	w.passRetrying(2 * day)
	assert.Equal(t, guest.StatusInProgress, w.get(id).Status())
	assert.Zero(t, w.mails(anna, "is ready"))

	user := w.addAccount("anna", anna)
	w.pass(5 * moment)
	assert.Equal(t, user.ID, w.get(id).Account.UserID)
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
	user, _ = w.cloud.User("anna")
	assert.Equal(t, cloud.RoleGuest, user.RoleID)
	assert.Equal(t, 1, w.mails(anna, "is ready"))
	assert.Equal(t, 1, w.mails(alan, "has accepted"))
}

func TestTheDomainPolicyIsCheckedAgainAtAcceptance(t *testing.T) {
	w := newWorld(t, "ALLOWED_DOMAINS=example.com")
	assert.ErrorContains(t, errOf(w.tryInvite("alan", "kim@example.net")), "not among those allowed")
	id := w.invite().ID
	w.restart("BLOCKED_DOMAINS=example.com")
	assert.ErrorContains(t, errOf(w.tryInvite("alan", "kim@sub.example.com")), "blocked")
	assert.ErrorContains(t, errOf(w.idm().Accept(w.ctx, id, guest.Claim{UserID: w.addAccount("anna", anna).ID})), "blocked")
	w.pass(day)
	assert.Empty(t, w.access("anna"))
}

func TestTheDailyLimitLiftsAfterADay(t *testing.T) {
	w := newWorld(t, "DAILY_LIMIT=2")
	w.invite()
	w.pass(time.Hour - moment)
	got(w.tryInvite("alan", "b@example.com"))(t)
	var refusal *guest.Refusal
	require.ErrorAs(t, errOf(w.tryInvite("alan", "c@example.com")), &refusal)
	assert.Equal(t, 23*time.Hour, refusal.RetryAfter)
	got(w.tryInvite("alan", anna, w.item("alan", "Photos")))(t) // joining is free
	got(w.tryInvite("margaret", "d@example.com"))(t)
	w.pass(refusal.RetryAfter)
	got(w.tryInvite("alan", "c@example.com"))(t)
}

func TestTheMailStatesTheTrueDeadline(t *testing.T) {
	for lifetime, deadline := range map[string]string{
		"30d": "31 March 2027 at 11:00 (CEST, UTC+2)",
		"36h": "2 March 2027 at 22:00 (CET, UTC+1)",
		"90m": "1 March 2027 at 11:30 (CET, UTC+1)",
	} {
		t.Run(lifetime, func(t *testing.T) {
			w := newWorld(t, "INVITATION_TTL="+lifetime, "TIME_ZONE=Europe/Berlin")
			inv := w.invite()
			assert.Contains(t, unwrapped(w.mail.To(anna)[0].Text()), deadline)
			w.passTo(inv.ExpiresAt.Add(-time.Second))
			assert.Equal(t, guest.Pending, w.get(inv.ID).State)
			w.pass(moment)
			assert.Equal(t, guest.Expired, w.get(inv.ID).State)
		})
	}
}

func TestEveryMailToTheGuestIsInTheInvitationsLanguage(t *testing.T) {
	for tag, want := range map[string]struct{ lang, month string }{"fr-CA": {"fr", "mars 2027"}, "xx": {"en", "March 2027"}} {
		t.Run(tag, func(t *testing.T) {
			w := newWorld(t)
			got(w.cloud.AddUser(cloud.User{
				UserName: "udo", Mail: "udo@example.org", Language: "de", Password: cloud.Password, RoleID: cloud.RoleUser,
			}, cloud.InviterGroup))(t)
			id := got(w.Service.Invite(w.ctx, w.as("udo"), resource.InviteRequest{
				InvitedUserEmailAddress: anna, InvitedUserMessageInfo: resource.MessageInfo{MessageLanguage: tag},
			}))(t).ID
			w.pass(25 * day)
			w.accept(id)
			w.pass(121 * day)
			got(w.Service.Activate(w.ctx, w.admin(), id, ""))(t)
			w.pass(moment)
			got(w.Service.Delete(w.ctx, w.admin(), id, false, ""))(t)
			w.pass(moment)

			mails := w.mail.To(anna)
			require.Len(t, mails, 7, "%q", w.subjects(anna))
			assert.Contains(t, unwrapped(mails[0].Text()), want.month)
			for _, m := range mails {
				assert.Contains(t, m.HTML(), `lang="`+want.lang+`"`, m.Subject())
			}
			assert.Contains(t, w.mail.To("udo@example.org")[0].HTML(), `lang="de"`)
		})
	}
}

func TestMailThatIsRefused(t *testing.T) {
	t.Run("for good is shown as undeliverable, and the inviter is told", func(t *testing.T) {
		w := newWorld(t)
		w.mail.Refuse(anna, 550, "5.1.1 no such user")
		inv := w.get(w.invite().ID)
		assert.Equal(t, guest.StatusError, inv.Status())
		assert.Equal(t, guest.ProblemUndeliverable, inv.Problems()[0].Code)
		assert.Contains(t, inv.Problems()[0].Message, "no such user")
		assert.Equal(t, 1, w.mails(alan, "could not be delivered"))

		w.mail.Allow(anna)
		got(w.Service.Resend(w.ctx, w.as("alan"), inv.ID, ""))(t)
		w.pass(moment)
		assert.Equal(t, guest.StatusPending, w.get(inv.ID).Status())
		assert.Len(t, w.mail.To(anna), 1)
	})
	t.Run("for now is retried", func(t *testing.T) {
		w := newWorld(t)
		w.mail.Refuse(anna, 451, "4.7.1 greylisted")
		id := w.invite().ID
		w.pass(time.Hour)
		assert.Equal(t, guest.ProblemMailDelayed, w.get(id).Problems()[0].Code)
		w.mail.Allow(anna)
		w.pass(time.Hour)
		assert.Len(t, w.mail.To(anna), 1)
		assert.Empty(t, w.get(id).Problems())
		assert.Empty(t, w.mail.To(alan))
	})
}

func TestAMiddlewareThatIsDownForADayHoldsUpNothingAndThenGetsEverything(t *testing.T) {
	w := newWorld(t, "INACTIVITY_TTL=6h")
	w.idmDown.Store(true)
	id := w.invite().ID
	assert.Len(t, w.mail.To(anna), 1)
	require.NoError(t, errOf(w.Service.Redeem(w.ctx, service.Link{Token: w.Service.Links.Key.RedeemToken(id)})))
	w.accept(id)
	got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(t)
	w.pass(moment)
	assert.Empty(t, w.access("anna"))
	got(w.Service.Activate(w.ctx, w.admin(), id, ""))(t)
	w.pass(moment)
	assert.NotEmpty(t, w.access("anna"))
	w.pass(day)
	assert.Empty(t, w.access("anna"))
	assert.Equal(t, guest.ProblemIdM, w.get(id).Problems()[0].Code)

	w.idmDown.Store(false)
	w.pass(time.Hour)
	assert.Equal(t, []string{"invitation.created", "invitation.redeemed", "guest.deactivated", "guest.activated", "guest.expired"}, w.idmEvents())
	assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
}
