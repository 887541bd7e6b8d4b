package workflows_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// ask sends an invite for anna, and lets the workflow catch up.
func (w *world) ask(inviter string, in resource.InviteRequest) guest.Outcome {
	w.t.Helper()
	in.InvitedUserEmailAddress = anna
	outcome := got(w.Service.Invite(w.ctx, w.as(inviter), in))(w.t)
	w.pass(moment)
	return outcome
}

// do carries out one of the table's actions, and lets the workflow catch up.
func (w *world) do(c service.Caller, name, id string, in resource.ActionRequest) guest.Outcome {
	w.t.Helper()
	action, known := service.ActionNamed(name)
	require.True(w.t, known)
	outcome := got(w.Service.Do(w.ctx, c, action, id, in))(w.t)
	w.pass(moment)
	return outcome
}

func codes(sentences []guest.Sentence) (codes []string) {
	for _, s := range sentences {
		codes = append(codes, s.Code)
	}
	return codes
}

func (w *world) lastMail(address string) string {
	w.t.Helper()
	mails := w.mail.To(address)
	require.NotEmpty(w.t, mails)
	return unwrapped(mails[len(mails)-1].Text())
}

func TestALaterInvitesEndDateEndsItsOwnShares(t *testing.T) {
	for name, days := range map[string]int{"the guest has no end date": 0, "the guest has a later one": 100, "the guest has an earlier one": 5} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			id, talks, until := w.onboard().ID, w.item("margaret", "Talks"), w.now().Add(10*day)
			if days > 0 {
				w.do(w.as("alan"), "extend", id, resource.ActionRequest{AccessEndsDateTime: w.now().Add(time.Duration(days) * day)})
			}
			guestsEnd := w.get(id).AccessEndsAt
			outcome := w.ask("margaret", resource.InviteRequest{Grants: []resource.Target{talks}, AccessEndsDateTime: until})
			require.Len(t, outcome.Notes, 1)
			assert.Contains(t, outcome.Notes[0].Message, guest.Stamp(until))
			assert.Equal(t, guestsEnd, w.get(id).AccessEndsAt)
			assert.True(t, until.Equal(w.shareOf(talks).Expires))
			assert.Zero(t, w.shareOf(w.item("alan", "Plans")).Expires)
		})
	}
}

func TestASponsorsInviteMovesTheEndDateButCutsNoOtherPartShort(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	for _, ahead := range []time.Duration{50 * day, 20 * day, 80 * day} {
		until := w.now().Add(ahead)
		assert.Contains(t, codes(w.ask("alan", resource.InviteRequest{AccessEndsDateTime: until}).Done), "accessEnds")
		assert.Equal(t, until, w.get(id).AccessEndsAt)
	}
	w.share("margaret", w.item("margaret", "Talks"), noEnd)
	assert.True(t, w.ask("alan", resource.InviteRequest{AccessEndsDateTime: w.now().Add(day)}).HasNote("endDateNotUsed"))
	assert.Greater(t, w.get(id).AccessEndsAt.Sub(w.now()), 70*day)
}

