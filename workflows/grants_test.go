package workflows_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// unwrapped undoes a mail's line breaks.
func unwrapped(text string) string { return strings.Join(strings.Fields(text), " ") }

// inBothModes also requires that no app token is left at the end.
func inBothModes(t *testing.T, test func(*testing.T, *world)) {
	for _, mode := range []string{"delegated", "impersonate"} {
		t.Run(mode, func(t *testing.T) {
			w := newWorld(t, "SHARE_AS="+mode)
			test(t, w)
			for _, user := range w.cloud.Users() {
				assert.Empty(t, w.cloud.AppTokens(user.ID), user.UserName)
			}
		})
	}
}

func TestLaterInvitesJoinAndEachGrantIsMadeByItsInviter(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		id := w.invite().ID
		w.pass(day)
		assert.Equal(t, id, got(w.tryInvite("margaret", anna, w.item(cloud.SpaceName, ""), w.item("margaret", "Talks")))(t).ID)
		w.pass(day)
		w.accept(id)
		assert.Equal(t, id, got(w.tryInvite("alan", anna, w.item("alan", "Budget.ods")))(t).ID)
		w.pass(moment)

		by := map[string]string{}
		for _, entry := range w.cloud.Audit() {
			by[entry.Name] = entry.ActorID
		}
		assert.Equal(t, map[string]string{"Plans": cloud.AlanID, "Apollo": cloud.MargaretID, "Talks": cloud.MargaretID, "Budget.ods": cloud.AlanID}, by)
		assert.Len(t, w.access("anna"), 4)
		assert.Equal(t, []int{2, 1, 1}, []int{w.mails(anna, "invites you"), w.mails(anna, "is ready"), w.mails(anna, "has shared")})
		require.Equal(t, 1, w.mails("margaret@example.org", "has accepted"))
		notice := w.mail.To("margaret@example.org")[0].Text()
		assert.Contains(t, notice, "Talks")
		assert.NotContains(t, notice, "Plans", "an inviter is told only of their own shares")
		assert.Equal(t, []string{"invitation.created"}, w.idmEvents())
	})
}

func TestEveryMemberMayShareWithAnActiveGuest(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		id := w.invite().ID
		assert.Equal(t, guest.Forbidden, guest.KindOf(errOf(w.tryInvite("mary", anna, w.item("mary", "Thesis")))))
		w.accept(id)
		got(w.tryInvite("mary", anna, w.item("mary", "Thesis")))(t)
		w.pass(moment)
		assert.Equal(t, []string{"Plans", "Thesis"}, w.access("anna"))
	})
}

func TestADeletedFolderFailsVisiblyAndHoldsUpNoOther(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		photos := w.item("alan", "Photos")
		id := got(w.tryInvite("alan", anna, w.item("alan", "Plans"), photos, w.item("alan", "Contracts")))(t).ID
		w.pass(day)
		require.NoError(t, w.cloud.DeleteItem(photos.ItemID))
		inv := w.accept(id)
		assert.Equal(t, []string{"Contracts", "Plans"}, w.access("anna"))
		assert.Equal(t, guest.GrantFailed, inv.Grants[1].State)
		assert.Contains(t, inv.Grants[1].Error.Message, "no longer exists")
		require.Equal(t, 1, w.mails(alan, "could not be shared"))
		assert.Contains(t, w.mail.To(alan)[0].Text(), "Photos")
	})
}

func TestNoGrantIsMadeOnStaleRights(t *testing.T) {
	for name, lose := range map[string]func(*cloud.Cloud) error{
		"deleted": func(c *cloud.Cloud) error { return c.RemoveUser("alan") },
		"demoted": func(c *cloud.Cloud) error { return c.SetRole("alan", cloud.RoleGuest) },
	} {
		t.Run(name, func(t *testing.T) {
			inBothModes(t, func(t *testing.T, w *world) {
				id := w.invite().ID
				w.pass(3 * day)
				require.NoError(t, lose(w.cloud))
				w.pass(2 * day)
				inv := w.accept(id)
				assert.Empty(t, w.access("anna"))
				assert.Equal(t, guest.GrantFailed, inv.Grants[0].State)
				listed := got(w.Service.List(w.ctx, w.admin(), store.Query{Limit: 10}))(t).Invitations
				assert.Equal(t, "Alan Turing", listed[0].InvitedBy.Name)
			})
		})
	}
}

func TestAGrantWhoseOwnExpiryHasPassedIsNotApplied(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		brief, longer := w.item("alan", "Plans"), w.item("alan", "Photos")
		brief.ExpirationDateTime, longer.ExpirationDateTime = w.now().Add(2*day), w.now().Add(10*day)
		id := got(w.tryInvite("alan", anna, brief, longer))(t).ID
		w.pass(3 * day)
		inv := w.accept(id)
		assert.Equal(t, []string{"Photos"}, w.access("anna"))
		assert.Equal(t, guest.GrantFailed, inv.Grants[0].State)
		assert.Contains(t, inv.Grants[0].Error.Message, "expiry date passed")
		w.pass(8 * day)
		assert.Empty(t, w.access("anna"))
	})
}

