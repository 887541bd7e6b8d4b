package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"
)

// courier runs the activity that delivers one kind of message, beside the main line of the workflow.
type courier struct {
	activity string
	summary  string
	ordered  bool // a new message has to wait for the older ones anyway

	trip    workflow.Future
	cancel  workflow.CancelFunc
	carries int64 // the newest message when the trip began
}

func (c *courier) returned() bool { return c.trip != nil && c.trip.IsReady() }

// collect ends a finished trip. Its outcome is in the record, which must be read after this.
func (c *courier) collect() {
	if c.returned() {
		c.trip = nil
	}
}

// dispatch starts a trip if messages are owed. A new message ends the trip before it, which may be pausing between
// retries. A try that is under way still finishes.
func (c *courier) dispatch(ctx workflow.Context, id string, newest int64) {
	switch {
	case c.trip == nil && newest > 0:
		ctx, c.cancel = workflow.WithCancel(ctx)
		c.trip, c.carries = workflow.ExecuteActivity(withRetries(ctx, c.summary, 10*time.Minute), c.activity, id), newest
	case c.trip != nil && !c.ordered && newest > c.carries:
		c.cancel()
	}
}

// recall ends the trip, and waits for a try that is under way.
func (c *courier) recall(ctx workflow.Context) {
	if c.trip != nil {
		c.cancel()
		_ = c.trip.Get(ctx, nil) // whatever is still owed stays in the record
	}
}
