package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/internal/guest"
)

// run is the state of one run of the workflow.
type run struct {
	// ctx outlives a cancellation, which is only a request to delete or deactivate. root tells of that request.
	ctx, root workflow.Context
	id        string
	status    Status
	stale     bool // the record may have changed since status was read
	signals   []workflow.ReceiveChannel
	cancelled bool
	alarm     alarm
	mail, idm delivery
	err       error // only for a record that does not exist; everything else is retried
}

func newRun(root workflow.Context, id string) *run {
	ctx, _ := workflow.NewDisconnectedContext(root)
	r := &run{
		ctx: ctx, root: root, id: id, stale: true,
		mail: delivery{activity: SendMail, summary: "Send mail"},
		idm:  delivery{activity: TellIdM, summary: "Tell the IdM", ordered: true},
	}
	for _, name := range Signals() {
		r.signals = append(r.signals, workflow.GetSignalChannel(ctx, string(name)))
	}
	return r
}

// refresh takes in the signals, reads the record, and sets the timer and the deliveries by it.
func (r *run) refresh() {
	for r.err == nil && (r.stale || r.signalled()) {
		r.receive()
		r.stale = false
		r.mail.collect()
		r.idm.collect()
		r.status = Status{}
		r.err = r.record(ReadRecord, "Read the record").Get(r.ctx, &r.status)
	}
	if r.err == nil {
		r.publish()
		r.alarm.set(r.ctx, r.status)
		r.describe()
		r.mail.dispatch(r.ctx, r.id, r.status.NewestMail)
		r.idm.dispatch(r.ctx, r.id, r.status.NewestEvent)
	}
}

func (r *run) over() bool { return r.status.Settled }

func (r *run) signalled() bool {
	for _, channel := range r.signals {
		if channel.Len() > 0 {
			return true
		}
	}
	return r.root.Err() != nil && !r.cancelled
}

// receive empties the signal channels. What came straight to Temporal has yet to be recorded.
func (r *run) receive() {
	for r.err == nil && r.signalled() {
		for _, channel := range r.signals {
			var signal Signal
			name := guest.EventType(channel.Name())
			received := channel.ReceiveAsync(&signal)
			if received && !signal.Recorded && name != guest.Changed {
				r.recordSignal(name, signal)
			}
		}
		if r.root.Err() != nil && !r.cancelled {
			r.cancelled = true
			r.recordSignal(guest.Cancelled, Signal{})
		}
	}
}

// await blocks until done or until the phase may have changed. It keeps the deliveries going meanwhile.
func (r *run) await(done func() bool) {
	rang := r.alarm.rang()
	interrupted := func() bool { return done() || r.signalled() || r.alarm.rang() != rang }
	for phase := r.status.Phase; r.err == nil && phase.equal(r.status.Phase) && !r.over(); r.refresh() {
		// The context is never cancelled, so Await cannot fail.
		_ = workflow.Await(r.ctx, func() bool { return interrupted() || r.mail.finished() || r.idm.finished() })
		r.stale = true
		if interrupted() {
			return
		}
	}
}

// wait sleeps until a signal or the timer.
func (r *run) wait() { r.await(func() bool { return false }) }

// step runs an activity until it succeeds, and reports whether it did. A signal or the timer ends the retries, so
// that a step that keeps failing blocks nothing. A try that is under way ends first: steps never overlap.
func (r *run) step(activity, summary string) bool {
	ctx, cancel := workflow.WithCancel(r.ctx)
	future := workflow.ExecuteActivity(withRetries(ctx, summary, 2*time.Minute), activity, r.id)
	r.await(future.IsReady)
	cancel()
	r.stale = true
	return future.Get(r.ctx, nil) == nil
}

// doSteps has the due steps done. The activity's name says to what end.
func (r *run) doSteps(activity string) { r.step(activity, capitalized(r.status.Step)) }

// checkActivity reads the account and its last sign-in, and then does what the timer was set for.
func (r *run) checkActivity() {
	succeeded := r.step(CheckActivity, r.status.Timer)
	if succeeded {
		r.alarm.clear()
	}
}

func (r *run) recordDue() {
	r.err = r.record(RecordDue, r.status.Timer).Get(r.ctx, nil)
	r.alarm.clear()
	r.stale = true
}

// continueAsNew hands over to a fresh run, which reads from the record whatever is left to do.
func (r *run) continueAsNew() error {
	r.mail.stop(r.ctx)
	r.idm.stop(r.ctx)
	r.receive()
	return workflow.NewContinueAsNewError(r.ctx, Type, Input{InvitationID: r.id})
}

func (p Phase) equal(q Phase) bool {
	return p.State == q.State && p.AccessOwed == q.AccessOwed && p.ExpiryHeld == q.ExpiryHeld &&
		p.WarnAt.Equal(q.WarnAt) && p.Deadline.Equal(q.Deadline) && p.AccessEnds.Equal(q.AccessEnds)
}
