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

	delivery workflow.Future
	cancel   workflow.CancelFunc
	newest   int64 // the newest message when the delivery began
}

func (c *courier) finished() bool { return c.delivery != nil && c.delivery.IsReady() }

// collect ends a finished delivery. Its outcome is in the record, which must be read after this.
func (c *courier) collect() {
	if c.finished() {
		c.delivery = nil
	}
}

// dispatch starts a delivery if messages are owed. A new message ends the delivery before it, which may be pausing between
// retries. A try that is under way still finishes.
func (c *courier) dispatch(ctx workflow.Context, id string, newest int64) {
	switch {
	case c.delivery == nil && newest > 0:
		ctx, c.cancel = workflow.WithCancel(ctx)
		c.delivery, c.newest = workflow.ExecuteActivity(withRetries(ctx, c.summary, 10*time.Minute), c.activity, id), newest
	case c.delivery != nil && !c.ordered && newest > c.newest:
		c.cancel()
	}
}

// stop ends the delivery, and waits for a try that is under way.
func (c *courier) stop(ctx workflow.Context) {
	if c.delivery != nil {
		c.cancel()
		_ = c.delivery.Get(ctx, nil) // whatever is still owed stays in the record
	}
}
