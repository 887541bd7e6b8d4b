package activities

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// grantBatch is how many grants of one inviter share a token and a transaction.
const grantBatch = 25

// syncGrants removes the shares of ended grants, makes those of pending ones, and has the guest told.
func (a *Access) syncGrants(ctx context.Context, stop func() error, inv *guest.Invitation) error {
	batches := slices.Concat(
		batchesOf(inv.Grants, func(g guest.Grant) bool { return g.Unshare }),
		batchesOf(inv.Grants, func(g guest.Grant) bool { return g.State == guest.GrantPending && inv.MayShare() }),
	)
	if len(batches) == 0 && inv.OwesNews() {
		_, err := a.update(ctx, inv.ID, (*guest.Invitation).Announce)
		return err
	}
	return a.runBatches(ctx, stop, inv, batches)
}

// removeShares removes the shares of ended grants.
func (a *Access) removeShares(ctx context.Context, stop func() error, inv *guest.Invitation) error {
	return a.runBatches(ctx, stop, inv, batchesOf(inv.Grants, func(g guest.Grant) bool { return g.Unshare }))
}

// runBatches lets no grant that fails hold up another.
func (a *Access) runBatches(ctx context.Context, stop func() error, inv *guest.Invitation, batches [][]guest.Grant) error {
	var retry error
	for i, batch := range batches {
		if err := stop(); err != nil {
			return err
		}
		outcomes, err := a.tryBatch(ctx, stop, inv, batch)
		if slices.ContainsFunc(outcomes, func(o guest.Outcome) bool { return o.Transient }) {
			err = cmp.Or(err, temporal.NewApplicationError("OpenCloud could not change a share just now", "OpenCloud"))
		}
		retry = cmp.Or(retry, err)
		inv, err = a.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) {
			inv.RecordOutcomes(act, outcomes)
			if i == len(batches)-1 {
				inv.Announce(act)
			}
		})
		if err != nil {
			return err
		}
		a.release(ctx, batch)
	}
	return retry
}

// batchesOf groups the matching grants by inviter.
func batchesOf(grants []guest.Grant, match func(guest.Grant) bool) (batches [][]guest.Grant) {
	filling := map[string]int{}
	for _, g := range grants {
		if !match(g) {
			continue
		}
		i, ok := filling[g.InviterID]
		if !ok || len(batches[i]) == grantBatch {
			i, batches = len(batches), append(batches, nil)
			filling[g.InviterID] = i
		}
		batches[i] = append(batches[i], g)
	}
	return batches
}

// release deletes the tokens that these grants no longer need. What fails here, the worker's sweep makes up for.
func (a *Access) release(ctx context.Context, grants []guest.Grant) {
	done := map[string]bool{}
	for _, g := range grants {
		if !done[g.InviterID] {
			done[g.InviterID] = true
			_ = a.Tokens.Release(ctx, g.InviterID)
		}
	}
}

// tryBatch works on one inviter's grants, and returns an outcome for each that it got to.
func (a *Access) tryBatch(ctx context.Context, stop func() error, inv *guest.Invitation, batch []guest.Grant) (outcomes []guest.Outcome, err error) {
	var todo []guest.Grant
	for _, g := range batch {
		switch {
		case g.Unshare && g.PermissionID == "" && !g.Tried:
			outcomes = append(outcomes, guest.Outcome{Grant: g})
		case !g.Unshare && !g.ExpiresAt.IsZero() && !g.ExpiresAt.After(a.Now()):
			outcomes = append(outcomes, guest.Outcome{Grant: g, Problem: "its own expiry date passed before it could be shared"})
		default:
			todo = append(todo, g)
		}
	}
	if len(todo) == 0 {
		return outcomes, nil
	}
	err = a.Tokens.As(ctx, todo[0].InviterID, func(as opencloud.Session) error {
		for ; len(todo) > 0 && stop() == nil; todo = todo[1:] {
			tried, err := a.try(ctx, sharer{as, inv, a.Now()}, todo[0])
			if err != nil {
				return err
			}
			outcomes = append(outcomes, tried...)
		}
		return nil
	})
	if guest.KindOf(err) == 0 {
		return outcomes, err
	}
	for _, g := range todo { // there is no way to act as the inviter
		outcomes = append(outcomes, guest.Outcome{Grant: g, Problem: err.Error()})
	}
	return outcomes, nil
}

// try returns the outcome for one grant, or none if it has ended meanwhile.
func (a *Access) try(ctx context.Context, s sharer, g guest.Grant) ([]guest.Outcome, error) {
	do := s.unshare
	if !g.Unshare {
		noted, err := a.update(ctx, s.inv.ID, func(inv *guest.Invitation, _ guest.Act) { inv.NoteTry(g.ID) })
		if err != nil || !noted.WantsShare(g.ID) {
			return nil, err
		}
		do = s.share
	}
	outcome, err := do(ctx, g)
	if errors.Is(err, opencloud.ErrUnauthorized) {
		return nil, err
	}
	return []guest.Outcome{explain(outcome, err)}, nil
}