func TestAFailedGrantCanBeRetriedAndAnAppliedOneWithdrawn(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		inv := w.invite()
		require.NoError(t, w.cloud.SetEnabled("alan", false))
		assert.Contains(t, w.accept(inv.ID).Grants[0].Error.Message, "disabled")
		require.NoError(t, w.cloud.SetEnabled("alan", true))
		got(w.Service.RetryGrant(w.ctx, w.as("alan"), inv.ID, inv.Grants[0].ID, ""))(t)
		w.pass(moment)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
		got(w.Service.WithdrawGrant(w.ctx, w.as("alan"), inv.ID, inv.Grants[0].ID, ""))(t)
		w.pass(moment)
		assert.Empty(t, w.access("anna"))
		assert.Equal(t, 1, w.mails(anna, "has ended"))
	})
}

func TestAnEmployeeGetsADirectShareAndIsNeverTouched(t *testing.T) {
	for name, share := range map[string]func(*world) string{
		"invited by address": func(w *world) string {
			return got(w.tryInvite("alan", "Mary@example.org", w.item("alan", "Plans")))(w.t).ID
		},
		"named by the IdM as existing": func(w *world) string {
			return got(w.idm().Accept(w.ctx, w.invite().ID, guest.Claim{UserName: "mary", Existing: true}))(w.t).ID
		},
		"named by the IdM in error, and an admin says so": func(w *world) string {
			id := got(w.idm().Accept(w.ctx, w.invite().ID, guest.Claim{UserID: cloud.MaryID}))(w.t).ID
			w.pass(moment)
			require.Empty(w.t, w.access("mary"))
			return got(w.Service.Convert(w.ctx, w.admin(), id, ""))(w.t).ID
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBothModes(t, func(t *testing.T, w *world) {
				id := share(w)
				w.pass(200 * day)
				assert.Equal(t, guest.Member, w.get(id).State)
				assert.Nil(t, w.running(id))
				assert.Equal(t, guest.Conflict, guest.KindOf(errOf(w.Service.Deactivate(w.ctx, w.admin(), id, ""))))
				got(w.Service.Delete(w.ctx, w.admin(), id, false, ""))(t)
				w.pass(moment)
				mary, _ := w.cloud.User("mary")
				assert.Equal(t, cloud.RoleUser, mary.RoleID)
				assert.Equal(t, []string{"Plans"}, w.access("mary"))
			})
		})
	}
}

func TestASecondAddressOfOneGuestMakesNoSecondGuest(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		first := w.onboard()
		w.pass(50 * day)
		second := got(w.tryInvite("margaret", "anna+cloud@example.com", w.item("margaret", "Talks")))(t)
		w.pass(day)
		got(w.idm().Accept(w.ctx, second.ID, guest.Claim{UserID: first.Account.UserID}))(t)
		w.pass(moment)
		w.pass(moment)

		assert.Equal(t, []string{"Plans", "Talks"}, w.access("anna"))
		assert.Equal(t, first.ID, w.get(second.ID).ID)
		assert.Equal(t, 1, got(w.Service.Count(w.ctx, w.admin()))(t))
		assert.Nil(t, w.running(second.ID))
		w.passTo(first.ExpiresAt.Add(moment))
		assert.Empty(t, w.access("anna"), "there is one clock")
	})
}

func TestAGuestsEditedAddressCatchesNoInvite(t *testing.T) {
	w := newWorld(t)
	w.onboard()
	require.NoError(t, w.cloud.SetMail("anna", "ceo@example.net"))
	inv := got(w.tryInvite("alan", "ceo@example.net", w.item("alan", "Contracts")))(t)
	w.pass(day)
	assert.Equal(t, guest.Pending, inv.State)
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
}

func TestAnInviterWithdrawsOnlyTheirOwnPart(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		id := w.invite().ID
		got(w.tryInvite("margaret", anna, w.item("margaret", "Talks")))(t)
		got(w.Service.Delete(w.ctx, w.as("alan"), id, false, ""))(t)
		w.pass(moment)
		assert.Empty(t, w.cloud.AppTokens("alan"))
		assert.Equal(t, cloud.MargaretID, w.accept(id).Sponsor.ID)
		assert.Equal(t, []string{"Talks"}, w.access("anna"))
	})
}

func TestAnOutageOfOpenCloudDelaysGrantsAndLosesNone(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		id := w.invite().ID
		w.cloudDown.Store(true)
		w.accept(id)
		w.pass(3 * time.Hour)
		assert.Equal(t, guest.StatusInProgress, w.get(id).Status())
		w.cloudDown.Store(false)
		w.pass(5 * moment)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
	})
}

func TestAGuestCannotBeAManager(t *testing.T) {
	w := newWorld(t)
	space := resource.Target{DriveID: w.item(cloud.SpaceName, "").DriveID, RoleID: cloud.SpaceManager}
	assert.ErrorContains(t, errOf(w.tryInvite("margaret", anna, space)), "cannot be a Manager")
	w.onboard()
	assert.ErrorContains(t, errOf(w.tryInvite("margaret", anna, space)), "cannot be a Manager")
	assert.Empty(t, w.cloud.AppTokens("margaret"))
}