func TestAPendingGuestHearsOfWhatIsNewInThatInvitersWords(t *testing.T) {
	w := newWorld(t)
	saying := func(message, language string, grants ...resource.Target) resource.InviteRequest {
		return resource.InviteRequest{Grants: grants, InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: message, MessageLanguage: language}}
	}
	plans := w.item("alan", "Plans")
	id := w.ask("alan", saying("See you on Mondya", "", plans)).ID
	for _, c := range []struct {
		inviter string
		in      resource.InviteRequest
		mail    string
	}{
		{"alan", saying("See you on Mondya", "", plans), ""},
		{"alan", saying("See you on Monday", "", plans), "Alan Turing writes: > See you on Monday"},
		{"margaret", saying("Bonjour", "fr", w.item("margaret", "Talks")), "Margaret Hamilton vous écrit"},
		{"alan", saying("", "de"), "Alan Turing schreibt: > See you on Monday"},
		{"alan", saying("", "", w.item("alan", "Photos")), "Photos"},
		{"margaret", saying("Bonjour", "fr"), ""},
	} {
		before := len(w.mail.To(anna))
		outcome := w.ask(c.inviter, c.in)
		if c.mail == "" {
			assert.Equal(t, []string{"invitedAlready"}, codes(outcome.Notes))
			assert.False(t, outcome.Changed())
			assert.Len(t, w.mail.To(anna), before)
			continue
		}
		assert.Len(t, outcome.Mails, 1)
		require.Len(t, w.mail.To(anna), before+1)
		assert.Contains(t, w.lastMail(anna), c.mail)
	}
	assert.Equal(t, "Bonjour", w.Service.Present(got(w.Service.Get(w.ctx, w.as("margaret"), id))(t)).InvitedUserMessageInfo.CustomizedMessageBody)
}

func TestAnInviteAfterABounceIsMailedAgain(t *testing.T) {
	w := newWorld(t)
	w.mail.Refuse(anna, 550, "5.2.2 Mailbox full")
	id := w.invite().ID
	require.Equal(t, guest.StatusError, w.get(id).Status())
	w.mail.Allow(anna)
	assert.Len(t, w.ask("alan", resource.InviteRequest{Grants: []resource.Target{w.item("alan", "Plans")}}).Mails, 1)
	assert.Equal(t, 1, w.mails(anna, "invites you"))
	assert.Empty(t, w.flags(id))
}

func TestSharingAgainKeepsAShareEndUnlessTheCallerChangesIt(t *testing.T) {
	w := newWorld(t)
	plans, until := w.item("alan", "Plans"), w.now().Add(10*day)
	id := w.share("alan", plans, until).ID
	plans.RoleID = cloud.Editor
	assert.True(t, w.ask("alan", resource.InviteRequest{Grants: []resource.Target{plans}}).HasNote("shareEndKept"))
	assert.Equal(t, guest.Target{DriveID: plans.DriveID, ItemID: plans.ItemID, RoleID: cloud.Editor, ExpiresAt: until}, w.get(id).Grants[0].Target)
	plans.NoEnd = true
	assert.Zero(t, w.share("alan", plans, noEnd).Grants[0].ExpiresAt)
}

func TestAFormerSponsorSeesNothing(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	for sponsor, sees := range []int{1, 0} {
		w.do(w.admin(), "hand-over", id, resource.ActionRequest{UserName: []string{"mary", "alan"}[sponsor]})
		assert.Equal(t, sees, got(w.Service.Count(w.ctx, w.as("mary")))(t))
	}
	assert.ErrorIs(t, errOf(w.Service.Get(w.ctx, w.as("mary"), id)), guest.ErrNotFound)
	assert.ErrorIs(t, errOf(w.Service.Resend(w.ctx, w.as("mary"), id, "")), guest.ErrNotFound)
	assert.Empty(t, w.open(service.Link{Token: w.Service.Links.Key.RedeemToken(id)}).Invitation.Grants[0].Name, "she still knows the shared link")
}

func TestASponsorWhoWithdrawsPassesTheRoleOnInTheOpen(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	w.do(w.admin(), "hand-over", id, resource.ActionRequest{UserName: "mary"})
	assert.Equal(t, []string{"sponsorChanged"}, codes(w.do(w.as("mary"), "withdraw", id, resource.ActionRequest{}).Done))
	assert.Equal(t, cloud.AlanID, w.get(id).Sponsor.ID)
	assert.Equal(t, 2, strings.Count(strings.Join(w.subjects(anna), "\n"), "new contact"))
	assert.Equal(t, 1, w.mails(alan, "now the sponsor"))
	events := got(w.Service.Store.Events(w.ctx, id, 0, 100))(t)
	assert.True(t, containsEvent(events, guest.EventSponsorChanged, cloud.MaryID))
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
	assert.True(t, w.do(w.as("alan"), "withdraw", id, resource.ActionRequest{}).HasNote("stillSponsor"))
}

