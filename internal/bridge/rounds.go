package bridge

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// lookBack is how far a full sweep goes back for ends and conversions. A queue keeps its events as long.
const lookBack = 30 * day

// Sweep looks for work that no event has brought. It reads what has changed, and retries what has
// failed. At the start and once a day it also checks that each locked guest is still locked.
func (b *Bridge) Sweep(ctx context.Context) error {
	locked := []contract.State{contract.Inactive, contract.Deactivated}
	settled := []contract.State{contract.Member, contract.Deleted, contract.Expired, contract.Declined, contract.Rejected}
	from := b.now().Add(-lookBack)
	if !b.allChanges.neverRead() {
		from = b.now().Add(-2 * day)
	}
	changes, _, err := b.allChanges.read(ctx, b, slices.Concat(locked, settled), func() ([]contract.Invitation, error) {
		all, err := b.guestflow.List(ctx, contract.Filter{States: locked})
		if err != nil {
			return nil, err
		}
		recent, err := b.guestflow.List(ctx, contract.Filter{States: settled, ModifiedFrom: from})
		return append(all, recent...), err
	})
	if err != nil {
		return err
	}
	ids := b.failures.toRetry()
	for _, inv := range changes {
		if !inv.IsMember() || inv.Converted() {
			ids = append(ids, inv.ID)
		}
	}
	slices.Sort(ids)
	inParallel(slices.Compact(ids), func(id string) { b.catchUp(ctx, id) })
	if b.cloud != nil {
		return b.cloud.DeletePlaceholders(ctx, b.now())
	}
	return nil
}

// Poll takes up the pending invitations that have changed, and accepts those whose guests have
// finished their set-up, which no IdM announces.
func (b *Bridge) Poll(ctx context.Context) error {
	pending := []contract.State{contract.Pending}
	changes, _, err := b.pendingChanges.read(ctx, b, pending, func() ([]contract.Invitation, error) {
		return b.guestflow.List(ctx, contract.Filter{States: pending})
	})
	if err != nil {
		return err
	}
	for _, inv := range changes {
		if b.needsAccount(inv) {
			b.setUps.notice(inv)
		}
	}
	due := slices.Concat(b.setUps.withWork(b.now()), b.setUps.dueForALook(b.now(), b.cfg.PollInterval.Std()))
	inParallel(due, func(s setUp) { b.lookAt(ctx, s) })
	return nil
}

// PollFresh looks at one of the set-ups that have just begun, whose guests are probably at the screen.
func (b *Bridge) PollFresh(ctx context.Context) error {
	inParallel(b.setUps.fresh(b.now()), func(s setUp) { b.lookAt(ctx, s) })
	return nil
}

// lookAt asks only the IdM for as long as it is the guest's turn.
func (b *Bridge) lookAt(ctx context.Context, s setUp) {
	if s.isGuestsTurn(b.now()) {
		if idm, paced := b.idm.(backend.Paced); paced && idm.AwaitLook(ctx) != nil {
			return
		}
		a, err := b.idm.ByName(ctx, s.waitsFor)
		if err == nil && a != nil && a.Guest && !a.Ready {
			b.setUps.stillWaiting(s.id, a, b.now())
			return
		}
	}
	b.catchUp(ctx, s.id)
}

func (b *Bridge) catchUp(ctx context.Context, id string) {
	err := b.handleAndReport(ctx, contract.Event{Type: noEvent, Data: contract.Invitation{ID: id}})
	if err != nil && ctx.Err() == nil {
		b.log.Warn("invitation needs another try", "invitation", id, "error", err)
	}
}

func inParallel[T any](items []T, work func(T)) {
	var pool errgroup.Group
	pool.SetLimit(workers)
	for _, item := range items {
		pool.Go(func() error { work(item); return nil })
	}
	_ = pool.Wait() // no job fails
}
