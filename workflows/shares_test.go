package workflows_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

var noEnd time.Time

func cloudItem(t resource.Target) cloud.Item { return cloud.Item{DriveID: t.DriveID, ItemID: t.ItemID} }

// share has an inviter share with anna, and lets the workflow catch up.
func (w *world) share(inviter string, item resource.Target, until time.Time) *guest.Invitation {
	w.t.Helper()
	item.ExpirationDateTime = until
	inv := got(w.tryInvite(inviter, anna, item))(w.t)
	w.pass(moment)
	return got(w.Service.Get(w.ctx, w.as(inviter), inv.ID))(w.t)
}

// withdraw takes back an inviter's grant on an item.
func (w *world) withdraw(inviter, id string, item resource.Target) {
	w.t.Helper()
	c := w.as(inviter)
	got(w.Service.WithdrawGrant(w.ctx, c, id, w.get(id).GrantFor(c.ID, guest.Target{DriveID: item.DriveID, ItemID: item.ItemID}).ID, ""))(w.t)
	w.pass(moment)
}

// shareOf returns anna's share of an item, or the zero Share.
func (w *world) shareOf(item resource.Target) cloud.Share {
	for _, share := range w.cloud.Shares("anna") {
		if share.DriveID == item.DriveID && share.ItemID == item.ItemID {
			return share
		}
	}
	return cloud.Share{}
}

// onCommonItems runs a test for a space and for a folder in it, both of which alan and margaret may share.
func onCommonItems(t *testing.T, test func(t *testing.T, w *world, id string, item resource.Target)) {
	for name, path := range map[string]string{"space": "", "folder": "Minutes"} {
		t.Run(name, func(t *testing.T) {
			inBothModes(t, func(t *testing.T, w *world) {
				got(w.cloud.ChangeShareAs("margaret", cloudItem(w.item(cloud.SpaceName, "")), "alan", cloud.SpaceManager, noEnd))(t)
				test(t, w, w.onboard().ID, w.item(cloud.SpaceName, path))
			})
		})
	}
}

func TestAShareThatWasRemovedInOpenCloudDoesNotKeepAnothersAlive(t *testing.T) {
	onCommonItems(t, func(t *testing.T, w *world, id string, item resource.Target) {
		w.share("alan", item, noEnd)
		require.NoError(t, w.cloud.UnshareAs("margaret", cloudItem(item), "anna"))
		w.share("margaret", item, noEnd)
		w.withdraw("margaret", id, item)
		assert.Zero(t, w.shareOf(item))
		assert.Equal(t, guest.GrantRevoked, w.get(id).Grants[1].State)
	})
}

func TestSharingAgainUpdatesRoleAndEndDate(t *testing.T) {
	onCommonItems(t, func(t *testing.T, w *world, id string, item resource.Target) {
		first, until := w.share("margaret", item, noEnd).Grants[0], w.now().Add(10*day)
		item.RoleID = map[bool]string{true: cloud.SpaceEditor, false: cloud.Editor}[item.ItemID == ""]
		for _, until := range []time.Time{until, noEnd} {
			item.NoEnd = until.IsZero()
			grants := w.share("margaret", item, until).Grants
			require.Len(t, grants, 1)
			assert.Equal(t, []string{first.ID, "applied"}, []string{grants[0].ID, string(grants[0].State)})
			assert.Equal(t, item.RoleID, w.shareOf(item).RoleID)
			assert.True(t, until.Equal(w.shareOf(item).Expires), w.shareOf(item).Expires)
		}
		w.withdraw("margaret", id, item)
		assert.Zero(t, w.shareOf(item))
	})
}

