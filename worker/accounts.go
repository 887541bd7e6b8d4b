package worker

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// refreshAccounts reads every guest's account from OpenCloud, when that is due. It keeps the last sign-ins in the
// list current, and notices guests whom an admin has promoted, enabled or deleted there. Expiry does not depend on
// it: a workflow reads its own guest's account at the deadline.
func (w *Worker) refreshAccounts(ctx context.Context) (err error) {
	if !w.refreshOwed { // a round that failed stays this worker's to finish
		w.refreshOwed, err = w.Service.Store.ClaimJob(ctx, "accounts", w.Service.Now(), w.SignInRefresh)
	}
	if w.refreshOwed {
		err = w.readAccounts(ctx)
		w.refreshOwed = err != nil
	}
	return err
}

func (w *Worker) readAccounts(ctx context.Context) error {
	s, began := w.Service, w.Service.Now()
	incomplete := false
	q := store.Query{Filters: []store.Filter{store.In(store.State, guest.Active, guest.Inactive, guest.Deactivated)}, Limit: 200}
	for more := true; more; more = q.After != "" {
		page, err := s.Store.List(ctx, q)
		if err != nil {
			return err
		}
		var (
			group    errgroup.Group
			failures atomic.Int64
		)
		group.SetLimit(4)
		for _, inv := range page.Invitations {
			group.Go(func() error {
				_, err := s.Observe(ctx, guest.Actor{Kind: guest.BySystem}, inv)
				if err != nil {
					failures.Add(1)
				}
				return err
			})
		}
		// One account that cannot be read must not hide the others. A whole page of them is an outage.
		switch err := group.Wait(); {
		case err != nil && int(failures.Load()) == len(page.Invitations) && (q.After == "" || page.Next != ""):
			return err
		case err != nil:
			w.Log.Warn("Could not read some guests' accounts", "count", failures.Load(), "error", err)
			incomplete = true
		}
		q.After = page.Next
	}
	if incomplete || !s.Rules.Uses(guest.SourceGraph) {
		return nil
	}
	if writable, err := s.Directory.Writable(ctx); err != nil || !writable {
		return err
	}
	return s.Store.Cover(ctx, guest.SourceGraph, guest.Coverage{Until: began})
}
