package bridge_test

import (
	"cmp"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

// The tests in this file hold for every back end.

// onboard takes an invitation from its link to an active guest.
func (i invitation) onboard(idm backend) invitation {
	i.s.Helper()
	i.do(redeem)
	idm.signUp(i.address)
	i.s.poll()
	require.Equal(i.s, guest.Active, i.record().State)
	return i.quietly(link)
}

// claims asserts that the invitation was accepted with the account, by id or by name.
func (i invitation) claims(a seen) {
	i.s.Helper()
	claimed := i.record().Account
	require.NotZero(i.s, a)
	assert.Contains(i.s, []string{a.ID, a.Name}, cmp.Or(claimed.UserName, claimed.UserID))
}

func TestTheAccountFollowsTheGuestThroughLife(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		inv := s.invite("kim").do()
		s.poll()
		require.Zero(s, idm.look(inv.address), "no account before the guest asks for one")

		made := idm.look(inv.onboard(idm).address)
		require.Equal(s, seen{ID: made.ID, Name: made.Name, Enabled: true, Guest: true}, made)
		inv.claims(made)
		locked := made
		locked.Enabled = false

		assert.Equal(s, locked, idm.look(inv.do(deactivate).address))
		assert.True(s, inv.record().Account.Confirmed)
		assert.Equal(s, made, idm.look(inv.do(activate).address))
		assert.Equal(s, locked, idm.look(inv.do(expire).address))
		assert.Zero(s, idm.look(inv.do(remove).address))
	})
}

func TestTheAccountCanBeMadeAtOnce(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		s.start(env{"CREATE_ON": "invite"})
		inv := s.invite("kim").do()
		require.True(s, idm.look(inv.address).Guest)
		idm.signUp(inv.address)
		s.poll()
		assert.Equal(s, guest.Active, inv.record().State)
	})
}

func TestAConvertedGuestKeepsTheAccountForGood(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		inv := s.invite("kim").onboard(idm).do(deactivate)
		before, stale := idm.look(inv.address), inv.event(guest.IdMDeactivated)
		member := seen{ID: before.ID, Name: before.Name, Enabled: true, Regular: true}
		require.Equal(s, member, idm.look(inv.do(convert).address))

		inv.do(func(inv *guest.Invitation, act guest.Act) error { inv.FinishTask(act, guest.TaskConvert); return nil }, remove)
		s.replay(stale)
		s.replay(inv.event(guest.IdMDeleted))
		s.sweep()
		assert.Equal(s, member, idm.look(inv.address))
	})
}

func TestAnEmployeeIsReportedAndNeverChanged(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		idm.addEmployee("ann."+s.domain, s.address("ann"))
		before := idm.look(s.address("ann"))

		inv := s.invite("ann").do()
		require.Equal(s, guest.Member, inv.record().State)
		inv.claims(before)
		inv.do(link, remove)
		for _, kind := range []guest.IdMEvent{guest.IdMDeactivated, guest.IdMConverted, guest.IdMDeleted} {
			s.replay(inv.event(kind))
		}
		s.sweep()
		assert.Equal(s, before, idm.look(inv.address))
	})
}

func TestAnUnmarkedAccountIsNeverDisabledAndTheFailureSaysSo(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		idm.addEmployee("ann."+s.domain, s.address("ann"))
		before := idm.look(s.address("ann"))
		inv := s.invite("other").do(acceptAs(before.Name), link)

		assert.ErrorContains(s, inv.quietly(deactivate).deliver(), "is not marked as a guest")
		assert.ErrorContains(s, inv.quietly(remove).deliver(), "is not marked as a guest")
		assert.False(s, inv.record().Account.Confirmed)
		assert.Equal(s, before, idm.look(s.address("ann")))
	})
}

func TestSimilarAndOddAddressesGetAnAccountEach(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		idm.addEmployee("joann."+s.domain, s.address("joann"))
		ids := map[string]bool{}
		for _, localPart := range []string{"ann", "ann+x", "o'brien", "r&d", "7up"} {
			inv := s.invite(localPart, "Jo O'Brien (Acme) <b>").onboard(idm)
			a := idm.look(inv.address)
			assert.True(s, a.Guest, localPart)
			inv.claims(a)
			ids[a.ID] = true
		}
		assert.Len(s, ids, 5)
	})
}

func TestRepeatedAndLateEventsChangeNothing(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		inv := s.invite("kim").quietly(redeem)
		redeemed := inv.event(guest.IdMRedeemed)
		var all sync.WaitGroup
		for range 4 {
			all.Go(func() {
				_, err := s.send("one id", redeemed)
				assert.NoError(s, err)
			})
		}
		all.Wait()
		idm.signUp(inv.address)
		s.poll()
		deactivated := inv.do(link, deactivate).event(guest.IdMDeactivated)
		activated := inv.do(activate).event(guest.IdMActivated)

		s.replay(deactivated)
		assert.True(s, idm.look(inv.address).Enabled)
		inv.do(deactivate)
		s.replay(activated)
		assert.False(s, idm.look(inv.address).Enabled)
		inv.do(remove)
		s.replay(redeemed)
		assert.Zero(s, idm.look(inv.address))
	})
}

func TestDeletingAnAccountThatIsGoneSucceeds(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		inv := s.invite("kim").onboard(idm)
		idm.erase(inv.address)
		assert.True(s, inv.do(remove).record().Account.Confirmed)
	})
}

func TestANewBridgeFindsOpenWorkWithoutAnyEvent(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		locked := s.invite("locked").onboard(idm).quietly(deactivate)
		deleted := s.invite("deleted").onboard(idm).quietly(remove)
		converted := s.invite("converted").onboard(idm).quietly(convert)
		redeemed := s.invite("redeemed").quietly(redeem)
		waiting := s.invite("waiting")

		s.start(nil)
		s.sweep()
		assert.False(s, idm.look(locked.address).Enabled)
		assert.True(s, locked.record().Account.Confirmed)
		assert.Zero(s, idm.look(deleted.address))
		assert.True(s, idm.look(converted.address).Regular)
		assert.True(s, idm.look(redeemed.address).Guest)
		assert.Zero(s, idm.look(waiting.address))
	})
}

func TestAnAddressInvitedAgainGetsANewAccountThatALateDeletionSpares(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		first := s.invite("kim").onboard(idm).quietly(remove)
		old := idm.look(first.address)

		second := s.invite("kim").do(redeem)
		fresh := idm.look(second.address)
		require.True(s, fresh.Guest)
		assert.NotEqual(s, old.ID, fresh.ID)
		assert.Equal(s, fresh, idm.look(first.do().address))
	})
}

func TestTheAccountOfAnErasedGuestIsStillDeleted(t *testing.T) {
	onEachBackend(t, func(s *site, idm backend) {
		inv := s.invite("kim").onboard(idm)
		deactivated := inv.quietly(deactivate).event(guest.IdMDeactivated)
		deleted := inv.quietly(remove).event(guest.IdMDeleted)
		inv.quietly(func(inv *guest.Invitation, act guest.Act) error {
			inv.Messages, inv.Erase = nil, true // the events wait in a queue
			inv.FinishTask(act, guest.TaskRemove)
			inv.EraseIfDue()
			return nil
		})
		require.True(s, inv.record().Erased)

		s.replay(deactivated)
		s.replay(deleted)
		assert.Zero(s, idm.look(inv.address))
	})
}