func containsEvent(events []guest.Event, kind guest.EventType, actorID string) bool {
	for _, e := range events {
		if e.Type == kind && e.By.ID == actorID {
			return true
		}
	}
	return false
}

func TestAMergeIsUndoneWholeOrRefused(t *testing.T) {
	const ben = "ben@example.com"
	merged := func(t *testing.T) (w *world, holder, alias string) {
		w = newWorld(t, "SHARE_AS=impersonate")
		inv := w.onboard()
		alias = got(w.Service.Invite(w.ctx, w.as("margaret"), resource.InviteRequest{
			InvitedUserEmailAddress: ben, Grants: []resource.Target{w.item("margaret", "Talks")},
			InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: "For Ben"},
		}))(t).ID
		got(w.idm().Accept(w.ctx, alias, guest.Claim{UserID: inv.Account.UserID}))(t)
		w.pass(moment)
		w.pass(moment)
		return w, inv.ID, alias
	}
	t.Run("an alias's id takes nobody's account", func(t *testing.T) {
		w, holder, alias := merged(t)
		for _, err := range []error{errOf(w.Service.Delete(w.ctx, w.admin(), alias, false, "")), errOf(w.Service.Convert(w.ctx, w.admin(), alias, ""))} {
			assert.Equal(t, guest.Conflict, guest.KindOf(err))
			assert.ErrorContains(t, err, holder)
		}
		w.pass(moment)
		assert.Equal(t, []string{"Plans", "Talks"}, w.access("anna"))
	})
	t.Run("its parts go back, and its erasure leaves nothing in the guest's trail", func(t *testing.T) {
		w, holder, alias := merged(t)
		w.do(w.admin(), "split", alias, resource.ActionRequest{})
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
		assert.ErrorIs(t, errOf(w.Service.Get(w.ctx, w.as("margaret"), holder)), guest.ErrNotFound)
		assert.Contains(t, w.lastMail(ben), "For Ben")
		w.do(w.admin(), "delete", alias, resource.ActionRequest{Erase: true})
		require.True(t, w.get(alias).Erased)
		for _, e := range got(w.Service.Store.Events(w.ctx, holder, 0, 100))(t) {
			assert.NotContains(t, e.Detail, ben)
		}
	})
	t.Run("it is refused once the guest has moved to the alias's address", func(t *testing.T) {
		w, holder, alias := merged(t)
		w.do(w.admin(), "change-address", holder, resource.ActionRequest{Address: ben})
		got(w.Service.Redeem(w.ctx, w.mailedLink(ben)))(t)
		assert.ErrorContains(t, errOf(w.Service.Split(w.ctx, w.admin(), alias, "")), "the guest's own address")
	})
}

func TestAMemberWhoIsMadeAGuestAgainHasAnEndDate(t *testing.T) {
	for name, away := range map[string]time.Duration{"their old one": day, "the site's, once that has passed": 60 * day} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, "ACCESS_TTL=50d")
			inv := w.onboard()
			assert.Zero(t, w.do(w.admin(), "convert", inv.ID, resource.ActionRequest{}).AccessEndsAt)
			w.pass(away)
			want := inv.AccessEndsAt
			if want.Before(w.now()) {
				want = w.now().Add(50 * day)
			}
			assert.Equal(t, want, w.do(w.admin(), "make-guest", inv.ID, resource.ActionRequest{}).AccessEndsAt)
		})
	}
}

func TestNoMailWithAProofLeadsRepliesToAnInviter(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	old := w.mailedLink(anna)
	w.pass(25 * day)
	got(w.Service.Redeem(w.ctx, old))(t)
	w.pass(moment)
	w.accept(id)
	proofs := 0
	for _, m := range w.mail.To(anna) {
		hasProof := strings.Contains(m.Text(), "proof=")
		assert.Equal(t, hasProof, len(m.Addresses("Reply-To")) == 0, m.Subject())
		assert.Contains(t, m.Text(), alan, "it says whom to ask")
		if hasProof {
			proofs++
		}
	}
	assert.Equal(t, 3, proofs, "the invitation, the reminder and the fresh link")
}

