package bridge

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// This file is how Guestflow learns what came of the bridge's work.

// handleWebhook handles an event whose sender waits for the answer, shows a failure and retries.
// done is false if the answer must not count as a confirmation.
func (b *Bridge) handleWebhook(ctx context.Context, e contract.Event) (done bool, err error) {
	err = b.exclusively(ctx, e.Data.ID, func(ctx context.Context) error {
		inv, result, err := b.handle(ctx, e)
		if errors.Is(err, backend.ErrUnsupported) && inv.ID != "" {
			return b.guestflow.Fail(ctx, inv.ID, inv.State, oneLine(err))
		}
		if err != nil && inv.ID != "" && (e.AsksForChange() || inv.State == contract.Pending) {
			// From the answer alone, an admin would take the bridge to be at fault. If this fails, that answer has to do.
			_ = b.guestflow.Fail(ctx, inv.ID, inv.State, oneLine(err))
		}
		done = err == nil && result != leftAlone
		return err
	})
	return done, err
}

// handleAndReport handles an event for which nobody waits, and calls Guestflow with the result. An
// error means that another try may help.
func (b *Bridge) handleAndReport(ctx context.Context, e contract.Event) error {
	var inv contract.Invitation
	failedBefore := b.failures.get(e.Data.ID).event == e.Type // the success of another event mends nothing
	err := b.exclusively(ctx, e.Data.ID, func(ctx context.Context) (err error) {
		var result outcome
		if inv, result, err = b.handle(ctx, e); err != nil {
			return err
		}
		isNews := e.AsksForChange() || result == changed || failedBefore
		if inv.ID != "" && result != leftAlone && isNews {
			return b.guestflow.Confirm(ctx, inv.ID, inv.State)
		}
		return nil
	})
	switch {
	case err == nil:
		if failedBefore {
			b.failures.forget(e.Data.ID)
		}
		return nil
	case inv.ID == "" || ctx.Err() != nil:
		return err
	case errors.Is(err, backend.ErrUnsupported):
		return b.guestflow.Fail(ctx, inv.ID, inv.State, oneLine(err))
	}
	return errors.Join(err, b.reportFailure(ctx, inv.ID, failure{e.Type, inv.State, oneLine(err)}))
}

// reportFailure tells Guestflow of each cause once.
func (b *Bridge) reportFailure(ctx context.Context, id string, f failure) error {
	if b.failures.get(id) == f {
		return nil
	}
	err := b.guestflow.Fail(ctx, id, f.state, f.reason)
	if err == nil {
		b.failures.set(id, f)
	}
	return err
}

// exclusively runs work while nothing else works on the invitation, and within the time for one.
func (b *Bridge) exclusively(ctx context.Context, id string, work func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	release, err := b.busy.Acquire(ctx, id)
	if err != nil {
		return fmt.Errorf("still busy with this invitation: %w", err)
	}
	defer release()
	return work(ctx)
}

func oneLine(err error) string {
	return fmt.Sprintf("%.400s", strings.ReplaceAll(err.Error(), "\n", "; "))
}

// failures remembers what Guestflow was last told of each invitation whose account does not match.
type failures struct {
	mu   sync.Mutex
	byID map[string]failure
}

type failure struct {
	event  string
	state  contract.State
	reason string
}

func (f *failures) get(id string) failure {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.byID[id]
}

func (f *failures) set(id string, what failure) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.byID == nil {
		f.byID = map[string]failure{}
	}
	f.byID[id] = what
}

func (f *failures) forget(id string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.byID, id)
}

// toRetry returns the invitations that no event will bring back.
func (f *failures) toRetry() (ids []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for id, what := range f.byID {
		if what.event == noEvent {
			ids = append(ids, id)
		}
	}
	return ids
}
