package store_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

func TestATokenIsKeptExactlyWhileAGrantNeedsIt(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		ctx, token := t.Context(), store.Delegation{UserID: alice.ID, UserName: "alice", Sealed: "sealed", Live: true, ExpiresAt: epoch.Add(30 * day)}
		check := func(want store.Delegation, needed bool, at time.Duration, due ...store.Delegation) {
			t.Helper()
			stored, err := db.Delegation(ctx, alice.ID)
			needs, err2 := db.NeedsDelegation(ctx, alice.ID)
			found, err3 := db.DelegationsDue(ctx, epoch.Add(at))
			require.NoError(t, errors.Join(err, err2, err3))
			assert.Equal(t, want, stored)
			assert.Equal(t, needed, needs)
			assert.Equal(t, due, found)
		}
		require.NoError(t, db.PutDelegation(ctx, store.Delegation{UserID: alice.ID}))
		require.NoError(t, db.PutDelegation(ctx, token))
		db.invite(requestFor("other@example.com", oemer, "Plans"))
		check(token, false, 0, token)

		inv := db.invite(requestFor("anna@example.com", alice, "Plans"))
		require.NoError(t, errors.Join(db.RetireDelegation(ctx, alice.ID), db.DeleteDelegation(ctx, alice.ID)))
		check(token, true, 0)
		check(token, true, 31*day, token)

		db.change(inv.ID, func(inv *guest.Invitation) error { return activate(inv, after(0), "anna") })
		require.NoError(t, db.RetireDelegation(ctx, alice.ID))
		token.Live = false
		check(token, false, 0, token)
		require.NoError(t, db.DeleteDelegation(ctx, alice.ID))
		check(store.Delegation{}, false, 0)
	})
}

func TestATokenIsNotRetiredUnderAnInviteThatHoldsIt(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		for round := range 20 {
			inviter, held := guest.Person{ID: fmt.Sprint("inviter-", round)}, false
			require.NoError(t, db.PutDelegation(t.Context(), store.Delegation{UserID: inviter.ID, Live: true}))
			require.NoError(t, errors.Join(together(2, func(i int) error {
				if i == round%2 {
					return db.RetireDelegation(t.Context(), inviter.ID)
				}
				return db.Transact(t.Context(), func(tx *store.Tx) (err error) {
					if held, err = tx.HoldDelegation(inviter.ID); !held {
						return err
					}
					inv, err := guest.Invite(after(0), requestFor(guest.Address(inviter.ID+"@example.com"), inviter, "Plans"))
					tx.Add(inv)
					return err
				})
			})...))
			stored, err := db.Delegation(t.Context(), inviter.ID)
			require.NoError(t, err)
			assert.Equal(t, held, stored.Live)
		}
	})
}
