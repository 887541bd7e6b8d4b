package activities

import (
	"context"
	"errors"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/store"
)

// eagerWait is how long a new guest's account is looked for ahead of background work.
const eagerWait = time.Hour

// settleAccount does the account's task, and returns the record as it then stands. While it waits for someone else it
// returns both the record and an error.
func (a *Access) settleAccount(ctx context.Context, inv *guest.Invitation) (*guest.Invitation, error) {
	if inv.Account.Task == guest.NoTask {
		return inv, nil
	}
	key := inv.Account.Key()
	user, found, err := a.Directory.Find(ctx, key)
	if err != nil {
		return nil, err
	}
	if !found {
		return a.missing(ctx, inv.ID, key)
	}
	if inv, err = a.look(ctx, inv.ID, key, user); err != nil {
		return nil, err
	}
	task := inv.Account.Task
	if task == guest.NoTask || !inv.Account.Linked() || inv.Account.UserID != user.ID {
		return inv, nil
	}
	givesRole := inv.OwesGuestRole()
	if givesRole {
		if err := a.Directory.MakeGuest(ctx, user); err != nil {
			return nil, err
		}
	}
	err = a.do(ctx, inv, user)
	inv, recordErr := a.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) {
		if givesRole {
			inv.GuestRoleGiven()
		}
		if err == nil {
			inv.FinishTask(act, task)
		} else if errors.Is(err, directory.ErrReadOnly) {
			inv.LeaveToIdM(act, task)
		}
	})
	switch {
	case recordErr != nil:
		return nil, recordErr
	case errors.Is(err, directory.ErrMissing):
		return a.missing(ctx, inv.ID, key)
	case errors.Is(err, directory.ErrReadOnly) && inv.Account.Task == task:
		// The step stays open, so that it also ends when someone makes the change in the directory by hand.
		return inv, waiting("the IdM to change the account, as OpenCloud's directory cannot")
	case err != nil && !errors.Is(err, directory.ErrReadOnly):
		return nil, err
	}
	return inv, nil
}

func (a *Access) do(ctx context.Context, inv *guest.Invitation, user guest.User) (err error) {
	switch inv.Account.Task {
	case guest.TaskRemove:
		return a.Directory.Delete(ctx, user)
	case guest.TaskDisable:
		return a.Directory.SetEnabled(ctx, user, false)
	case guest.TaskEnable:
		err = a.Directory.SetEnabled(ctx, user, true)
	case guest.TaskConvert:
		if err = a.Directory.MakeRegular(ctx, user); err == nil {
			err = a.Directory.SetEnabled(ctx, user, true)
		}
	}
	moved := inv.Account.Task == guest.TaskAddress || (inv.Move.From != "" && guest.Address(user.Mail) == inv.Move.From)
	if err == nil && moved {
		err = a.Directory.SetAddress(ctx, user, inv.Address)
	}
	return err
}

// missing records that OpenCloud does not show the account, and keeps the step open while a task is left.
func (a *Access) missing(ctx context.Context, id, key string) (*guest.Invitation, error) {
	inv, err := a.update(ctx, id, func(inv *guest.Invitation, act guest.Act) {
		if inv.Account.Key() == key {
			inv.ObserveMissing(act)
		}
	})
	switch {
	case err != nil:
		return nil, err
	case inv.Account.Task == guest.NoTask:
		return inv, nil
	case inv.Account.State == guest.AccountMissing: // the longer it is away, the less often it is looked for
		return inv, waitingFor("OpenCloud to show the account again", min(max(a.Now().Sub(inv.Account.Since)/4, time.Second), time.Hour))
	default:
		return inv, waiting("the account to appear in OpenCloud")
	}
}

// look records the account as OpenCloud has just shown it. One that is new to the invitation is judged by the rule of
// standing before anything is done to it, and merged if it is another guest's.
func (a *Access) look(ctx context.Context, id, key string, user guest.User) (inv *guest.Invitation, err error) {
	err = a.Store.Transact(ctx, func(tx *store.Tx) (err error) {
		if inv, err = tx.Get(id); err != nil || inv.Account.Key() != key { // corrected meanwhile
			return err
		}
		if inv.Account.Linked() {
			inv.Observe(a.act(), user)
			return nil
		}
		history, err := tx.History(user.Person)
		switch holder := history.Holder(); {
		case err != nil:
			return err
		case holder == nil:
			inv.Link(a.act(), user, history)
		case holder.State.IsGuest():
			inv.MergeInto(a.act(), holder)
		default:
			return errors.New("the account is that of an earlier guest, whose deletion is not finished")
		}
		return nil
	})
	return inv, err
}
