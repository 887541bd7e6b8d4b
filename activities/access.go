package activities

import (
	"context"
	"errors"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// Access holds the activities that change OpenCloud.
type Access struct{ base }

// NewAccess returns the activities.
func NewAccess(s *service.Service) *Access { return &Access{base{s}} }

// GrantAccess waits for the account and gives it its role. Only then does it make the shares.
func (a *Access) GrantAccess(ctx context.Context, id string) error {
	return a.attemptInOpenCloud(ctx, id, func(ctx context.Context, stop func() error, inv *guest.Invitation) error {
		if err := a.giveWay(ctx, inv); err != nil {
			return err
		}
		inv, err := a.settleAccount(ctx, inv)
		if inv == nil {
			return err
		}
		return errors.Join(a.syncGrants(ctx, stop, inv), err)
	})
}

// SuspendAccess disables the account, ahead of all other work. Its shares stay, for an activation.
func (a *Access) SuspendAccess(ctx context.Context, id string) error {
	return a.attemptInOpenCloud(ctx, id, func(ctx context.Context, stop func() error, inv *guest.Invitation) error {
		if !inv.State.Suspended() {
			return nil // the workflow reads the record again, and takes the step that fits
		}
		inv, err := a.settleAccount(ctx, inv)
		if inv == nil {
			return err
		}
		return errors.Join(a.removeShares(ctx, stop, inv), err)
	})
}

// Undo removes the shares and releases the tokens of grants that have ended, and then deletes the account of a deleted
// guest. A share that cannot be removed does not hold that up.
func (a *Access) Undo(ctx context.Context, id string) error {
	return a.attemptInOpenCloud(ctx, id, func(ctx context.Context, stop func() error, inv *guest.Invitation) error {
		grantsErr := a.removeShares(ctx, stop, inv)
		if inv.Account.Task == guest.NoTask {
			return grantsErr
		}
		inv, err := a.settleAccount(ctx, inv)
		if err != nil {
			return err
		}
		a.release(ctx, inv.Grants)
		return nil // if shares are left, the workflow comes back for them
	})
}

// giveWay paces the work that nobody waits for: an import's onboarding, and the long wait for an account.
func (a *Access) giveWay(ctx context.Context, inv *guest.Invitation) error {
	unasked := inv.Origin == guest.Imported && inv.RedeemedAt.IsZero() && inv.Account.Task == guest.TaskSetUp
	longAwaited := inv.Account.State == guest.AccountAwaited && a.Now().Sub(inv.Account.Since) > eagerWait
	if !unasked && !longAwaited {
		return nil
	}
	return a.gently(ctx)
}

// attemptInOpenCloud is attempt, and has the record show a failure that lasts.
func (a *Access) attemptInOpenCloud(ctx context.Context, id string, work work) error {
	return a.attempt(ctx, id, func(ctx context.Context, stop func() error, inv *guest.Invitation) error {
		err := work(ctx, stop, inv)
		var problem string
		if failure := forTemporal(err); failure != nil && !isWaiting(failure) {
			problem = failure.Error()
		}
		if stop() != nil || (problem == "" && inv.Trouble.Since.IsZero()) {
			return err
		}
		_, noteErr := a.update(ctx, id, func(inv *guest.Invitation, act guest.Act) { inv.AccessFailed(act, problem) })
		return errors.Join(err, noteErr)
	})
}
