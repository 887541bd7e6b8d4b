package store_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

func TestConcurrentInvitesOfOneAddressShareOneInvitation(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		processes := []database{db, db.peer()}
		require.NoError(t, errors.Join(together(16, func(i int) error {
			req := requestFor("anna@example.com", guest.Person{ID: fmt.Sprint("inviter-", i)}, "Plans")
			return processes[i%2].Transact(t.Context(), func(tx *store.Tx) error {
				inv, err := tx.Live(req.Address)
				if inv != nil {
					return inv.Join(after(0), req)
				}
				if err == nil {
					inv, err = guest.Invite(after(0), req)
					tx.Add(inv)
				}
				return err
			})
		})...))
		ids := db.ids(store.Query{Limit: 10})
		require.Len(t, ids, 1)
		inv := db.get(ids[0])
		assert.Len(t, inv.Parts, 16)
		assert.Len(t, inv.Grants, 16)
		assert.Len(t, inv.Messages, 17, "each inviter's mail, and one event")
		assert.Len(t, db.trail(inv.ID), 16)
	})
}

func TestEitherAcceptanceOrExpiryWins(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		for round := range 20 {
			id := db.invite(requestFor(guest.Address(fmt.Sprintf("g%d@example.com", round)), alice, "Plans")).ID
			errs := together(2, func(i int) error {
				_, err := db.Update(t.Context(), id, func(inv *guest.Invitation) error {
					if i == round%2 {
						return inv.Accept(after(30*day-time.Millisecond), guest.Claim{UserID: id})
					}
					return inv.Tick(workflowAfter(30*day), nil)
				})
				return err
			})
			require.NoError(t, errs[1-round%2])
			state, event, grant := guest.Active, guest.EventAccepted, guest.GrantPending
			if err := errs[round%2]; err != nil {
				require.Equal(t, guest.Conflict, guest.KindOf(err))
				state, event, grant = guest.Expired, guest.EventExpired, guest.GrantRevoked
			}
			assert.Equal(t, state, db.get(id).State)
			assert.Equal(t, grant, db.get(id).Grants[0].State)
			assert.Equal(t, []guest.EventType{guest.EventInvited, event}, db.trail(id))
		}
	})
}

func TestOneAccountGetsOneGuest(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		var ids []string
		for i := range 6 {
			ids = append(ids, db.invite(requestFor(guest.Address(fmt.Sprintf("kim+%d@example.com", i)), alice, fmt.Sprint(i))).ID)
		}
		require.NoError(t, errors.Join(together(len(ids), func(i int) error {
			return db.Transact(t.Context(), func(tx *store.Tx) error {
				inv, err := tx.Get(ids[i])
				history, err2 := tx.History(guest.Person{ID: "kim"})
				if err = errors.Join(err, err2); err != nil {
					return err
				}
				holder := history.Holder()
				if holder == nil {
					return activate(inv, after(0), "kim")
				}
				inv.MergeInto(after(0), holder)
				return nil
			})
		})...))
		left := db.ids(store.Query{Limit: 10})
		require.Len(t, left, 1)
		assert.Len(t, db.get(left[0]).Grants, len(ids))
	})
}

func TestConcurrentInvitesCannotPassADailyLimit(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		db.invite(requestFor("yesterday@example.com", alice))
		db.add(guest.ShareDirectly(after(day), requestFor("staff@example.org", alice), guest.User{Person: guest.Person{ID: "staff"}}))
		require.NoError(t, errors.Join(together(12, func(i int) error {
			return db.Transact(t.Context(), func(tx *store.Tx) error {
				times, err := tx.InvitedSince(alice.ID, epoch, 3)
				if err != nil || len(times) == 3 {
					return err
				}
				inv, err := guest.Invite(after(day), requestFor(guest.Address(fmt.Sprintf("g%d@example.com", i)), alice))
				tx.Add(inv)
				return err
			})
		})...))
		assert.Len(t, db.ids(store.Query{Limit: 20}), 2+3)
	})
}

