package activities

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// grantBatch is how many grants of one inviter share a token and a transaction.
const grantBatch = 25

// syncGrants removes the shares of ended grants, makes those of pending ones, and has the guest told. One that fails
// holds up no other.
func (a *Access) syncGrants(ctx context.Context, stop func() error, inv *guest.Invitation) error {
	batches := slices.Concat(
		batchesOf(inv.Grants, func(g guest.Grant) bool { return g.Unshare }),
		batchesOf(inv.Grants, func(g guest.Grant) bool { return g.State == guest.GrantPending && inv.MayShare() }),
	)
	if len(batches) == 0 && inv.OwesNews() {
		_, err := a.update(ctx, inv.ID, (*guest.Invitation).Announce)
		return err
	}
	var retry error
	for i, batch := range batches {
		if err := stop(); err != nil {
			return err
		}
		outcomes, err := a.tryBatch(ctx, stop, inv, batch)
		if slices.ContainsFunc(outcomes, func(o guest.Outcome) bool { return o.Passing }) {
			err = cmp.Or(err, temporal.NewApplicationError("OpenCloud could not change a share just now", "OpenCloud"))
		}
		retry = cmp.Or(retry, err)
		inv, err = a.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) {
			if inv.RecordOutcomes(act, outcomes); i == len(batches)-1 {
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
		case g.Unshare && (!inv.Account.Linked || inv.SharedByAnother(g)):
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
			try := share
			if todo[0].Unshare {
				try = unshare
			}
			outcome, err := try(ctx, as, todo[0], inv.Account.UserID)
			if errors.Is(err, opencloud.ErrUnauthorized) {
				return err
			}
			outcomes = append(outcomes, explain(outcome, err))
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

// share makes a share. One that exists with the same role counts as made: the answer to an earlier try may have been lost.
func share(ctx context.Context, as opencloud.Session, g guest.Grant, userID string) (guest.Outcome, error) {
	made, err := as.Share(ctx, resourceOf(g), userID, g.RoleID, g.ExpiresAt)
	if errors.Is(err, opencloud.ErrConflict) {
		if made, err = permissionOf(ctx, as, g, userID); err == nil && made.RoleID != g.RoleID {
			return guest.Outcome{Grant: g, Problem: "it is already shared with this person under another role; change that share in OpenCloud"}, nil
		}
		g.ExpiresAt = made.Expires
	}
	return guest.Outcome{Grant: g, PermissionID: made.ID, ExpiresAt: g.ExpiresAt}, err
}

// unshare removes a share. Without its id, it looks for one that a try with a lost answer has made.
func unshare(ctx context.Context, as opencloud.Session, g guest.Grant, userID string) (guest.Outcome, error) {
	outcome, id := guest.Outcome{Grant: g}, g.PermissionID
	var err error
	if id == "" {
		var p opencloud.Permission
		if p, err = permissionOf(ctx, as, g, userID); p.RoleID == g.RoleID && cmp.Or(p.InviterID, g.InviterID) == g.InviterID {
			id = p.ID
		}
	}
	if id != "" {
		err = as.Unshare(ctx, resourceOf(g), id)
	}
	if errors.Is(err, opencloud.ErrNotFound) {
		outcome.Note, err = "the inviter can no longer see the item; if it still exists, its owner must remove the share", nil
	}
	return outcome, err
}

func permissionOf(ctx context.Context, as opencloud.Session, g guest.Grant, userID string) (opencloud.Permission, error) {
	sharing, err := as.Sharing(ctx, resourceOf(g))
	for _, p := range sharing.Permissions {
		if p.UserID == userID {
			return p, nil
		}
	}
	return opencloud.Permission{}, err
}

func resourceOf(g guest.Grant) opencloud.Resource {
	return opencloud.Resource{DriveID: g.DriveID, ItemID: g.ItemID}
}

// explain puts OpenCloud's answer into words for the inviter.
func explain(o guest.Outcome, err error) guest.Outcome {
	answer, answered := errors.AsType[*opencloud.Error](err)
	switch {
	case err == nil:
	case errors.Is(err, opencloud.ErrNotFound):
		o.Problem = "it no longer exists, or the inviter has lost access to it"
	case errors.Is(err, opencloud.ErrForbidden):
		o.Problem = "the inviter may no longer share it"
	case errors.Is(err, opencloud.ErrBadRequest) && strings.Contains(answer.Message, "itemNotFound"):
		o.Problem, o.Passing = "OpenCloud's directory does not show the account", true
	case errors.Is(err, opencloud.ErrBadRequest):
		o.Problem = "OpenCloud refused it: " + guest.Excerpt(answer.Message)
	case answered:
		o.Problem, o.Passing = fmt.Sprintf("OpenCloud answered %d", answer.Status), true
	default:
		o.Problem, o.Passing = "OpenCloud did not answer", true
	}
	return o
}
