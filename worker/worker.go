// Package worker joins the record to Temporal: it runs the workflow and its activities, delivers the outbox, restarts
// missing workflows and collects sign-ins.
package worker

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
	sdkworker "go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/activities"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/workflows"
)

const (
	reconcileEvery = time.Hour
	sweepEvery     = 15 * time.Second
	purgeEvery     = 10 * time.Minute
	// drainFor is how long a step that is under way may go on after a shutdown has begun.
	drainFor  = 20 * time.Second
	busySteps = 16
	// cachedWorkflows is enough for those that are busy. Nearly all others sleep for weeks.
	cachedWorkflows = 256
)

// Worker does all of Guestflow's background work. Any number can share one database and one Temporal.
type Worker struct {
	Service   *service.Service
	Steps     *Steps
	Temporal  client.Client
	Namespace string
	Log       *slog.Logger

	BulkRate      int
	SignInRefresh time.Duration
	// ConnectToEvents connects to OpenCloud's NATS, under a client name.
	ConnectToEvents func(name string) (*nats.Conn, error)

	refreshDue bool
}

// Steps is the activities, with their dependencies.
type Steps struct {
	Record *activities.Record
	Access *activities.Access
	Post   *activities.Delivery
	// Failed is told of each try that fails for another reason than waiting. It may be nil.
	Failed func(step string)

	underWay atomic.Int64
}

// Registry is what a Temporal worker and Temporal's test environment have in common.
type Registry interface {
	RegisterWorkflowWithOptions(w any, options workflow.RegisterOptions)
	RegisterActivityWithOptions(a any, options activity.RegisterOptions)
}

// Register adds the workflow and its activities under their fixed names.
func (s *Steps) Register(r Registry) {
	r.RegisterWorkflowWithOptions(workflows.Invitation, workflow.RegisterOptions{Name: workflows.Type})
	r.RegisterActivityWithOptions(s.Record.ReadRecord, activity.RegisterOptions{Name: workflows.ReadRecord})
	r.RegisterActivityWithOptions(s.Record.RecordSignal, activity.RegisterOptions{Name: workflows.RecordSignal})
	for name, step := range map[string]func(context.Context, string) error{
		workflows.RecordDue:     s.Record.RecordDue,
		workflows.CheckActivity: s.Record.CheckActivity,
		workflows.GrantAccess:   s.Access.GrantAccess,
		workflows.SuspendAccess: s.Access.SuspendAccess,
		workflows.Undo:          s.Access.Undo,
		workflows.SendMail:      s.Post.SendMail,
		workflows.TellIdM:       s.Post.TellIdM,
	} {
		r.RegisterActivityWithOptions(func(ctx context.Context, id string) error {
			s.underWay.Add(1)
			defer s.underWay.Add(-1)
			err := step(ctx, id)
			failure, ok := errors.AsType[*temporal.ApplicationError](err)
			if ok && s.Failed != nil && failure.Category() != temporal.ApplicationErrorCategoryBenign {
				s.Failed(name)
			}
			return err
		}, activity.RegisterOptions{Name: name})
	}
}

// Run works until ctx ends, and then lets the steps under way finish. It outlasts an outage of any dependency.
func (w *Worker) Run(ctx context.Context) {
	outbox := Outbox{Store: w.Service.Store, Temporal: w.Temporal, Log: w.Log}
	var jobs sync.WaitGroup
	jobs.Go(func() { repeat(ctx, w.Log, "run workflows", time.Second, w.poll) })
	jobs.Go(func() { outbox.RunBulk(ctx, w.bulkRate) })
	jobs.Go(func() { repeat(ctx, w.Log, "restart missing workflows", reconcileEvery, w.reconcile) })
	jobs.Go(func() { repeat(ctx, w.Log, "renew and release inviters' tokens", sweepEvery, w.Service.Tokens.Sweep) })
	jobs.Go(func() { repeat(ctx, w.Log, "purge ended sessions", purgeEvery, w.purgeSessions) })
	jobs.Go(func() { repeat(ctx, w.Log, "erase old invitations", w.eraseEvery(), w.Service.EraseOld) })
	jobs.Go(func() { repeat(ctx, w.Log, "follow the terms of use", purgeEvery, w.Service.FollowTerms) })
	jobs.Go(func() {
		repeat(ctx, w.Log, "read guests' accounts", min(w.SignInRefresh, time.Minute), w.refreshAccounts)
	})
	if w.Service.Rules.Uses(guest.SourceNATS) {
		jobs.Go(func() { w.collectSignIns(ctx) })
	}
	jobs.Wait()
}

// eraseEvery keeps the delay of an erasure small beside the retention period.
func (w *Worker) eraseEvery() time.Duration {
	return min(cmp.Or(w.Service.Rules.EraseAfter/2, purgeEvery), purgeEvery)
}

func (w *Worker) purgeSessions(ctx context.Context) error {
	return w.Service.Store.PurgeSessions(ctx, w.Service.Now())
}

// bulkRate drops to a trickle while steps pile up, as the site is then doing all that it can.
func (w *Worker) bulkRate() int {
	if w.Steps.underWay.Load() > busySteps {
		return 1
	}
	return w.BulkRate
}

var setCacheSize = sync.OnceFunc(func() { sdkworker.SetStickyWorkflowCacheSize(cachedWorkflows) })

// poll takes tasks from Temporal until ctx ends or Temporal turns the worker away.
func (w *Worker) poll(ctx context.Context) error {
	switch err := ensureSearchAttributes(ctx, w.Temporal, w.Namespace); {
	case err == nil:
		w.Steps.Record.UseSearchAttributes()
	case errors.Is(err, errNoAttributes):
		w.Log.Warn("The Temporal UI cannot filter by state and deadline", "error", err)
	default:
		return err
	}
	setCacheSize()
	fatal := make(chan error, 1)
	poller := sdkworker.New(w.Temporal, workflows.TaskQueue, sdkworker.Options{
		MaxConcurrentWorkflowTaskPollers: 8,
		MaxConcurrentActivityTaskPollers: 8,
		MaxHeartbeatThrottleInterval:     workflows.HeartbeatTimeout / 5,
		WorkerStopTimeout:                drainFor,
		// A busy host can starve a workflow for longer than the default second.
		DeadlockDetectionTimeout: 8 * time.Second,
		OnFatalError:             func(err error) { fatal <- err },
	})
	w.Steps.Register(poller)
	if err := poller.Start(); err != nil {
		return err
	}
	defer poller.Stop()
	select {
	case <-ctx.Done():
		return nil
	case err := <-fatal:
		return err
	}
}

func (w *Worker) reconcile(ctx context.Context) error {
	missing, err := Reconciler{Store: w.Service.Store, Temporal: w.Temporal, Namespace: w.Namespace}.Run(ctx, false)
	if len(missing) > 0 {
		w.Log.Info("Restarting workflows from the record", "count", len(missing))
	}
	return err
}