func TestTheLastRowOfAGuestWhoHasPressedAcceptTakesOnlyItself(t *testing.T) {
	w := newWorld(t)
	inv := w.invite()
	got(w.Service.Redeem(w.ctx, w.mailedLink(anna)))(t)
	outcome := got(w.Service.WithdrawGrantOrPart(w.ctx, w.as("alan"), inv.ID, inv.Grants[0].ID, ""))(t)
	w.pass(moment)
	assert.True(t, outcome.HasNote("invitationStays"))
	assert.Equal(t, guest.Pending, w.get(inv.ID).State)
	assert.NotContains(t, w.idmEvents(), "invitation.revoked")
}

func TestADeactivationThatOpenCloudRefusesIsFlaggedAtOnce(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	w.intercept(func(rw http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPatch {
			http.Error(rw, `{"error":{"code":"accessDenied","message":"no"}}`, http.StatusForbidden)
			return
		}
		w.cloud.ServeHTTP(rw, r)
	})
	w.do(w.admin(), "deactivate", id, resource.ActionRequest{})
	step, _ := w.get(id).NextStep()
	assert.Contains(t, step.Says.Message, "may still have access")
	assert.Equal(t, []guest.ProblemCode{guest.ProblemAccountStuck}, w.flags(id))
	w.intercept(w.cloud.ServeHTTP)
	w.pass(5 * moment)
	assert.Empty(t, w.flags(id))
	assert.Empty(t, w.access("anna"))
}

func TestADeactivationIsRecordedWithoutAskingOpenCloud(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	w.intercept(func(http.ResponseWriter, *http.Request) { assert.Fail(t, "OpenCloud was asked") })
	assert.Equal(t, guest.Deactivated, got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(t).State)
	w.intercept(w.cloud.ServeHTTP)
}

func TestAnActionThatChangesNothingSaysSoAndWhy(t *testing.T) {
	w := newWorld(t, "ACCESS_TTL=50d")
	inv := w.onboard()
	events, mails := len(w.trail(inv.ID)), w.mail.Count()
	for name, c := range map[string]struct {
		in   resource.ActionRequest
		note string
	}{
		"set-end":        {resource.ActionRequest{AccessEndsDateTime: inv.AccessEndsAt}, "sameEndDate"},
		"change-address": {resource.ActionRequest{Address: anna}, "sameAddress"},
		"hand-over":      {resource.ActionRequest{UserName: "alan"}, "sameSponsor"},
		"accept":         {resource.ActionRequest{UserID: inv.Account.UserID}, "sameAccount"},
		"activate":       {note: "alreadyInState"},
		"make-guest":     {note: "isGuestAlready"},
	} {
		outcome := w.do(w.admin(), name, inv.ID, c.in)
		assert.False(t, outcome.Changed(), name)
		assert.Equal(t, []string{c.note}, codes(outcome.Notes), name)
	}
	assert.Equal(t, []int{events, mails}, []int{len(w.trail(inv.ID)), w.mail.Count()})
}

func TestExtendingNamesTheSharesThatEndSoonerAndCanTakeThemAlong(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		plans, old := w.item("alan", "Plans"), w.now().Add(10*day)
		plans.ExpirationDateTime = old
		id := w.accept(w.ask("alan", resource.InviteRequest{Grants: []resource.Target{plans}, AccessEndsDateTime: old}).ID).ID
		in := resource.ActionRequest{AccessEndsDateTime: w.now().Add(50 * day)}
		assert.Equal(t, []string{"shareEndsEarlier"}, codes(w.do(w.as("alan"), "extend", id, in).Notes))
		assert.Contains(t, w.lastMail(anna), "It now ends on 20 April 2027")
		in.ExtendShares = true
		assert.Equal(t, []string{"shareExtended"}, codes(w.do(w.as("alan"), "extend", id, in).Done))
		w.pass(20 * day)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
	})
}

