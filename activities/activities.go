// Package activities holds the workflow's activities. Each reads from the record what is due, does it, and records it,
// so each may run twice, or after the record has moved on.
//
// Temporal stores errors readably, so those that leave this package name no person, address or file.
package activities

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/workflows"
)

// base is what every activity needs.
type base struct{ *service.Service }

func (b base) act() guest.Act { return b.Act(guest.Actor{Kind: guest.ByWorkflow}, "") }

// update makes a change that cannot be refused.
func (b base) update(ctx context.Context, id string, change func(*guest.Invitation, guest.Act)) (*guest.Invitation, error) {
	return b.Store.Update(ctx, id, func(inv *guest.Invitation) error {
		change(inv, b.act())
		return nil
	})
}

// work is the body of an activity.
type work func(ctx context.Context, stop func() error, inv *guest.Invitation) error

// throttle waits for background work's turn at OpenCloud. In a crowd it comes back later, to keep the worker's slots free.
func (b base) throttle(ctx context.Context) error {
	if b.Directory.Crowded() {
		return waiting("a turn at OpenCloud")
	}
	return b.Directory.Throttle(ctx)
}

// attempt runs one try of an activity on the present record.
//
// A call that is cut off may still take effect later, after the step that follows it. So a cancellation does not
// reach ctx: work asks stop between calls, and each call has its own time limit.
func (b base) attempt(ctx context.Context, id string, work work) error {
	defer heartbeat(ctx)()
	calls, cancel := context.WithTimeout(context.WithoutCancel(ctx), 14*time.Minute)
	defer cancel()
	inv, err := b.Store.Get(calls, id)
	if err == nil {
		err = work(calls, ctx.Err, inv)
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return forTemporal(err)
}

func heartbeat(ctx context.Context) (stop func()) {
	if !activity.IsActivity(ctx) { // the demo's sample guests go through the steps without Temporal
		return func() {}
	}
	ticker, done := time.NewTicker(workflows.HeartbeatTimeout/5), make(chan struct{})
	go func() {
		for {
			select {
			case <-ticker.C:
				activity.RecordHeartbeat(ctx)
			case <-done:
				return
			}
		}
	}()
	return func() { ticker.Stop(); close(done) }
}

// waiting is a retry that is part of the normal course of things, and so stays out of the log and the failure count.
func waiting(what string) error { return waitingFor(what, 0) }

func isWaiting(err error) bool {
	failure, ok := errors.AsType[*temporal.ApplicationError](err)
	return ok && failure.Category() == temporal.ApplicationErrorCategoryBenign
}

// waitingFor is waiting with a pause of its own. Zero leaves that to the retry policy.
func waitingFor(what string, pause time.Duration) error {
	return temporal.NewApplicationErrorWithOptions("waiting for "+what, "Waiting", temporal.ApplicationErrorOptions{
		Category: temporal.ApplicationErrorCategoryBenign, NextRetryDelay: pause,
	})
}

// forTemporal classifies an error, last, and drops its causes. Only a missing record ends the retries.
func forTemporal(err error) error {
	if ready, ok := errors.AsType[*temporal.ApplicationError](err); ok {
		return ready
	}
	answer, answered := errors.AsType[*opencloud.Error](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, guest.ErrNotFound):
		return temporal.NewNonRetryableApplicationError("the database has no such invitation", "NoRecord", nil)
	case answered && !opencloud.Temporary(err):
		return temporal.NewApplicationError(fmt.Sprintf("OpenCloud answered %d; run guestflow doctor", answer.Status), "OpenCloud")
	case answered:
		return temporal.NewApplicationError(fmt.Sprintf("OpenCloud answered %d", answer.Status), "OpenCloud")
	default:
		return temporal.NewApplicationError(err.Error(), "Unavailable")
	}
}