func TestEachWritersFailureStaysItsOwn(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		taken, refusal := db.invite(requestFor("taken@example.com", alice)), errors.New("refused")
		const fine, refused, duplicate, cancelled, panicking, kinds = 0, 1, 2, 3, 4, 5
		errs := together(10*kinds, func(i int) (err error) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			defer func() {
				if recover() != nil {
					err = refusal
				}
			}()
			return db.Transact(ctx, func(tx *store.Tx) error {
				inv, err := guest.Invite(after(0), requestFor(guest.Address(fmt.Sprintf("g%d@example.com", i)), alice))
				tx.Add(inv)
				switch i % kinds {
				case refused:
					return refusal
				case duplicate: // fails after the first invitation was written
					inv, err = guest.Invite(after(0), requestFor(taken.Address, alice))
					tx.Add(inv)
				case cancelled:
					cancel()
				case panicking:
					panic("a bug")
				}
				return err
			})
		})
		for i, err := range errs {
			live, liveErr := db.Live(t.Context(), guest.Address(fmt.Sprintf("g%d@example.com", i)))
			require.NoError(t, liveErr)
			assert.Equal(t, i%kinds == fine, err == nil, "writer %d: %v", i, err)
			assert.Equal(t, i%kinds == fine, live != nil, "writer %d", i)
		}
		assert.Len(t, db.drain(false), 1+10)
	})
}

func TestReadersSeeWholeChangesOnly(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		id := db.invite(requestFor("anna@example.com", alice, "Plans")).ID
		require.NoError(t, errors.Join(together(4, func(i int) (err error) {
			for n := 0; n < 40 && err == nil; n++ {
				var inv *guest.Invitation
				if i%2 == 0 {
					inv, err = db.Get(t.Context(), id)
				} else {
					inv, err = db.Update(t.Context(), id, func(inv *guest.Invitation) error {
						inv.Surname += "x"
						inv.Grants[0].Name = inv.Surname
						return nil
					})
				}
				if err == nil && inv.Surname != "" && inv.Surname != inv.Grants[0].Name {
					err = fmt.Errorf("the invitation is at %q and its grant at %q", inv.Surname, inv.Grants[0].Name)
				}
			}
			return err
		})...))
		assert.Len(t, db.get(id).Surname, 80)
	})
}

func TestALockHasOneHolder(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		processes := []database{db, db.peer()}
		var holders atomic.Int32
		require.NoError(t, errors.Join(together(12, func(i int) error {
			return processes[i%2].WithLock(t.Context(), "tokens", func() error {
				defer holders.Add(-1)
				if holders.Add(1) != 1 {
					return errors.New("two holders")
				}
				runtime.Gosched()
				return db.PutDelegation(t.Context(), store.Delegation{UserID: alice.ID})
			})
		})...))

		failure := errors.New("failed")
		require.ErrorIs(t, db.WithLock(t.Context(), "tokens", func() error {
			ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
			defer cancel()
			assert.Error(t, processes[1].WithLock(ctx, "tokens", func() error { return nil }), "a waiter gives up with its context")
			assert.NoError(t, processes[1].WithLock(t.Context(), "another", func() error { return nil }))
			return failure
		}), failure)
		assert.NoError(t, processes[1].WithLock(t.Context(), "tokens", func() error { return nil }))
	})
}

func TestOneProcessClaimsAJobInEachPeriod(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		for _, step := range []struct {
			at     time.Duration
			claims int32
		}{{0, 1}, {59 * time.Minute, 0}, {time.Hour, 1}} {
			var claims atomic.Int32
			require.NoError(t, errors.Join(together(6, func(int) error {
				due, err := db.ClaimJob(t.Context(), "reconcile", epoch.Add(step.at), time.Hour)
				if due {
					claims.Add(1)
				}
				return err
			})...))
			assert.Equal(t, step.claims, claims.Load(), "after %s", step.at)
		}
	})
}
