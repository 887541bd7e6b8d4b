package bridgetest

import (
	"sync"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

func theAccountFollowsTheGuest(s *Site, idm Admin) {
	inv := s.Invite("kim").Do()
	s.Poll()
	require.Zero(s, idm.Look(inv.Address), "no account before the guest asks for one")

	made := idm.Look(inv.Onboard(idm).Address)
	require.Equal(s, Seen{ID: made.ID, Name: made.Name, Enabled: true, Guest: true}, made)
	inv.Claims(made)
	locked := made
	locked.Enabled = false

	assert.Equal(s, locked, idm.Look(inv.Do(Deactivate).Address))
	assert.True(s, inv.Confirmed())
	assert.Equal(s, made, idm.Look(inv.Do(Activate).Address))
	assert.Equal(s, locked, idm.Look(inv.Do(Expire).Address))
	assert.Zero(s, idm.Look(inv.Do(Remove).Address))
}

func theAccountCanBeMadeAtOnce(s *Site, idm Admin) {
	s.Start(Env{"CREATE_ON": "invite"})
	inv := s.Invite("kim").Do()
	require.True(s, idm.Look(inv.Address).Guest)
	inv.SignUp(idm)
	s.Poll()
	assert.Equal(s, guest.Active, inv.Record().State)
}

func aConvertedGuestKeepsTheAccountForGood(s *Site, idm Admin) {
	inv := s.Invite("kim").Onboard(idm).Do(Deactivate)
	before, stale := idm.Look(inv.Address), inv.Event(guest.IdMDeactivated)
	member := Seen{ID: before.ID, Name: before.Name, Enabled: true, Regular: true}
	require.Equal(s, member, idm.Look(inv.Do(Convert).Address))

	inv.Do(Settle, Remove)
	s.Replay(stale)
	s.Replay(inv.Event(guest.IdMDeleted))
	s.Sweep()
	assert.Equal(s, member, idm.Look(inv.Address))
}

func anEmployeeIsReportedAndNeverChanged(s *Site, idm Admin) {
	idm.AddEmployee("ann."+s.Domain, s.Address("ann"))
	before := idm.Look(s.Address("ann"))

	inv := s.Invite("ann").Do()
	require.Equal(s, guest.Member, inv.Record().State)
	inv.Claims(before)
	inv.Do(Identify, Remove)
	for _, kind := range []guest.IdMEvent{guest.IdMDeactivated, guest.IdMConverted, guest.IdMDeleted} {
		s.Replay(inv.Event(kind))
	}
	s.Sweep()
	assert.Equal(s, before, idm.Look(inv.Address))
}

func anUnmarkedAccountIsNeverDisabledAndTheFailureSaysSo(s *Site, idm Admin) {
	idm.AddEmployee("ann."+s.Domain, s.Address("ann"))
	before := idm.Look(s.Address("ann"))
	inv := s.Invite("other").Do(AcceptAs(before.Name), Identify)

	assert.ErrorContains(s, inv.Quietly(Deactivate).Deliver(), "is not marked as a guest")
	assert.ErrorContains(s, inv.Quietly(Remove).Deliver(), "is not marked as a guest")
	assert.False(s, inv.Confirmed())
	assert.Equal(s, before, idm.Look(s.Address("ann")))
}

func similarAndOddAddressesGetAnAccountEach(s *Site, idm Admin) {
	idm.AddEmployee("joann."+s.Domain, s.Address("joann"))
	ids := map[string]bool{}
	for _, localPart := range []string{"ann", "ann+x", "o'brien", "r&d", "7up"} {
		inv := s.Invite(localPart, "Jo O'Brien (Acme) <b>").Onboard(idm)
		a := idm.Look(inv.Address)
		assert.True(s, a.Guest, localPart)
		inv.Claims(a)
		ids[a.ID] = true
	}
	assert.Len(s, ids, 5)
}

func repeatedAndLateEventsChangeNothing(s *Site, idm Admin) {
	inv := s.Invite("kim").Quietly(Redeem)
	redeemed := inv.Event(guest.IdMRedeemed)
	var all sync.WaitGroup
	for range 4 {
		all.Go(func() {
			_, err := s.Send("one id", redeemed)
			assert.NoError(s, err)
		})
	}
	all.Wait()
	inv.SignUp(idm)
	s.Poll()
	deactivated := inv.Do(Identify, Deactivate).Event(guest.IdMDeactivated)
	activated := inv.Do(Activate).Event(guest.IdMActivated)

	s.Replay(deactivated)
	assert.True(s, idm.Look(inv.Address).Enabled)
	inv.Do(Deactivate)
	s.Replay(activated)
	assert.False(s, idm.Look(inv.Address).Enabled)
	inv.Do(Remove)
	s.Replay(redeemed)
	assert.Zero(s, idm.Look(inv.Address))
}

func deletingAnAccountThatIsGoneSucceeds(s *Site, idm Admin) {
	inv := s.Invite("kim").Onboard(idm)
	idm.Erase(inv.Address)
	assert.True(s, inv.Do(Remove).Confirmed())
}

func aNewBridgeFindsOpenWorkWithoutAnyEvent(s *Site, idm Admin) {
	locked := s.Invite("locked").Onboard(idm).Quietly(Deactivate)
	deleted := s.Invite("deleted").Onboard(idm).Quietly(Remove)
	converted := s.Invite("converted").Onboard(idm).Quietly(Convert)
	redeemed := s.Invite("redeemed").Quietly(Redeem)
	waiting := s.Invite("waiting")

	s.Start(nil)
	s.Sweep()
	s.Poll()
	assert.False(s, idm.Look(locked.Address).Enabled)
	assert.True(s, locked.Confirmed())
	assert.Zero(s, idm.Look(deleted.Address))
	assert.True(s, idm.Look(converted.Address).Regular)
	assert.True(s, idm.Look(redeemed.Address).Guest)
	assert.Zero(s, idm.Look(waiting.Address))
}

func anAddressInvitedAgainGetsANewAccountThatALateDeletionSpares(s *Site, idm Admin) {
	first := s.Invite("kim").Onboard(idm).Quietly(Remove)
	old := idm.Look(first.Address)

	second := s.Invite("kim").Do(Redeem)
	fresh := idm.Look(second.Address)
	require.True(s, fresh.Guest)
	assert.NotEqual(s, old.ID, fresh.ID)
	assert.Equal(s, fresh, idm.Look(first.Do().Address))
}

func theAccountOfAnErasedGuestIsStillDeleted(s *Site, idm Admin) {
	inv := s.Invite("kim").Onboard(idm)
	deactivated := inv.Quietly(Deactivate).Event(guest.IdMDeactivated)
	deleted := inv.Quietly(Remove).Event(guest.IdMDeleted)
	inv.Quietly(func(inv *guest.Invitation, act guest.Act) error {
		inv.Messages, inv.Erase = nil, true // the events wait in a queue
		inv.FinishTask(act, guest.TaskRemove)
		inv.EraseIfDue()
		return nil
	})
	require.True(s, inv.Record().Erased)

	s.Replay(deactivated)
	s.Replay(deleted)
	assert.Zero(s, idm.Look(inv.Address))
}

func theDoctorPassesASoundSetUp(s *Site, _ Admin) { assert.Empty(s, s.Complaints()) }
