package workflows_test

import (
	"encoding/json"
	"net/url"
	"path"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

const setUpURL = "https://idp.example.org/set-up/one-time-secret"

// mailedLink returns the link in the last mail to an address.
func (w *world) mailedLink(address string) service.Link {
	w.t.Helper()
	mails := w.mail.To(address)
	require.NotEmpty(w.t, mails)
	link := got(url.Parse(mails[len(mails)-1].Links()[0]))(w.t)
	return service.Link{Token: path.Base(link.Path), Proof: link.Query().Get("proof")}
}

func (w *world) open(link service.Link) service.LinkView {
	w.t.Helper()
	return got(w.Service.Open(w.ctx, link))(w.t)
}

func TestTheMailedLinkProvesTheAddressAndLeadsThroughTheSetUpIntoTheFolder(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	mailed := w.mailedLink(anna)
	shared := service.Link{Token: mailed.Token}
	require.NoError(t, errOf(w.Service.Redeem(w.ctx, mailed)))
	assert.Equal(t, w.now(), w.Service.Present(w.get(id)).AddressVerifiedDateTime)
	assert.True(t, w.open(mailed).AwaitsSetUp)

	require.NoError(t, w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: setUpURL, ExpirationDateTime: w.now().Add(time.Hour)}))
	w.pass(moment)
	assert.Equal(t, setUpURL, w.open(mailed).SetUp.URL)
	assert.Empty(t, w.open(shared).SetUp.URL)
	assert.Len(t, w.mail.To(anna), 1)
	known := string(got(json.Marshal(w.get(id)))(t)) + string(got(json.Marshal(w.release()))(t))
	assert.NotContains(t, known, "one-time-secret")
	assert.NotContains(t, known, mailed.Proof)

	inv := w.accept(id)
	assert.Empty(t, w.open(mailed).SetUp.URL)
	assert.Empty(t, inv.SetUp)
	assert.ErrorContains(t, w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: setUpURL}), "active")
	assert.Equal(t, w.Service.Links.OpenCloudURL+"/f/"+url.PathEscape(inv.Grants[0].ItemID), w.open(shared).Destination)
	assert.Equal(t, []string{w.open(shared).Destination}, w.mail.To(anna)[1].Links())
}

func TestWhoAcceptsOnTheSharedLinkHasTheWayToTheSetUpMailedToTheInvitedAddress(t *testing.T) {
	for name, offerFirst := range map[string]bool{"offered on accepting": false, "offered before": true} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			id := w.invite().ID
			shared := service.Link{Token: w.mailedLink(anna).Token, Proof: "made-up"}
			steps := []func() error{func() error { return errOf(w.Service.Redeem(w.ctx, shared)) }, func() error { return w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: setUpURL}) }}
			if offerFirst {
				steps[0], steps[1] = steps[1], steps[0]
			}
			for _, step := range steps {
				require.NoError(t, step())
			}
			w.pass(moment)
			assert.Zero(t, w.get(id).AddressVerifiedAt)
			assert.Empty(t, w.open(shared).SetUp.URL)
			assert.True(t, w.open(shared).MailedOn)
			require.Len(t, w.mail.To(anna), 2)
			assert.NotContains(t, w.mail.To(anna)[1].Text(), setUpURL, "a mail scanner would spend it")
			require.NoError(t, errOf(w.Service.Redeem(w.ctx, w.mailedLink(anna))))
			assert.Equal(t, setUpURL, w.open(w.mailedLink(anna)).SetUp.URL)
			assert.Empty(t, w.mail.To(anna)[1].Addresses("Reply-To"), "a reply would quote the link to the inviter")
			assert.Contains(t, w.idmEvents(), "invitation.redeemed")
		})
	}
}

func TestAnOldProofOnlyBringsAFreshMail(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	old := w.mailedLink(anna)
	require.NoError(t, w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: setUpURL}))
	w.pass(guest.ProofLifetime)
	for range 3 {
		require.NoError(t, errOf(w.Service.Redeem(w.ctx, old)))
		w.pass(moment)
	}
	assert.Zero(t, w.get(id).AddressVerifiedAt)
	assert.Equal(t, 1, w.mails(anna, "Your link"))

	fresh := w.mailedLink(anna)
	require.NoError(t, errOf(w.Service.Redeem(w.ctx, fresh)))
	assert.Equal(t, []string{setUpURL, ""}, []string{w.open(fresh).SetUp.URL, w.open(old).SetUp.URL})
}

