package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/internal/guest"
)

// alarm is the run's one timer. It is replaced only when its time changes.
type alarm struct {
	at         time.Time
	accessEnds time.Time
	state      guest.State
	timer      workflow.Future
	cancel     workflow.CancelFunc
}

func (a *alarm) rang() bool { return a.timer != nil && a.timer.IsReady() }

func (a *alarm) clear() {
	if a.timer != nil {
		a.cancel()
	}
	*a = alarm{}
}

// set aims the timer at the next reminder or, after that, at its deadline.
func (a *alarm) set(ctx workflow.Context, s Status) {
	p, at := s.Phase, s.Deadline
	if !p.WarnAt.IsZero() {
		at = p.WarnAt
	}
	if at.Equal(a.at) && p.State == a.state && p.AccessEnds.Equal(a.accessEnds) {
		return
	}
	a.clear()
	if at.IsZero() {
		return
	}
	wait := at.Sub(workflow.Now(ctx))
	if p.ExpiryHeld {
		wait = min(-wait, time.Hour) // the longer it is overdue, the less often it is checked
		if !p.AccessEnds.IsZero() {
			wait = min(wait, p.AccessEnds.Sub(workflow.Now(ctx)))
		}
	}
	ctx, a.cancel = workflow.WithCancel(ctx)
	// The floor keeps a worker whose clock is behind Temporal's from spinning.
	a.timer = workflow.NewTimerWithOptions(ctx, max(wait, 500*time.Millisecond), workflow.TimerOptions{Summary: s.Timer})
	a.at, a.state, a.accessEnds = at, p.State, p.AccessEnds
}
