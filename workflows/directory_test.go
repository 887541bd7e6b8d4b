package workflows_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// The tests in this file are about a directory that the IdM writes, and OpenCloud only reads.

// Cases 109 and 110.
func TestAnAccountThatNobodyHasSignedInToIsLeftToTheMiddleware(t *testing.T) {
	t.Run("without staff domains", func(t *testing.T) {
		w := newWorld(t)
		w.addAccount("anna", anna)
		assert.Equal(t, guest.Pending, w.get(w.invite().ID).State)
		assert.Empty(t, w.access("anna"))
		assert.Equal(t, []string{"invitation.created"}, w.idmEvents())
	})
	t.Run("unless it is in a staff domain", func(t *testing.T) {
		w := newWorld(t, "STAFF_DOMAINS=example.com")
		w.addAccount("anna", anna)
		assert.Equal(t, guest.Member, w.invite().State)
	})
}

// Case 115.
func TestThePersonalSpaceOfAFormerMemberGoesOnceTheIdMHasDeletedThem(t *testing.T) {
	for name, idmIsFirst := range map[string]bool{"at once": true, "later": false} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			id := w.onboard().ID
			got(w.Service.Convert(w.ctx, w.admin(), id, ""))(t)
			w.pass(moment)
			require.NoError(t, w.cloud.SignIn("anna"))
			home := got(w.cloud.Item("anna", ""))(t)
			got(w.Service.MakeGuest(w.ctx, w.admin(), id, ""))(t)
			w.pass(moment)
			w.cloud.SetReadOnly(true)
			w.idmStatus.Store(http.StatusAccepted)
			w.restart()
			admin := opencloud.New(w.settings["GUESTFLOW_OPENCLOUD_URL"], http.DefaultClient).As(opencloud.Basic("admin", cloud.Password))
			status := func() int {
				return got(admin.Forward(w.ctx, http.MethodGet, "/graph/v1.0/drives/"+home.DriveID, nil))(t).Status
			}

			got(w.Service.Delete(w.ctx, w.admin(), id, false, ""))(t)
			if !idmIsFirst {
				w.pass(moment)
			}
			require.NoError(t, w.cloud.RemoveUser("anna"))
			if idmIsFirst {
				w.pass(moment)
			}
			require.Equal(t, http.StatusOK, status(), "so far it might be an outage")

			require.NoError(t, w.idm().Confirm(w.ctx, id, guest.Deleted))
			w.pass(moment)
			assert.Equal(t, http.StatusNotFound, status())
			assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
		})
	}
}

// Case 118.
func TestAGuestIsToldWithWhichAddressToSignIn(t *testing.T) {
	const plain = "idn@xn--bcher-kva.example"
	w := newWorld(t)
	inv := got(w.tryInvite("alan", "idn@bücher.example", w.item("alan", "Plans")))(t)
	got(w.idm().Accept(w.ctx, inv.ID, guest.Claim{UserID: w.addAccount("idn", plain).ID}))(t)
	w.pass(moment)
	lastMail := func() string {
		mails := w.mail.To(plain)
		return mails[len(mails)-1].Text()
	}
	assert.Regexp(t, `like\s+this:\s+`+plain, lastMail())

	got(w.Service.Store.Update(w.ctx, inv.ID, func(inv *guest.Invitation) error {
		act := w.Service.Act(guest.Actor{Kind: guest.ByOperator}, "")
		require.NoError(t, inv.RequestAddress(act, anna))
		return inv.ConfirmAddress(act, anna)
	}))(t)
	w.pass(moment)
	assert.Regexp(t, `old\s+one\s+no\s+longer\s+works`, lastMail())
	assert.NotContains(t, lastMail(), "like this")
}

// Case 119.
func TestAMemberWhomOpenCloudHasYetToMakeIsAwaitedAndOutlastsTheDeletionOfTheRecord(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	got(w.idm().Accept(w.ctx, id, guest.Claim{UserName: "anna", Existing: true}))(t)
	require.NoError(t, w.idm().Confirm(w.ctx, id, guest.Member))
	w.pass(moment)
	assert.Empty(t, w.flags(id))
	assert.Equal(t, guest.StatusInProgress, w.get(id).Status())

	w.addAccount("anna", anna)
	w.round()
	require.Equal(t, []string{"Plans"}, w.access("anna"))
	assert.True(t, got(w.Service.Delete(w.ctx, w.admin(), id, false, ""))(t).HasNote("memberAccountStays"))
	w.pass(moment)
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
}
