package workflows_test

import (
	"log/slog"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/interceptor"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/testsuite"
	sdkworker "go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/workflows"
)

// clock follows whichever workflow is running, and otherwise stands still.
type clock struct {
	source atomic.Pointer[func() time.Time]
}

func (c *clock) now() time.Time { return (*c.source.Load())().UTC() }

func (c *clock) set(at time.Time) { c.follow(func() time.Time { return at }) }

func (c *clock) follow(source func() time.Time) { c.source.Store(&source) }

// run is one execution of the workflow. It lives in a goroutine of its own, and takes turns with the test.
type run struct {
	id      string
	env     *testsuite.TestWorkflowEnvironment
	resume  chan time.Time // until when to run
	paused  chan struct{}  // closed when the run has ended
	pending []func()       // what Temporal delivers when it resumes
	timers  atomic.Int64   // that have fired
}

func (w *world) startRun(id string) *run {
	var suite testsuite.WorkflowTestSuite
	suite.SetLogger(log.NewStructuredLogger(slog.New(slog.DiscardHandler)))
	r := &run{id: id, env: suite.NewTestWorkflowEnvironment(), resume: make(chan time.Time), paused: make(chan struct{})}
	r.env.SetStartTime(w.now())
	r.env.SetTestTimeout(time.Minute)
	r.env.SetWorkflowRunTimeout(100 * 365 * day)
	server := &serverManners{w: w}
	r.env.SetWorkerOptions(sdkworker.Options{DeadlockDetectionTimeout: time.Minute, Interceptors: []interceptor.WorkerInterceptor{server}})
	r.env.SetOnTimerFiredListener(func(string) { r.timers.Add(1) })
	w.Steps.Register(r.env)
	var turn func()
	turn = func() {
		until, ok := <-r.resume
		if !ok {
			runtime.Goexit()
		}
		for _, deliver := range r.pending {
			r.env.RegisterDelayedCallback(deliver, 0)
		}
		r.pending = nil
		r.env.RegisterDelayedCallback(func() { r.paused <- struct{}{}; turn() }, until.Sub(r.env.Now()))
	}
	go func() {
		defer close(r.paused)
		turn()
		r.env.ExecuteWorkflow(workflows.Type, workflows.Input{InvitationID: id})
	}()
	w.runs = append(w.runs, r)
	return r
}

// running returns an invitation's run, or nil.
func (w *world) running(id string) *run {
	if i := slices.IndexFunc(w.runs, func(r *run) bool { return r.id == id }); i >= 0 {
		return w.runs[i]
	}
	return nil
}

func (w *world) stopRuns() {
	for _, r := range w.runs {
		close(r.resume)
		<-r.paused
	}
	w.runs = nil
}

// signal sends a signal straight to Temporal.
func (w *world) signal(id string, name guest.EventType, payload workflows.Signal) {
	r := w.running(id)
	if r == nil {
		r = w.startRun(id)
	}
	r.pending = append(r.pending, func() { r.env.SignalWorkflow(string(name), payload) })
}

func (w *world) cancel(id string) {
	r := w.running(id)
	r.pending = append(r.pending, r.env.CancelWorkflow)
}

func (w *world) deliverOutbox() {
	for _, bulk := range []bool{false, true} {
		wakes := got(w.Service.Store.ClaimWakes(w.ctx, bulk, w.now(), time.Second, 1000))(w.t)
		for _, wake := range wakes {
			w.signal(wake.InvitationID, guest.Changed, workflows.Signal{Recorded: true})
		}
		require.NoError(w.t, w.Service.Store.FinishWakes(w.ctx, wakes))
	}
}

// pass delivers the outbox, and lets the workflows live through a span of time, one after the other.
func (w *world) pass(d time.Duration) {
	w.t.Helper()
	if !w.outboxLate {
		w.deliverOutbox()
	}
	until := w.now().Add(d)
	for queue := slices.Clone(w.runs); len(queue) > 0; queue = queue[1:] {
		r := queue[0]
		w.follow(r.env.Now)
		r.resume <- until
		if _, alive := <-r.paused; alive {
			continue
		}
		w.runs = slices.DeleteFunc(w.runs, func(other *run) bool { return other == r })
		switch err := r.env.GetWorkflowError(); {
		case workflow.IsContinueAsNewError(err):
			queue = append(queue, w.startRun(r.id))
		case !temporal.IsCanceledError(err):
			require.NoError(w.t, err)
		}
	}
	w.underWay.Lock()
	defer w.underWay.Unlock()
	w.set(until)
	require.False(w.t, w.overlapped.Load(), "two steps of one invitation were under way at once")
}

func (w *world) passTo(at time.Time) {
	w.t.Helper()
	w.pass(at.Sub(w.now()))
}

// stall moves the clock while no workflow runs, as in an outage of Temporal.
func (w *world) stall(until time.Time) {
	w.t.Helper()
	w.stopRuns()
	w.set(until)
	w.restart()
}

// passRetrying is pass for a long span in which a step is retried every two minutes. It skips the middle of that span.
func (w *world) passRetrying(d time.Duration) {
	w.t.Helper()
	until := w.now().Add(d)
	w.pass(2 * time.Hour)
	w.stall(until.Add(-10 * moment))
	w.passTo(until)
}
