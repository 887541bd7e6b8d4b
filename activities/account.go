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

// accountReading is the guest's account as OpenCloud has just shown it, or why it has not.
type accountReading struct {
	user guest.User
	err  error
}

func (p *pass) findAccount(ctx context.Context) error {
	_, err := p.readAccount(ctx)
	return err
}

func (p *pass) giveRole(ctx context.Context) error {
	user, err := p.readAccount(ctx)
	if err != nil || !p.mayChange(user, guest.StepRole) {
		return err
	}
	if err := p.Directory.MakeGuest(ctx, user); err != nil {
		return err
	}
	p.account.user.Role = guest.RoleGuest // for a conversion that has come in meanwhile
	return p.record(ctx, func(inv *guest.Invitation, _ guest.Act) { inv.GuestRoleGiven() })
}

func (p *pass) changeAccount(ctx context.Context) error {
	user, err := p.readAccount(ctx)
	if err != nil || !p.mayChange(user, guest.StepAccountChange) {
		return err
	}
	task := p.inv.Account.Task
	done := func(inv *guest.Invitation, act guest.Act) { inv.FinishTask(act, task) }
	if task == guest.TaskRemove && !p.inv.Erase {
		var kept bool
		if kept, err = p.Directory.SoftDelete(ctx, user); kept {
			done = (*guest.Invitation).RetainAccount
		}
	} else {
		err = p.doTask(ctx, user)
	}
	switch {
	case err == nil:
		if err := p.record(ctx, done); err != nil || task != guest.TaskRemove {
			return err
		}
		p.release(ctx, p.inv.Grants)
		return nil
	case errors.Is(err, directory.ErrMissing):
		return p.accountMissing(ctx, user.ID)
	case !errors.Is(err, directory.ErrReadOnly):
		return err
	}
	if err := p.purgeLeftovers(ctx); err != nil {
		return err
	}
	if err := p.record(ctx, func(inv *guest.Invitation, act guest.Act) { inv.LeaveToIdM(act, task) }); err != nil || p.inv.Account.Task != task {
		return err
	}
	// The step stays due, so that it also ends when someone makes the change in the directory by hand.
	return waiting("the IdM to change the account, as OpenCloud's directory cannot")
}

// mayChange reports whether a step is still due for this account, now that the record has taken in the reading.
func (p *pass) mayChange(user guest.User, kind guest.StepKind) bool {
	return p.inv.Account.UserID == user.ID && p.inv.Account.Identified() && p.inv.IsDue(kind)
}

func (p *pass) doTask(ctx context.Context, user guest.User) (err error) {
	inv := p.inv
	switch inv.Account.Task {
	case guest.TaskRemove:
		return p.Directory.Delete(ctx, user)
	case guest.TaskDisable:
		return p.Directory.SetEnabled(ctx, user, false)
	case guest.TaskEnable:
		err = p.Directory.SetEnabled(ctx, user, true)
	case guest.TaskConvert:
		if err = p.Directory.MakeRegular(ctx, user); err == nil {
			err = p.Directory.SetEnabled(ctx, user, true)
		}
	}
	moved := inv.Account.Task == guest.TaskAddress || (inv.Move.From != "" && guest.Address(user.Mail) == inv.Move.From)
	if err == nil && moved {
		err = p.Directory.SetAddress(ctx, user, inv.Address)
	}
	if err == nil && moved && inv.Move.From.IsName(user.Name) {
		err = p.Directory.NameAfter(ctx, user, inv.Address)
	}
	return err
}

// readAccount asks OpenCloud for the account, and records what it shows.
func (p *pass) readAccount(ctx context.Context) (guest.User, error) {
	if p.account == nil {
		key := p.inv.Account.Key()
		user, found, err := p.Directory.Find(ctx, key)
		switch {
		case found:
			err = p.accountShown(ctx, key, user)
		case err == nil:
			err = p.accountMissing(ctx, key)
		}
		p.account = &accountReading{user, err}
	}
	return p.account.user, p.account.err
}

// accountMissing records that OpenCloud does not show the account, and has it looked for again.
func (p *pass) accountMissing(ctx context.Context, key string) error {
	if err := p.purgeLeftovers(ctx); err != nil {
		return err
	}
	err := p.record(ctx, func(inv *guest.Invitation, act guest.Act) {
		if inv.Account.Key() == key {
			inv.ObserveMissing(act)
		}
	})
	switch a := p.inv.Account; {
	case err != nil:
		return err
	case a.State == guest.AccountMissing:
		return waitingFor("OpenCloud to show the account again", backOff(p.Now().Sub(a.Since), time.Hour))
	default:
		return waiting("the account to appear in OpenCloud")
	}
}

// purgeLeftovers waits for the IdM's confirmation, without which a missing account may only be an outage.
func (p *pass) purgeLeftovers(ctx context.Context) error {
	a := p.inv.Account
	if !a.MayLeaveFiles() || !a.Confirmed {
		return nil
	}
	found, err := p.Directory.PurgePersonalSpace(ctx, a.UserID)
	if err != nil || !found {
		return err
	}
	return p.record(ctx, func(inv *guest.Invitation, act guest.Act) { inv.PersonalSpacePurged(act) })
}

// backOff looks for something less often the longer it is away.
func backOff(away, longest time.Duration) time.Duration {
	return min(max(away/4, time.Second), longest)
}

// accountShown has an account that is new to the invitation judged by the rule of standing before anything is done to
// it, and merges the invitation if the account is another guest's.
func (p *pass) accountShown(ctx context.Context, key string, user guest.User) error {
	var inv *guest.Invitation
	err := p.Store.Transact(ctx, func(tx *store.Tx) (err error) {
		if inv, err = tx.Get(p.inv.ID); err != nil || inv.Account.Key() != key { // corrected meanwhile
			return err
		}
		if inv.Account.Identified() {
			inv.Observe(p.act(), user)
			return nil
		}
		history, err := tx.History(user.Person)
		switch holder := history.Holder(); {
		case err != nil:
			return err
		case holder == nil:
			inv.Identify(p.act(), user, history)
		case holder.State.IsGuest():
			inv.MergeInto(p.act(), holder)
		default:
			return errors.New("the account is that of an earlier guest, whose deletion is not finished")
		}
		return nil
	})
	if err == nil {
		p.inv = inv
	}
	return err
}
