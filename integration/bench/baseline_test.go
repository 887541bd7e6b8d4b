//go:build linux

package bench

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/integration/rig"
)

// emptyLife is the least that a workflow of this shape costs: two empty activities, a signal and two timers.
func emptyLife(ctx workflow.Context) error {
	ctx = workflow.WithStartToCloseTimeout(ctx, time.Minute)
	if err := workflow.ExecuteActivity(ctx, "empty").Get(ctx, nil); err != nil {
		return err
	}
	waiting, cancel := workflow.WithCancel(ctx)
	workflow.NewTimer(waiting, 30*24*time.Hour)
	workflow.GetSignalChannel(ctx, "accepted").Receive(ctx, nil)
	cancel()
	if err := workflow.ExecuteActivity(ctx, "empty").Get(ctx, nil); err != nil {
		return err
	}
	return workflow.Sleep(ctx, 120*24*time.Hour)
}

// baseline runs emptyLife on the site's own Temporal server.
type baseline struct {
	temporal client.Client
	steps    sync.Map // of a channel for each workflow id
	starts   timings
}

func newBaseline(b *testing.B, site *rig.Site) *baseline {
	base := &baseline{temporal: site.Temporal(b)}
	w := worker.New(base.temporal, "baseline", worker.Options{MaxConcurrentWorkflowTaskPollers: 8, MaxConcurrentActivityTaskPollers: 8})
	w.RegisterWorkflow(emptyLife)
	w.RegisterActivityWithOptions(func(ctx context.Context) error {
		steps, _ := base.steps.Load(activity.GetInfo(ctx).WorkflowExecution.ID)
		steps.(chan struct{}) <- struct{}{}
		return nil
	}, activity.RegisterOptions{Name: "empty"})
	require.NoError(b, w.Start())
	b.Cleanup(w.Stop)
	return base
}

// start returns a channel that receives for each activity.
func (base *baseline) start() (id string, steps chan struct{}, err error) {
	id, steps = rig.Unique("baseline-"), make(chan struct{}, 2)
	base.steps.Store(id, steps)
	defer base.starts.since(time.Now())
	options := client.StartWorkflowOptions{ID: id, TaskQueue: "baseline", EnableEagerStart: true}
	_, err = base.temporal.ExecuteWorkflow(context.Background(), options, emptyLife)
	return id, steps, err
}

func (base *baseline) once(int) error {
	id, steps, err := base.start()
	if err != nil {
		return err
	}
	<-steps
	if err := base.temporal.SignalWorkflow(context.Background(), id, "", "accepted", nil); err != nil {
		return err
	}
	<-steps
	return nil
}
