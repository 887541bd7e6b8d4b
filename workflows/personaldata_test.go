package workflows_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

func (w *world) personalData(address string) resource.PersonalData {
	w.t.Helper()
	return got(w.Service.PersonalData(w.ctx, w.admin(), address))(w.t)
}

// dataLink has the guest's page mail the link to their data.
func (w *world) dataLink(id, address string) service.Link {
	w.t.Helper()
	got(w.Service.AskForOwnData(w.ctx, service.Link{Token: w.Service.Links.Key.RedeemToken(id)}))(w.t)
	w.pass(moment)
	return w.linkIn(address)
}

func TestAnInvitationIsErasedThatLongAfterItEndedEvenIfTheSettingCameLater(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	active := w.onboard()
	declined := got(w.tryInvite("alan", "no@example.com"))(t)
	w.pass(moment)
	got(w.Service.Decline(w.ctx, w.linkIn("no@example.com")))(t)
	expired := got(w.tryInvite("alan", "late@example.com"))(t)
	w.pass(39 * day)
	w.dataLink(declined.ID, "no@example.com") // which must not put the erasure off
	w.pass(2 * day)
	require.NoError(t, w.Service.EraseOld(w.ctx))
	assert.Equal(t, 2, got(w.Service.Store.Kept(w.ctx))(t).Count, "it is off by default")

	w.restart("ERASE_AFTER=40d")
	require.NoError(t, w.Service.EraseOld(w.ctx))
	assert.Empty(t, w.personalData("no@example.com").Records)
	receipt := w.Service.Present(w.get(declined.ID)).Erasure
	assert.WithinDuration(t, w.now(), receipt.DateTime, time.Second)
	assert.Contains(t, receipt.Reason, "retention")
	assert.False(t, w.get(expired.ID).Erased)

	w.pass(30 * day)
	require.NoError(t, w.Service.EraseOld(w.ctx))
	assert.True(t, w.get(expired.ID).Erased)
	assert.Equal(t, guest.Expired, w.get(expired.ID).State)
	assert.False(t, w.get(active.ID).Erase)
}

func TestAnErasureKeepsItsReasonWithoutTheNameAndSaysWhatItCannotReach(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	inv := w.onboard()
	got(w.Service.Deactivate(w.ctx, w.admin(), inv.ID, "a secret"))(t)
	outcome := got(w.Service.Delete(w.ctx, w.admin(), inv.ID, true, "ticket 4711 from Anna <Anna@example.com>"))(t)
	assert.True(t, outcome.HasNote("beyondCopies") && outcome.HasNote("beyondGuest"))
	assert.Zero(t, w.Service.Present(outcome.Invitation).Erasure.DateTime, "it is not done yet")
	w.pass(moment)

	const kept = "ticket 4711 from … <…>"
	assert.Equal(t, kept, w.Service.Present(w.get(inv.ID)).Erasure.Reason)
	var reasons []string
	for _, e := range got(w.Service.Store.Events(w.ctx, inv.ID, 0, 1000))(t) {
		if e.Reason != "" {
			reasons = append(reasons, e.Reason)
		}
	}
	assert.Equal(t, []string{kept}, reasons)
	assert.Empty(t, got(w.Service.Get(w.ctx, w.as("alan"), inv.ID))(t).EraseReason)
}

func TestPersonalDataSpansInvitationsAliasesAndFormerAddresses(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.invite()
	got(w.Service.Decline(w.ctx, w.linkIn(anna)))(t)
	inv := w.onboard()
	alias := got(w.tryInvite("alan", "alias@example.com"))(t)
	got(w.idm().Accept(w.ctx, alias.ID, guest.Claim{UserID: inv.Account.UserID}))(t)
	for _, address := range []string{"second@example.com", "third@example.com"} {
		got(w.Service.ChangeAddress(w.ctx, w.admin(), inv.ID, address, ""))(t)
		w.pass(moment)
		got(w.Service.Redeem(w.ctx, w.linkIn(address)))(t)
		w.pass(moment)
	}
	for address, records := range map[string]int{"Anna@Example.com": 2, "alias@example.com": 1, "second@example.com": 1, "third@example.com": 1, "nna@example.com": 0} {
		assert.Len(t, w.personalData(address).Records, records, address)
	}
	assert.Contains(t, w.personalData(w.as("alan").Mail).Mentions, resource.Mention{InvitationID: inv.ID, As: "sponsor"})
	assert.Equal(t, guest.Forbidden, guest.KindOf(errOf(w.Service.PersonalData(w.ctx, w.as("alan"), anna))))

	heir := got(w.tryInvite("alan", "second@example.com"))(t)
	w.pass(moment)
	own := got(w.Service.OwnData(w.ctx, w.dataLink(heir.ID, "second@example.com")))(t)
	require.Len(t, own.Records, 1, "whoever has a former address now does not get that guest's data")
	assert.Equal(t, heir.ID, own.Records[0].Invitation.ID)
}