func TestMailPromisesNoShareThatHasEnded(t *testing.T) {
	w := newWorld(t)
	id := w.share("alan", w.item("alan", "Plans"), w.now().Add(2*day)).ID
	w.pass(24 * day)
	require.Equal(t, 1, w.mails(anna, "Reminder"))
	assert.NotContains(t, w.lastMail(anna), "Plans")
	w.accept(id)
	assert.Contains(t, w.lastMail(anna), "nothing is shared with you at the moment. If you expected something, ask Alan Turing")
	assert.NotContains(t, w.lastMail(anna), "Open your files")
}

func TestOneLimitHoldsForAllMailThatAStrangerCanCause(t *testing.T) {
	w := newWorld(t, "RESEND_INTERVAL=30m")
	id := w.invite().ID
	w.share("margaret", w.item("margaret", "Talks"), noEnd)
	shared, before := service.Link{Token: w.mailedLink(anna).Token}, len(w.mail.To(anna))
	for i := range 8 {
		accepted, declined := got(w.Service.Redeem(w.ctx, shared))(t), got(w.Service.Decline(w.ctx, shared))(t)
		assert.Equal(t, []bool{i > 0, true}, []bool{accepted.HasNote(guest.NoteMailLimit), declined.HasNote(guest.NoteMailLimit)})
		w.pass(61 * time.Second)
		require.NoError(t, w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: setUpURL}))
		w.pass(moment)
	}
	assert.Len(t, w.mail.To(anna), before+1)
	assert.Equal(t, 1, strings.Count(strings.Join(w.idmEvents(), " "), "invitation.redeemed"), "the IdM may mail for each")
}

func TestOpenCloudsTimeOfSignInCountsOnlyOnceItHasBeenSeenToWork(t *testing.T) {
	w := newSite(t)
	id := w.onboard().ID
	require.NoError(t, w.cloud.SignIn("alan"), "a member's entry says nothing about those of guests")
	w.round()
	w.passTo(w.get(id).ExpiresAt.Add(time.Hour))
	assert.Equal(t, []guest.ProblemCode{guest.ProblemExpiryHeld}, w.flags(id))
	assert.Equal(t, []string{"Plans"}, w.access("anna"))

	other := got(w.tryInvite("alan", "ben@example.com"))(t)
	got(w.idm().Accept(w.ctx, other.ID, guest.Claim{UserID: w.addAccount("ben", "ben@example.com").ID}))(t)
	require.NoError(t, w.cloud.SignIn("ben"))
	w.round()
	w.pass(2 * time.Hour)
	assert.Equal(t, guest.Inactive, w.get(id).State)
}

func TestAnAdminsScriptNamesTheSponsorAsGraphDoes(t *testing.T) {
	for caller, want := range map[string]string{"admin": cloud.MaryID, "alan": cloud.AlanID} {
		w := newWorld(t)
		outcome := w.ask(caller, resource.InviteRequest{InvitedUserSponsors: []resource.UserRef{{ID: cloud.MaryID}}})
		assert.Equal(t, want, outcome.Sponsor.ID)
		assert.Equal(t, caller == "alan", outcome.HasNote("sponsorNotTaken"))
	}
}

func TestTheHelpDesksMailIsNotMarkedAsOneToFileAway(t *testing.T) {
	w := newWorld(t, "IDM_WEBHOOK_URL=", "IDM_WEBHOOK_SECRET=", "HELPDESK_MAIL=desk@example.org")
	w.invite()
	require.Len(t, w.mail.To("desk@example.org"), 1)
	assert.Empty(t, w.mail.To("desk@example.org")[0].Header("Auto-Submitted"))
	assert.Equal(t, "auto-generated", w.mail.To(anna)[0].Header("Auto-Submitted"))
}
