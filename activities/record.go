package activities

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/workflows"
)

// Record holds the activities that read the record, or move it by the clock or by a signal.
type Record struct {
	base
	searchable atomic.Bool
}

// NewRecord returns the activities.
func NewRecord(s *service.Service) *Record { return &Record{base: base{s}} }

// UseSearchAttributes tells the workflows that the namespace has the attributes. Setting unknown ones would stall them.
func (r *Record) UseSearchAttributes() { r.searchable.Store(true) }

// ReadRecord tells the workflow where the invitation stands.
func (r *Record) ReadRecord(ctx context.Context, id string) (workflows.Status, error) {
	inv, err := r.Store.Get(ctx, id)
	if err != nil {
		return workflows.Status{}, forTemporal(err)
	}
	reminder, deadline := inv.NextReminder(r.Rules), inv.Deadline(r.Rules)
	step, _ := inv.NextStep()
	status := workflows.Status{
		Phase: workflows.Phase{
			State: inv.State, AccessOwed: inv.HasDueSteps(), AccountSeen: inv.Account.Identified(),
			WarnAt: reminder.At, Deadline: deadline.At, ExpiryHeld: inv.ExpiryHeld(),
			AccessEnds: inv.AccessEndsAt,
		},
		Settled: inv.Settled(), Searchable: r.searchable.Load(),
		Step: step.Says.Message, Timer: cmp.Or(reminder.Label, deadline.Label),
	}
	for _, m := range inv.Messages {
		if m.Mail != "" {
			status.NewestMail = m.Seq
		} else {
			status.NewestEvent = m.Seq
		}
	}
	return status, nil
}

// RecordDue reminds of a pending invitation or ends it, or ends the wait for a member's account, if that is still due.
func (r *Record) RecordDue(ctx context.Context, id string) error {
	_, err := r.Store.Update(ctx, id, func(inv *guest.Invitation) error {
		if inv.State != guest.Pending && inv.State != guest.Member {
			return nil
		}
		return inv.Tick(r.act(), nil)
	})
	return forTemporal(err)
}

// CheckActivity reads a guest's account, and then warns, expires or deletes them if that is still due.
func (r *Record) CheckActivity(ctx context.Context, id string) error {
	return r.attempt(ctx, id, func(ctx context.Context, _ func() error, inv *guest.Invitation) error {
		if !inv.State.IsGuest() {
			return nil
		}
		act := r.act() // taken before the sources are read, so that they can cover it
		var sources []guest.Coverage
		if inv.State != guest.Active || !inv.AccessIsOver(act.At) { // an end date needs no answer from OpenCloud
			var err error
			if sources, err = r.readSources(ctx, act, inv); err != nil {
				return err
			}
		}
		_, err := r.Store.Update(ctx, id, func(inv *guest.Invitation) error { return inv.Tick(act, sources) })
		return err
	})
}

// readSources looks at the guest's account and at who is to be warned, and returns how far the sign-ins are known.
func (r *Record) readSources(ctx context.Context, act guest.Act, inv *guest.Invitation) ([]guest.Coverage, error) {
	sources, err := r.Sources(ctx, inv)
	if err == nil && !inv.Expiration().Before(act.At) { // only a warning can be due, so a deactivation goes first
		err = r.throttle(ctx)
	}
	if err != nil {
		return nil, err
	}
	found, err := r.Observe(ctx, act.By, inv)
	if err == nil && inv.State == guest.Active {
		err = r.ObserveReviewer(ctx, act.By, inv)
	}
	if err != nil {
		return nil, err
	}
	complete := !found && !inv.Account.Identified() // nobody has used an account that never appeared
	if found {
		complete, err = r.GraphCoversSignIns(ctx)
	}
	if complete {
		sources = append(sources, guest.Coverage{Until: act.At})
	}
	return sources, err
}

// RecordSignal carries out a signal or a cancellation that was sent straight to Temporal.
func (r *Record) RecordSignal(ctx context.Context, c workflows.Command) error {
	signal := service.Signal{
		Name: c.Name, Erase: c.Signal.Erase, Reason: c.Signal.Reason,
		Claim: guest.Claim{UserID: c.Signal.UserID, UserName: c.Signal.UserName, Existing: c.Signal.ExistingAccount},
	}
	return r.attempt(ctx, c.InvitationID, func(ctx context.Context, _ func() error, _ *guest.Invitation) error {
		return r.ApplySignal(ctx, c.InvitationID, signal)
	})
}
