package bridge

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// Poll accepts the invitations whose guests have finished their set-up, which no IdM announces.
func (b *Bridge) Poll(ctx context.Context) error {
	pending, err := b.guestflow.List(ctx, contract.Pending)
	if err != nil {
		return err
	}
	b.catchUp(ctx, slices.DeleteFunc(pending, func(inv contract.Invitation) bool { return !b.wanted(inv) }))
	return nil
}

// Sweep looks at every invitation, for work that was missed.
func (b *Bridge) Sweep(ctx context.Context) error {
	all, err := b.guestflow.List(ctx)
	if err != nil {
		return err
	}
	b.catchUp(ctx, all)
	return nil
}

func (b *Bridge) catchUp(ctx context.Context, invitations []contract.Invitation) {
	b.each(ctx, invitations, func(inv contract.Invitation) error {
		return b.handle(ctx, contract.Event{Type: listed, Data: inv}, true)
	})
}

// ReportSignIns tells Guestflow when each active guest was last seen, if the back end knows. Only a
// report that covers every guest is called complete: Guestflow expires guests on that word.
func (b *Bridge) ReportSignIns(ctx context.Context) error {
	if b.sessions == nil {
		return nil
	}
	completeUntil := time.Now().UTC()
	guests, err := b.guestflow.List(ctx, contract.Active)
	if err != nil {
		return err
	}
	var mu sync.Mutex
	var signIns []contract.SignIn
	complete := b.each(ctx, guests, func(inv contract.Invitation) error {
		if inv.User.ID == "" {
			return nil // OpenCloud has not seen them yet
		}
		a, _, err := b.accountOf(ctx, inv)
		if err != nil || a == nil {
			return err
		}
		at, err := b.sessions.LastSeen(ctx, a)
		if !at.IsZero() {
			mu.Lock()
			defer mu.Unlock()
			signIns = append(signIns, contract.SignIn{UserID: inv.User.ID, At: at})
		}
		return err
	})
	if !complete {
		completeUntil = time.Time{}
	}
	return b.guestflow.ReportSignIns(ctx, signIns, completeUntil)
}

// each runs job for every invitation, and reports whether all went well. A failure stops no other.
func (b *Bridge) each(ctx context.Context, invitations []contract.Invitation, job func(contract.Invitation) error) bool {
	var pool errgroup.Group
	pool.SetLimit(workers)
	for _, inv := range invitations {
		pool.Go(func() error {
			err := job(inv)
			if err != nil && ctx.Err() == nil {
				b.log.Warn("invitation needs another try", "invitation", inv.ID, "error", err)
			}
			return err
		})
	}
	return pool.Wait() == nil
}
