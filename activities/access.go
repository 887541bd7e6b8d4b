package activities

import (
	"context"
	"errors"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

// Access holds the activities that change OpenCloud.
type Access struct{ base }

// NewAccess returns the activities.
func NewAccess(s *service.Service) *Access { return &Access{base{s}} }

// GrantAccess waits for the account and gives it its role. Only then does it make the shares.
func (a *Access) GrantAccess(ctx context.Context, id string) error {
	return a.attempt(ctx, id, a.accountThenGrants)
}

// SuspendAccess disables the account. Its shares stay, for an activation.
func (a *Access) SuspendAccess(ctx context.Context, id string) error {
	return a.attempt(ctx, id, a.accountThenGrants)
}

// Undo removes the shares and releases the tokens of grants that have ended, and then deletes the account of a deleted
// guest. A share that cannot be removed does not hold that up.
func (a *Access) Undo(ctx context.Context, id string) error {
	return a.attempt(ctx, id, func(ctx context.Context, stop func() error, inv *guest.Invitation) error {
		grantsErr := a.syncGrants(ctx, stop, inv)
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

func (a *Access) accountThenGrants(ctx context.Context, stop func() error, inv *guest.Invitation) error {
	settled, err := a.settleAccount(ctx, inv)
	if settled == nil {
		return err
	}
	return errors.Join(a.syncGrants(ctx, stop, settled), err)
}

// settleAccount does the account's task, and returns the record as it then stands. While it waits for someone else it
// returns both the record and an error.
func (a *Access) settleAccount(ctx context.Context, inv *guest.Invitation) (*guest.Invitation, error) {
	task := inv.Account.Task
	if task == guest.NoTask {
		return inv, nil
	}
	user, found, err := a.Directory.Find(ctx, inv.Account.Key())
	switch {
	case err != nil:
		return nil, err
	case !found && !inv.Account.Linked && !inv.State.Suspended() && inv.State != guest.Deleted:
		return inv, waiting("the account to appear in OpenCloud")
	case !found:
		return a.finish(ctx, inv.ID, task)
	case !inv.Account.Linked:
		inv, err = a.link(ctx, inv, user)
	default: // a guest who was promoted meanwhile is left alone
		inv, err = a.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) { inv.Observe(act, user, false) })
	}
	if err != nil || inv.Account.Task != task {
		return inv, err
	}
	if err = a.do(ctx, task, user); errors.Is(err, directory.ErrReadOnly) {
		return a.leaveToIdM(ctx, inv.ID, task)
	}
	if err != nil {
		return nil, err
	}
	return a.finish(ctx, inv.ID, task)
}

func (a *Access) do(ctx context.Context, task guest.Task, user guest.User) error {
	switch task {
	case guest.TaskEnable, guest.TaskDisable:
		return a.Directory.SetEnabled(ctx, user, task == guest.TaskEnable)
	case guest.TaskConvert:
		if err := a.Directory.MakeRegular(ctx, user); err != nil {
			return err
		}
		return a.Directory.SetEnabled(ctx, user, true)
	case guest.TaskRemove:
		return a.Directory.Delete(ctx, user)
	default:
		return nil
	}
}

func (a *Access) finish(ctx context.Context, id string, task guest.Task) (*guest.Invitation, error) {
	return a.update(ctx, id, func(inv *guest.Invitation, act guest.Act) { inv.FinishTask(act, task) })
}

// leaveToIdM keeps the step open, so that it also ends when someone makes the change in the directory by hand.
func (a *Access) leaveToIdM(ctx context.Context, id string, task guest.Task) (*guest.Invitation, error) {
	inv, err := a.update(ctx, id, func(inv *guest.Invitation, act guest.Act) { inv.LeaveToIdM(act, task) })
	if err == nil && inv.Account.Task == task {
		err = waiting("the IdM to change the account, as OpenCloud's directory is read-only")
	}
	return inv, err
}

// link ties the invitation to the account that OpenCloud has now shown. Unless the account is another guest's or an
// ordinary user's, it first gets the guest role.
func (a *Access) link(ctx context.Context, inv *guest.Invitation, user guest.User) (*guest.Invitation, error) {
	id := inv.ID
	holder, err := a.Store.Holder(ctx, user.ID, id)
	if err != nil {
		return nil, err
	}
	regular, err := a.Store.IsRegular(ctx, user.ID)
	regular = regular || inv.Account.Regular || inv.Predates(user)
	if err == nil && holder == nil && !regular {
		err = a.Directory.MakeGuest(ctx, user)
	}
	if err != nil {
		return nil, err
	}
	wasHeld := holder != nil
	err = a.Store.Transact(ctx, func(tx *store.Tx) (err error) {
		if inv, err = tx.Get(id); err == nil {
			holder, err = tx.Holder(user.ID, id)
		}
		switch {
		case err != nil:
			return err
		case holder == nil && !wasHeld:
			inv.Link(a.act(), user, regular)
			inv.FinishTask(a.act(), guest.TaskSetUp)
		case holder != nil && holder.State.IsGuest():
			inv.MergeInto(a.act(), holder)
		default:
			return waiting("the removal of an earlier guest with the same account")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return inv, nil
}
