package bridgetest

import (
	"strings"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

// The cases in this file are about who is a guest, and about confirming only what was done.

func anUndecidedAccountIsNotChanged(s *Site, idm Admin) {
	inv := s.Invite("kim").Do(Redeem)
	inv.SignUp(idm)
	s.Poll()
	before := idm.Look(inv.Quietly(IdentifyAsUsed).Address)
	require.Contains(s, inv.Attention(), "accountUndecided")

	s.Start(nil)
	s.Sweep()
	for _, kind := range []guest.IdMEvent{guest.IdMConverted, guest.IdMDeactivated, guest.IdMDeleted} {
		confirmed, err := s.Send("id", inv.Event(kind))
		require.NoError(s, err)
		assert.False(s, confirmed, kind)
	}
	assert.Equal(s, before, idm.Look(inv.Address))
}

func onlyAConversionPromotes(s *Site, idm Admin) {
	inv := s.Invite("kim").Do(Redeem)
	inv.SignUp(idm)
	before := idm.Look(inv.Address)
	if inv.Record().State != guest.Pending { // this back end needs no set-up, so another invitation makes the claim
		inv = s.Invite("other")
	}
	inv.Do(AcceptAsMember(before.Name), Identify)
	require.Equal(s, guest.Member, inv.Record().State)

	s.Replay(inv.Event(guest.IdMConverted))
	s.Start(nil)
	s.Sweep()
	assert.Equal(s, before, idm.Look(s.Address("kim")))
}

func aWrongConversionCanBeUndone(s *Site, idm Admin) {
	inv := s.Invite("kim").Onboard(idm)
	asGuest := idm.Look(inv.Address)
	require.True(s, idm.Look(inv.Do(Convert, Settle).Address).Regular)

	assert.Equal(s, asGuest, idm.Look(inv.Do(MakeGuest, Settle).Address))
	assert.False(s, idm.Look(inv.Do(Deactivate).Address).Enabled)
	assert.Equal(s, asGuest, idm.Look(inv.Do(Convert, Settle, MakeGuest, Settle).Address), "undone before the bridge heard of it")
	assert.Zero(s, idm.Look(inv.Do(Remove).Address))
}

func anAdoptedAccountFollowsItsGuest(s *Site, idm Admin) {
	address := s.Address("old")
	idm.AddEmployee("old."+s.Domain, address)
	before := idm.Look(address)

	inv := s.Adopt(before, address).Do()
	assert.Equal(s, Seen{ID: before.ID, Name: before.Name, Enabled: true, Guest: true}, idm.Look(address))
	assert.False(s, idm.Look(inv.Do(Deactivate).Address).Enabled)
	assert.True(s, idm.Look(inv.Do(Activate).Address).Enabled)
	assert.Zero(s, idm.Look(inv.Do(Remove).Address))
}

func aNewAddressIsFollowedOrClearlyRefused(s *Site, idm Admin) {
	inv := s.Invite("kim").Onboard(idm)
	before, moved := idm.Look(inv.Address), s.Address("kim.lee")
	inv.Do(MoveTo(moved))

	if refuser, says := idm.(interface{ RefusesNewAddress() bool }); says && refuser.RefusesNewAddress() {
		assert.Contains(s, inv.Attention(), "idmFailed")
		moved = inv.Address
	} else {
		assert.Empty(s, inv.Attention())
		assert.Zero(s, idm.Look(inv.Address))
	}
	assert.Equal(s, before, idm.Look(moved))
	inv.Do(Deactivate)
	assert.False(s, idm.Look(moved).Enabled)
}

func aLockOfARenamedAccountIsMadeOrShownAsFailed(s *Site, idm Admin) {
	inv := s.Invite("kim").Onboard(idm)
	name := idm.Look(inv.Address).Name
	idm.Rename(inv.Address, "renamed."+s.Domain)

	if err := inv.Quietly(Deactivate).Deliver(); err != nil {
		assert.ErrorContains(s, err, "has no account")
		assert.False(s, inv.Confirmed())
		idm.Rename(inv.Address, name)
		inv.Do()
	}
	assert.False(s, idm.Look(inv.Address).Enabled)
	assert.True(s, inv.Confirmed())
}

func theDeletionOfARenamedAccountIsMadeOrShownAsFailed(s *Site, idm Admin) {
	inv := s.Invite("kim").Onboard(idm)
	idm.Rename(inv.Address, "renamed."+s.Domain)

	if err := inv.Quietly(Remove).Deliver(); err != nil {
		assert.ErrorContains(s, err, "by hand")
		idm.Erase(inv.Address)
		inv.Do()
	}
	assert.Zero(s, idm.Look(inv.Address))
}

func aLockOfAVanishedAccountIsNeverConfirmed(s *Site, idm Admin) {
	inv := s.Invite("kim").Onboard(idm)
	idm.Erase(inv.Address)
	assert.ErrorContains(s, inv.Quietly(Deactivate).Deliver(), "has no account")

	s.Sweep()
	assert.Regexp(s, "idmFailed: .*has no account", inv.Attention())
	assert.False(s, inv.Confirmed())
	assert.True(s, inv.Do(Remove).Confirmed(), "the failure holds up no later event")
}

func anEmployeeOutlastsARestoreFromBeforeTheirConversion(s *Site, idm Admin) {
	inv := s.Invite("kim").Do()
	restore := inv.BackUp()
	employee := idm.Look(inv.Onboard(idm).Do(Convert).Address)
	require.True(s, employee.Regular)

	restore()
	assert.ErrorContains(s, inv.Quietly(Redeem).Deliver(), "guest mark")
	s.Poll()
	inv.Do(Expire)
	s.Start(nil)
	s.Sweep()
	assert.Equal(s, employee, idm.Look(inv.Address))
}

func aSetUpLinkIsGivenOncePerRequestAndNeverLogged(s *Site, idm Admin) {
	inv := s.Invite("kim").Do(Redeem)
	s.Replay(inv.Event(guest.IdMRedeemed))
	s.Poll()
	perRequest := len(inv.SetUpLinks())
	require.LessOrEqual(s, perRequest, 1)
	if inv.Record().State == guest.Pending {
		s.Skip(2 * time.Minute)
		assert.Len(s, inv.Do(Redeem).SetUpLinks(), 2*perRequest)
	}

	inv.SignUp(idm)
	s.Poll()
	require.Equal(s, guest.Active, inv.Record().State)
	s.Replay(inv.Event(guest.IdMRedeemed))
	assert.Len(s, inv.SetUpLinks(), 2*perRequest, "none after the set-up")
	for _, link := range inv.SetUpLinks() {
		for _, secret := range []string{link.URL, link.OneTimePassword} {
			assert.True(s, secret == "" || !strings.Contains(s.Logged(), secret), "the log has %s", secret)
		}
	}
}