func TestAShareThatGuestflowDidNotMakeIsNeverRemoved(t *testing.T) {
	onCommonItems(t, func(t *testing.T, w *world, id string, item resource.Target) {
		for _, maker := range []string{"alan", "margaret"} {
			made := got(w.cloud.ShareAs(maker, cloudItem(item), "anna", item.RoleID, noEnd))(t)
			grants := w.share("margaret", item, noEnd).Grants
			assert.Equal(t, guest.GrantApplied, grants[len(grants)-1].State)
			w.withdraw("margaret", id, item)
			assert.Equal(t, made, w.shareOf(item))
			require.NoError(t, w.cloud.UnshareAs(maker, cloudItem(item), "anna"))
		}
	})
}

func TestOneInviterNeverCutsShortWhatAnotherHasGiven(t *testing.T) {
	onCommonItems(t, func(t *testing.T, w *world, id string, item resource.Target) {
		soon, later := w.now().Add(5*day), w.now().Add(50*day)
		w.share("alan", item, later)
		w.share("margaret", item, soon)
		assert.True(t, later.Equal(w.shareOf(item).Expires))
		w.withdraw("alan", id, item)
		assert.True(t, soon.Equal(w.shareOf(item).Expires))
		w.withdraw("margaret", id, item)
		assert.Zero(t, w.shareOf(item))
	})
}

func TestAShareThatTheInviterCanNoLongerSeeIsNotCalledGone(t *testing.T) {
	onCommonItems(t, func(t *testing.T, w *world, id string, item resource.Target) {
		w.share("alan", item, noEnd)
		require.NoError(t, w.cloud.UnshareAs("margaret", cloudItem(w.item(cloud.SpaceName, "")), "alan"))
		w.withdraw("alan", id, item)
		require.NotZero(t, w.shareOf(item))
		assert.Equal(t, guest.StatusError, w.get(id).Status())
		assert.Equal(t, []guest.ProblemCode{guest.ProblemGrantFailed}, w.flags(id))

		got(w.Service.ForgetGrant(w.ctx, w.admin(), id, w.get(id).Grants[1].ID, ""))(t)
		assert.Empty(t, w.flags(id))
	})
}

func TestTheRoundFollowsAGuestsSpaces(t *testing.T) {
	w := newWorld(t)
	id, space := w.onboard().ID, w.item(cloud.SpaceName, "")
	w.share("margaret", space, noEnd)
	got(w.cloud.ChangeShareAs("margaret", cloudItem(space), "anna", cloud.SpaceManager, noEnd))(t)
	w.round()
	assert.Equal(t, []guest.ProblemCode{guest.ProblemGuestIsManager}, w.flags(id))
	require.NoError(t, w.cloud.UnshareAs("margaret", cloudItem(space), "anna"))
	w.round()
	assert.Empty(t, w.flags(id))
	assert.Equal(t, guest.GrantRevoked, w.get(id).Grants[1].State)
}

func TestAFurtherShareWithoutAMessageSendsNoMail(t *testing.T) {
	w := newWorld(t)
	w.onboard()
	quiet := resource.InviteRequest{InvitedUserEmailAddress: anna, SendInvitationMessage: new(false), Grants: []resource.Target{w.item("alan", "Photos")}}
	got(w.Service.Invite(w.ctx, w.as("alan"), quiet))(t)
	w.pass(moment)
	assert.Equal(t, []string{"Photos", "Plans"}, w.access("anna"))
	assert.Zero(t, w.mails(anna, "has shared"))
}