func TestASetUpLinkMustBeAWebAddressThatStillWorks(t *testing.T) {
	w := newWorld(t)
	id := w.invite().ID
	for _, bad := range []string{"", "javascript:alert(1)", "/relative", "https://idp.example/a\nb"} {
		assert.Equal(t, guest.Invalid, guest.KindOf(w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: bad})), bad)
	}
	assert.ErrorContains(t, w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: setUpURL, ExpirationDateTime: w.now()}), "future")

	require.NoError(t, errOf(w.Service.Redeem(w.ctx, w.mailedLink(anna))))
	require.NoError(t, w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: setUpURL, ExpirationDateTime: w.now().Add(time.Hour)}))
	w.pass(time.Hour)
	assert.Empty(t, w.open(w.mailedLink(anna)).SetUp.URL)
}

func TestAnInviterHearsWithinAWeekThatNobodyHasAnswered(t *testing.T) {
	for answered, want := range map[bool]int{false: 1, true: 0} {
		w := newWorld(t)
		w.invite()
		if answered {
			require.NoError(t, errOf(w.Service.Redeem(w.ctx, w.mailedLink(anna))))
		}
		w.pass(7 * day)
		require.Equal(t, want, w.mails(alan, "has not answered"))
		if !answered {
			assert.Contains(t, w.mail.To(alan)[0].Text(), anna)
		}
	}
}

func TestAGuestMovesToANewAddressOnceItIsProved(t *testing.T) {
	const moved = "anna@new.example"
	start := func(t *testing.T) (*world, *guest.Invitation) {
		w := newWorld(t)
		inv := w.onboard()
		reset := resource.InviteRequest{InvitedUserEmailAddress: moved, ResetRedemption: true, InvitedUser: resource.UserRef{ID: inv.Account.UserID}}
		assert.Equal(t, guest.Forbidden, guest.KindOf(errOf(w.Service.Invite(w.ctx, w.as("alan"), reset))))
		assert.Equal(t, inv.ID, got(w.Service.Invite(w.ctx, w.admin(), reset))(t).ID)
		w.pass(moment)
		return w, inv
	}
	t.Run("proved", func(t *testing.T) {
		w, inv := start(t)
		link := w.mailedLink(moved)
		assert.Error(t, errOf(w.Service.Redeem(w.ctx, service.Link{Token: link.Token})), "the shared link proves nothing")
		assert.Equal(t, anna, w.user("anna").Mail)
		assert.EqualValues(t, moved, w.open(link).NewAddress)

		require.NoError(t, errOf(w.Service.Redeem(w.ctx, link)))
		w.pass(moment)
		after := w.Service.Present(w.get(inv.ID))
		assert.Equal(t, []string{moved, anna, "Completed"}, []string{after.InvitedUserEmailAddress, after.PreviousEmailAddress, after.Status})
		assert.Equal(t, moved, w.user("anna").Mail)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
		assert.Equal(t, 1, w.mails(anna, "has a new email address"))
		assert.Contains(t, w.idmEvents(), "guest.addressChanged")
	})
	t.Run("too late", func(t *testing.T) {
		w, inv := start(t)
		w.pass(guest.ProofLifetime)
		assert.Error(t, errOf(w.Service.Redeem(w.ctx, w.mailedLink(moved))))
		assert.EqualValues(t, anna, w.get(inv.ID).Address)
		assert.Equal(t, guest.StatusCompleted, w.get(inv.ID).Status())
	})
	t.Run("taken meanwhile, or by an account", func(t *testing.T) {
		w, inv := start(t)
		link := w.mailedLink(moved)
		got(w.tryInvite("alan", moved))(t)
		assert.ErrorContains(t, errOf(w.Service.Redeem(w.ctx, link)), "another invitation")
		assert.ErrorContains(t, errOf(w.Service.ChangeAddress(w.ctx, w.admin(), inv.ID, "mary@example.org", "")), "belongs to the account")
	})
}
