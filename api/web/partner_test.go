package web_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

func (s *site) inviteFromPartner(v *visitor) *guest.Invitation {
	inv := s.invite("alan", "anna@example.com")
	v.post(s.mailedLink(inv), accept)
	require.NoError(s.t, s.offer(inv, resource.SetUp{URL: setUpURL, HomeOrganization: "Acme <b>"}))
	s.deliverEvents(inv, "")
	return inv
}

func TestTheDashboardShowsThePartnerAndAnAdminCanGiveAPasswordInstead(t *testing.T) {
	s := start(t, withMiddleware())
	inv, admin := s.arrive(s.inviteFromPartner(s.stranger())), s.signIn("admin")
	assert.Contains(t, admin.get(pathOf(inv)).text(), "Signs in at Acme <b>")
	assert.Contains(t, s.stranger().get(s.link(inv)).text(), "with your account at Acme <b>")
	_, err := s.Service.GivePassword(t.Context(), s.caller("alan"), inv.ID, "")
	assert.Equal(t, guest.Forbidden, guest.KindOf(err))

	s.deliverEvents(inv, "")
	admin.confirm(inv, "Give a password", nil)
	shown := s.Service.Present(s.record(inv))
	assert.True(t, shown.PasswordRequested)
	assert.Equal(t, "Acme <b>", shown.HomeOrganization, "until the IdM has said otherwise")
	assert.True(t, slices.ContainsFunc(s.record(inv).Messages, func(m guest.Message) bool { return m.Event == guest.IdMUpdated }))

	require.NoError(t, s.Service.Middleware(s.Service.Rules.MiddlewareFor(inv.Address).Name).SetHomeOrganization(t.Context(), inv.ID, ""))
	assert.NotContains(t, admin.get(pathOf(inv)).text(), "Signs in at")
	_, err = s.Service.GivePassword(t.Context(), s.caller("admin"), inv.ID, "")
	assert.ErrorContains(t, err, "does not sign in at another organisation")
}

func TestAGuestWhoCannotSignInAtThePartnerIsLedToAPassword(t *testing.T) {
	s := start(t, withMiddleware())
	v := s.stranger()
	inv := s.inviteFromPartner(v)
	assert.Equal(t, "Sign in at Acme <b>", v.get(s.mailedLink(inv)+"&arrived=1&wait=20").title(), "they have signed in as somebody else")

	s.pass(time.Hour)
	_, err := s.Service.GivePassword(t.Context(), s.caller("admin"), inv.ID, "")
	require.NoError(t, err)
	assert.True(t, s.queuesMail(inv, guest.MailInvitation))
	assert.NotNil(t, v.get(s.mailedLink(inv)).control("button", "Go on with the set-up"))
	p := v.post(s.mailedLink(inv), accept)
	s.offerPassword(inv)
	assert.Contains(t, v.get(p.onward()).text(), oneTimePassword)
	assert.Empty(t, s.record(inv).HomeOrganization)
}