func TestAnInviterCanNeitherReadNorEndAnothersPart(t *testing.T) {
	w := newWorld(t)
	invite := func(inviter, folder string) string {
		return got(w.Service.Invite(w.ctx, w.as(inviter), resource.InviteRequest{
			InvitedUserEmailAddress: anna, Grants: []resource.Target{w.item(inviter, folder)}, InviteRedirectURL: w.Service.Links.OpenCloudURL + "/" + folder,
			InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: "From " + inviter},
		}))(t).ID
	}
	apart := func(seen *guest.Invitation, words ...string) {
		t.Helper()
		shown := string(got(json.Marshal(w.Service.Present(seen)))(t))
		for _, word := range words {
			assert.NotContains(t, shown, word)
		}
	}
	alans, margarets := []string{"Plans", "From alan", alan}, []string{"Talks", "From margaret", "margaret@"}
	id := invite("alan", "Plans")
	invite("margaret", "Talks")
	link := service.Link{Token: w.Service.Links.Key.RedeemToken(id)}
	apart(got(w.Service.Get(w.ctx, w.as("margaret"), id))(t), alans...)

	got(w.Service.Delete(w.ctx, w.as("alan"), id, false, ""))(t)
	apart(got(w.Service.Open(w.ctx, link))(t).Invitation, margarets...)
	require.NoError(t, errOf(w.Service.Decline(w.ctx, link)))
	w.pass(moment)
	assert.Equal(t, guest.Pending, w.get(id).State, "the guest is asked by mail")
	assert.Equal(t, "Talks", got(w.Service.Open(w.ctx, w.mailedLink(anna)))(t).Invitation.Grants[1].Name)

	invite("alan", "Plans")
	apart(got(w.Service.Get(w.ctx, w.as("alan"), id))(t), margarets...)

	// A mail server's answer quotes its recipient.
	got(w.Service.Store.Update(w.ctx, id, func(inv *guest.Invitation) error {
		inv.Messages = append(inv.Messages, guest.Message{ID: "m", Mail: guest.MailAccepted, To: w.as("margaret").Person, LastError: "451 margaret@example.org is full"})
		return nil
	}))(t)
	require.Contains(t, w.flags(id), guest.ProblemMailDelayed)
	apart(got(w.Service.Get(w.ctx, w.as("alan"), id))(t), margarets...)

	require.NoError(t, errOf(w.Service.Decline(w.ctx, w.mailedLink(anna))))
	assert.Equal(t, guest.Declined, w.get(id).State)
}

func TestThoseWhoMayListAnItemsSharesSeeItsPendingGrants(t *testing.T) {
	w := newWorld(t)
	space := w.item(cloud.SpaceName, "")
	id, at := w.share("margaret", space, noEnd).ID, opencloud.Resource{DriveID: space.DriveID}
	own, other := got(w.Service.GrantsOn(w.ctx, w.as("margaret"), at))(t), got(w.Service.GrantsOn(w.ctx, w.as("alan"), at))(t)
	require.Len(t, own, 1)
	require.Len(t, other, 1)
	assert.Equal(t, []bool{true, false}, []bool{own[0].MayChange, other[0].MayChange})
	assert.NotContains(t, string(got(json.Marshal(other))(t)), id)
	assert.Equal(t, guest.NotFound, guest.KindOf(errOf(w.Service.GrantsOn(w.ctx, w.as("mary"), at))))

	got(w.Service.WithdrawGrantOrPart(w.ctx, w.as("margaret"), id, own[0].ID, ""))(t)
	assert.Equal(t, guest.Deleted, w.get(id).State, "it was the last grant of the last inviter")
	assert.Empty(t, got(w.Service.GrantsOn(w.ctx, w.as("margaret"), at))(t))
}

func TestAnAddressIsCheckedBeforeAnythingIsShared(t *testing.T) {
	w := newWorld(t, "STAFF_DOMAINS=example.org", "BLOCKED_DOMAINS=rival.example")
	id := w.onboard().ID
	check := func(caller, address string) string {
		return got(w.Service.CheckAddress(w.ctx, w.as(caller), address))(t).Code
	}
	for _, c := range [][3]string{
		{"alan", "new@example.com", ""}, {"mary", anna, ""}, {"alan", "new@", resource.CheckInvalidAddress},
		{"mary", "new@example.com", resource.CheckMayNotInvite}, {"anna", "new@example.com", resource.CheckMayNotInvite},
		{"alan", "x@rival.example", resource.CheckDomainRefused}, {"alan", "x@example.org", resource.CheckStaffDomain},
	} {
		assert.Equal(t, c[2], check(c[0], c[1]), c)
	}
	got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(t)
	assert.Equal(t, resource.CheckGuestSuspended, check("alan", anna))
}
