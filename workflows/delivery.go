package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"
)

// delivery runs the activity that delivers one kind of message, beside the main line of the workflow.
type delivery struct {
	activity string
	summary  string
	ordered  bool // a new message has to wait for the older ones anyway

	future workflow.Future
	cancel workflow.CancelFunc
	newest int64 // the newest message when the delivery began
}

func (d *delivery) finished() bool { return d.future != nil && d.future.IsReady() }

// collect ends a finished delivery. Its outcome is in the record, which must be read after this.
func (d *delivery) collect() {
	if d.finished() {
		d.future = nil
	}
}

// dispatch starts a delivery if messages are queued. A new message ends the delivery before it, which may be pausing between
// retries. A try that is under way still finishes.
func (d *delivery) dispatch(ctx workflow.Context, id string, newest int64) {
	switch {
	case d.future == nil && newest > 0:
		ctx, d.cancel = workflow.WithCancel(ctx)
		d.future, d.newest = workflow.ExecuteActivity(withRetries(ctx, d.summary, 10*time.Minute), d.activity, id), newest
	case d.future != nil && !d.ordered && newest > d.newest:
		d.cancel()
	}
}

// stop ends the delivery, and waits for a try that is under way.
func (d *delivery) stop(ctx workflow.Context) {
	if d.future != nil {
		d.cancel()
		_ = d.future.Get(ctx, nil) // whatever is left to do stays in the record
	}
}
