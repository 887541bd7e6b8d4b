package workflows

import (
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/internal/guest"
)

// HeartbeatTimeout is how soon an activity is tried again after its worker has died.
const HeartbeatTimeout = 10 * time.Second

// withRetries sets an activity to be retried without end, with pauses that grow up to longest.
func withRetries(ctx workflow.Context, summary string, longest time.Duration) workflow.Context {
	return workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		Summary:             summary,
		StartToCloseTimeout: 15 * time.Minute,
		HeartbeatTimeout:    HeartbeatTimeout,
		WaitForCancellation: true,
		RetryPolicy:         &temporal.RetryPolicy{InitialInterval: time.Second, BackoffCoefficient: 1.5, MaximumInterval: longest},
	})
}

// record runs a short database activity locally, which costs Temporal almost nothing. If that fails it goes on as
// an ordinary activity, whose retries add no history however long the database is away.
func (r *run) record(activity, summary string) workflow.Future {
	local := workflow.ExecuteLocalActivity(workflow.WithLocalActivityOptions(r.ctx, workflow.LocalActivityOptions{
		Summary:             summary,
		StartToCloseTimeout: 5 * time.Second,
		RetryPolicy:         &temporal.RetryPolicy{MaximumAttempts: 1},
	}), activity, r.id)
	if local.Get(r.ctx, nil) == nil {
		return local
	}
	return workflow.ExecuteActivity(withRetries(r.ctx, summary, 30*time.Second), activity, r.id)
}

func (r *run) recordSignal(name guest.EventType, signal Signal) {
	ctx := withRetries(r.ctx, "Record the signal "+string(name), 30*time.Second)
	r.err = workflow.ExecuteActivity(ctx, RecordSignal, Command{InvitationID: r.id, Name: name, Signal: signal}).Get(ctx, nil)
}
