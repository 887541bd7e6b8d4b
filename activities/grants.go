package activities

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

const (
	// grantBatch is how many grants of one member share a token and a transaction.
	grantBatch = 25
	// longestWaitForItem bounds how long a withdrawn share works again after its item has come back from the trash.
	longestWaitForItem = 10 * time.Minute
)

// syncShares removes the shares of ended grants, and makes those of pending ones. No grant that fails holds up another.
func (p *pass) syncShares(ctx context.Context) error {
	mayShare := p.inv.MayShare()
	batches := slices.Concat(
		batchesOf(p.inv.Grants, func(g guest.Grant) bool { return g.Unshare }),
		batchesOf(p.inv.Grants, func(g guest.Grant) bool { return g.State == guest.GrantPending && mayShare }),
	)
	var retry error
	for _, batch := range batches {
		if err := p.stop(); err != nil {
			return err
		}
		results, err := p.tryBatch(ctx, batch)
		if slices.ContainsFunc(results, func(r guest.ShareResult) bool { return r.Retry == guest.RetrySoon }) {
			err = cmp.Or(err, temporal.NewApplicationError("OpenCloud could not change a share just now", "OpenCloud"))
		}
		retry = cmp.Or(retry, err)
		if err := p.record(ctx, func(inv *guest.Invitation, act guest.Act) { inv.RecordShares(act, results) }); err != nil {
			return err
		}
		p.release(ctx, batch)
	}
	return cmp.Or(retry, p.waitForItems(mayShare))
}

// waitForItems has the step tried again if all that is left of it waits for the trash or for a disabled space.
func (p *pass) waitForItems(mayShare bool) error {
	var since time.Time
	for _, g := range p.inv.Grants {
		switch {
		case !g.Unshare && (g.State != guest.GrantPending || !mayShare):
		case !g.Waits:
			return nil // it has come meanwhile, and the workflow goes on with it
		case g.FailingSince.After(since):
			since = g.FailingSince
		}
	}
	if since.IsZero() {
		return nil
	}
	return waitingFor("an item to come back from the trash, or a space to be enabled", backOff(p.Now().Sub(since), longestWaitForItem))
}

// batchesOf groups the matching grants by the member as whom they are done.
func batchesOf(grants []guest.Grant, match func(guest.Grant) bool) (batches [][]guest.Grant) {
	filling := map[string]int{}
	for _, g := range grants {
		if !match(g) {
			continue
		}
		i, ok := filling[g.Actor()]
		if !ok || len(batches[i]) == grantBatch {
			i, batches = len(batches), append(batches, nil)
			filling[g.Actor()] = i
		}
		batches[i] = append(batches[i], g)
	}
	return batches
}

// release deletes the tokens that these grants no longer need. What fails here, the worker's sweep makes up for.
func (p *pass) release(ctx context.Context, grants []guest.Grant) {
	done := map[string]bool{}
	for _, g := range grants {
		if !done[g.Actor()] {
			done[g.Actor()] = true
			_ = p.Tokens.Release(ctx, g.Actor())
		}
	}
}

// tryBatch works on one member's grants, and returns a result for each that it got to.
func (p *pass) tryBatch(ctx context.Context, batch []guest.Grant) (results []guest.ShareResult, err error) {
	var todo []guest.Grant
	for _, g := range batch {
		switch {
		case g.Unshare && g.PermissionID == "" && !g.Tried:
			results = append(results, guest.ShareResult{Grant: g})
		case !g.Unshare && g.HasEnded(p.Now()):
			results = append(results, guest.ShareResult{Grant: g, Problem: guest.Say("shareExpired", "its own expiry date passed before it could be shared")})
		default:
			todo = append(todo, g)
		}
	}
	if len(todo) == 0 {
		return results, nil
	}
	before := p.inv // without the marks of these tries, which would make any share look like ours
	err = p.Tokens.As(ctx, todo[0].Actor(), func(as opencloud.Session) error {
		for ; len(todo) > 0 && p.stop() == nil; todo = todo[1:] {
			tried, err := p.try(ctx, sharer{as, before, p.Now()}, todo[0])
			if err != nil {
				return err
			}
			results = append(results, tried...)
		}
		return nil
	})
	if guest.KindOf(err) == 0 {
		return results, err
	}
	for _, g := range todo { // there is no way to act as the member
		results = append(results, guest.ShareResult{Grant: g, Problem: guest.SentenceOf(err)})
	}
	return results, nil
}

// try returns the result for one grant, or none if it has ended meanwhile.
func (p *pass) try(ctx context.Context, s sharer, g guest.Grant) ([]guest.ShareResult, error) {
	do := s.unshare
	if !g.Unshare {
		err := p.record(ctx, func(inv *guest.Invitation, _ guest.Act) { inv.BeginShare(g.ID) })
		if err != nil || !p.inv.WantsShare(g.ID) {
			return nil, err
		}
		do = s.share
	}
	result, err := do(ctx, g)
	if errors.Is(err, opencloud.ErrUnauthorized) {
		return nil, err
	}
	return []guest.ShareResult{explain(result, err)}, nil
}
