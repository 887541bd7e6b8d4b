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
func (l *life) record(activity, summary string) workflow.Future {
	local := workflow.ExecuteLocalActivity(workflow.WithLocalActivityOptions(l.ctx, workflow.LocalActivityOptions{
		Summary:             summary,
		StartToCloseTimeout: 5 * time.Second,
		RetryPolicy:         &temporal.RetryPolicy{MaximumAttempts: 1},
	}), activity, l.id)
	if local.Get(l.ctx, nil) == nil {
		return local
	}
	return workflow.ExecuteActivity(withRetries(l.ctx, summary, 30*time.Second), activity, l.id)
}

func (l *life) recordSignal(name guest.EventType, signal Signal) {
	ctx := withRetries(l.ctx, "Record the signal "+string(name), 30*time.Second)
	l.err = workflow.ExecuteActivity(ctx, RecordSignal, Command{InvitationID: l.id, Name: name, Signal: signal}).Get(ctx, nil)
}