func TestAGuestSeesTheirDataOnlyByAFreshLinkAndWithoutOthersData(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	got(w.cloud.AddItem("alan", "Salaries/"))(t)
	inv := got(w.Service.Invite(w.ctx, w.as("alan"), resource.InviteRequest{
		InvitedUserEmailAddress: anna, Grants: []resource.Target{w.item("alan", "Plans"), w.item("alan", "Salaries")},
		InvitedUserMessageInfo: resource.MessageInfo{
			CustomizedMessageBody: "Welcome aboard", CCRecipients: []resource.Recipient{{EmailAddress: resource.EmailAddress{Address: "boss@example.org"}}},
		},
	}))(t)
	got(w.Service.WithdrawGrant(w.ctx, w.as("alan"), inv.ID, inv.Grants[1].ID, "under suspicion"))(t)
	w.pass(moment)
	invitation := w.linkIn(anna)
	w.accept(inv.ID)
	assert.Equal(t, guest.Forbidden, guest.KindOf(errOf(w.Service.OwnData(w.ctx, invitation))))
	assert.Equal(t, guest.Forbidden, guest.KindOf(errOf(w.Service.Leave(w.ctx, invitation))))

	link := w.dataLink(inv.ID, anna)
	w.dataLink(inv.ID, anna)
	assert.Equal(t, 1, w.mails(anna, "Your data"))
	own, all := string(got(json.Marshal(got(w.Service.OwnData(w.ctx, link))(t)))(t)), string(got(json.Marshal(w.personalData(anna)))(t))
	for _, theirs := range []string{anna, "Plans", "Welcome aboard", "Alan Turing", "grantApplied"} {
		assert.Contains(t, own, theirs)
	}
	for _, others := range []string{"boss@example.org", "under suspicion", "Salaries", w.as("alan").Mail} {
		assert.Contains(t, all, others)
		assert.NotContains(t, own, others)
	}
	assert.NotContains(t, all, link.Token)
	w.pass(time.Hour)
	assert.Equal(t, guest.Forbidden, guest.KindOf(errOf(w.Service.OwnData(w.ctx, link))))
}

func TestLeavingDisablesTheAccountTellsTheSponsorAndEndsByTheSitesRules(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "DELETE_AFTER=30d", "ERASE_AFTER=10d")
	w.cloud.SetRetention(true)
	inv := w.onboard()
	got(w.Service.Leave(w.ctx, w.dataLink(inv.ID, anna)))(t)
	w.pass(moment)
	assert.True(t, w.user("anna").Disabled)
	assert.Equal(t, 1, w.mails(w.as("alan").Mail, "has given up"))
	got(w.Service.Extend(w.ctx, w.admin(), inv.ID, w.now().Add(90*day), ""))(t)
	assert.Equal(t, guest.Left, w.get(inv.ID).InactiveReason, "a new end date does not undo it")

	w.pass(39 * day)
	require.NoError(t, w.Service.EraseOld(w.ctx))
	assert.Equal(t, guest.AccountRetained, w.get(inv.ID).Account.State)
	assert.False(t, w.get(inv.ID).Erased)
	w.pass(2 * day)
	require.NoError(t, w.Service.EraseOld(w.ctx))
	w.pass(moment)
	assert.True(t, w.get(inv.ID).Erased)
	assert.Zero(t, w.user(inv.Account.UserID), "OpenCloud's own retention time ends with the erasure")
}
