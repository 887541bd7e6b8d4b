package store_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

func (db database) inviteMany(n int, bulk bool, at time.Duration) (ids []string) {
	require.NoError(db.t, db.Transact(db.t.Context(), func(tx *store.Tx) error {
		tx.Bulk, ids = bulk, nil
		for i := range n {
			inv, err := guest.Invite(after(at), requestFor(guest.Address(fmt.Sprintf("g%d-%t-%d@example.com", i, bulk, at)), alice))
			if err != nil {
				return err
			}
			tx.Add(inv)
			ids = append(ids, inv.ID)
		}
		return nil
	}))
	return ids
}

func woken(wakes []store.Wake) (ids []string) {
	for _, w := range wakes {
		ids = append(ids, w.InvitationID)
	}
	return ids
}

func TestEachOutboxLaneIsHandedOutInOrderAndAgainAfterItsLease(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		assert.Empty(t, db.OutboxFilled())
		bulk, urgent := db.inviteMany(5, true, 0), db.inviteMany(2, false, 0)
		assert.Len(t, db.OutboxFilled(), 1)
		claim := func(at time.Duration) []store.Wake {
			wakes, err := db.ClaimWakes(t.Context(), true, epoch.Add(at), time.Minute, 3)
			require.NoError(t, err)
			return wakes
		}
		assert.Equal(t, urgent, woken(db.drain(false)), "the slow lane holds up nothing")
		first := claim(0)
		assert.Equal(t, bulk[:3], woken(first))
		assert.Equal(t, bulk[3:], woken(claim(time.Second)))
		assert.Empty(t, claim(59*time.Second))
		require.NoError(t, db.FinishWakes(t.Context(), first[:2]))
		assert.Equal(t, bulk[2:3], woken(claim(time.Minute)))
	})
}

func TestConcurrentClaimsNeverShareARow(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		ids, claimed := db.inviteMany(60, false, 0), make([][]string, 6)
		require.NoError(t, errors.Join(together(len(claimed), func(i int) error {
			for {
				wakes, err := db.ClaimWakes(t.Context(), false, epoch, time.Minute, 4)
				assert.LessOrEqual(t, len(wakes), 4)
				if claimed[i] = append(claimed[i], woken(wakes)...); len(wakes) == 0 {
					return err
				}
			}
		})...))
		assert.ElementsMatch(t, ids, slices.Concat(claimed...))
	})
}

func TestRepairFindsWhatNeedsAWorkflowAndHasNoneOnItsWay(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		sleeping, due, over := db.onboard("a@example.com", "a"), db.onboard("b@example.com", "b"), db.onboard("c@example.com", "c")
		db.change(due.ID, func(inv *guest.Invitation) error { return inv.Deactivate(workflowAfter(day)) })
		db.change(over.ID, func(inv *guest.Invitation) error { inv.State = guest.Member; return nil })
		db.inviteMany(1, false, 0)

		first, err := db.Unsettled(t.Context(), "", 1)
		require.NoError(t, err)
		require.Len(t, first, 1)
		rest, err := db.Unsettled(t.Context(), first[0].ID, 10)
		require.NoError(t, err)
		missing := slices.Concat(first, rest)
		assert.ElementsMatch(t, []store.Unsettled{{ID: sleeping.ID}, {ID: due.ID, Urgent: true}}, missing)

		db.drain(false)
		require.NoError(t, db.Restart(t.Context(), missing, epoch))
		assert.Equal(t, []string{due.ID}, woken(db.drain(false)))
		assert.Equal(t, []string{sleeping.ID}, woken(db.drain(true)))
	})
}

func TestTheBacklogCountsWhatWaitsAndSinceWhen(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		backlog, err := db.Backlog(t.Context())
		require.NoError(t, err)
		assert.Zero(t, backlog)

		oldest := db.inviteMany(1, false, 0)[0]
		db.inviteMany(1, false, 2*time.Hour)
		db.inviteMany(3, true, time.Hour)
		db.change(oldest, func(inv *guest.Invitation) error {
			inv.IdMFailed(workflowAfter(0), inv.Messages[0], "down")
			inv.MailSent(workflowAfter(0), inv.Messages[1])
			return nil
		})
		backlog, err = db.Backlog(t.Context())
		require.NoError(t, err)
		assert.Equal(t, store.Backlog{
			Outbox: store.Queue{Count: 2, Oldest: epoch}, BulkOutbox: store.Queue{Count: 3, Oldest: epoch.Add(time.Hour)},
			Mail: store.Queue{Count: 4, Oldest: epoch.Add(time.Hour)}, IdMEvents: store.Queue{Count: 5, Oldest: epoch}, Attention: 1,
		}, backlog)
	})
}
