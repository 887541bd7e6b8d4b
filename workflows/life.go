package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/internal/guest"
)

// life is the state of one run.
type life struct {
	// ctx outlives a cancellation, which is only a request to delete or deactivate. root tells of that request.
	ctx, root workflow.Context
	id        string
	status    Status
	stale     bool // the record may have changed since status was read
	signals   []workflow.ReceiveChannel
	cancelled bool
	alarm     alarm
	mail, idm courier
	err       error // only for a record that does not exist; everything else is retried
}

func newLife(root workflow.Context, id string) *life {
	ctx, _ := workflow.NewDisconnectedContext(root)
	l := &life{
		ctx: ctx, root: root, id: id, stale: true,
		mail: courier{activity: SendMail, summary: "Send mail"},
		idm:  courier{activity: TellIdM, summary: "Tell the IdM", ordered: true},
	}
	for _, name := range Signals() {
		l.signals = append(l.signals, workflow.GetSignalChannel(ctx, string(name)))
	}
	return l
}

// refresh takes in the signals, reads the record, and sets the timer and the couriers by it.
func (l *life) refresh() {
	for l.err == nil && (l.stale || l.signalled()) {
		l.receive()
		l.stale = false
		l.mail.collect()
		l.idm.collect()
		l.status = Status{}
		l.err = l.record(ReadRecord, "Read the record").Get(l.ctx, &l.status)
	}
	if l.err == nil {
		l.publish()
		l.alarm.set(l.ctx, l.status.Phase)
		l.mail.dispatch(l.ctx, l.id, l.status.NewestMail)
		l.idm.dispatch(l.ctx, l.id, l.status.NewestEvent)
	}
}

func (l *life) over() bool { return l.status.Settled }

func (l *life) signalled() bool {
	for _, channel := range l.signals {
		if channel.Len() > 0 {
			return true
		}
	}
	return l.root.Err() != nil && !l.cancelled
}

// receive empties the signal channels. What came straight to Temporal has yet to be recorded.
func (l *life) receive() {
	for l.err == nil && l.signalled() {
		for _, channel := range l.signals {
			var signal Signal
			name := guest.EventType(channel.Name())
			received := channel.ReceiveAsync(&signal)
			if received && !signal.Recorded && name != guest.Changed {
				l.recordSignal(name, signal)
			}
		}
		if l.root.Err() != nil && !l.cancelled {
			l.cancelled = true
			l.recordSignal(guest.Cancelled, Signal{})
		}
	}
}

// await blocks until done or until the phase may have changed. It keeps the couriers going meanwhile.
func (l *life) await(done func() bool) {
	rang := l.alarm.rang()
	interrupted := func() bool { return done() || l.signalled() || l.alarm.rang() != rang }
	for phase := l.status.Phase; l.err == nil && phase.equal(l.status.Phase) && !l.over(); l.refresh() {
		// The context is never cancelled, so Await cannot fail.
		_ = workflow.Await(l.ctx, func() bool { return interrupted() || l.mail.finished() || l.idm.finished() })
		l.stale = true
		if interrupted() {
			return
		}
	}
}

// wait sleeps until a signal or the timer.
func (l *life) wait(what string) {
	l.describe("Waiting for " + what)
	l.await(func() bool { return false })
}

// step runs an activity until it succeeds, and reports whether it did. A signal or the timer ends the retries, so
// that a step that keeps failing blocks nothing. A try that is under way ends first: steps never overlap.
func (l *life) step(activity, summary string) bool {
	l.describe(summary)
	ctx, cancel := workflow.WithCancel(l.ctx)
	future := workflow.ExecuteActivity(withRetries(ctx, summary, 2*time.Minute), activity, l.id)
	l.await(future.IsReady)
	cancel()
	l.stale = true
	return future.Get(l.ctx, nil) == nil
}

func (l *life) checkActivity(summary string) {
	succeeded := l.step(CheckActivity, summary)
	if succeeded {
		l.alarm.clear()
	}
}

func (l *life) recordDue(summary string) {
	l.err = l.record(RecordDue, summary).Get(l.ctx, nil)
	l.alarm.clear()
	l.stale = true
}

// continueAsNew hands over to a fresh run, which reads from the record whatever is still owed.
func (l *life) continueAsNew() error {
	l.mail.stop(l.ctx)
	l.idm.stop(l.ctx)
	l.receive()
	return workflow.NewContinueAsNewError(l.ctx, Type, Input{InvitationID: l.id})
}

func (p Phase) equal(q Phase) bool {
	return p.State == q.State && p.AccessOwed == q.AccessOwed && p.ExpiryHeld == q.ExpiryHeld &&
		p.WarnAt.Equal(q.WarnAt) && p.Deadline.Equal(q.Deadline) && p.AccessEnds.Equal(q.AccessEnds)
}
