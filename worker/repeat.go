package worker

import (
	"context"
	"log/slog"
	"time"
)

// repeat runs a job now and after each pause, until ctx ends. A job that fails is tried again sooner.
func repeat(ctx context.Context, log *slog.Logger, name string, pause time.Duration, job func(context.Context) error) {
	outage := outageLog{log: log, job: name}
	for ctx.Err() == nil {
		wait, err := pause, job(ctx)
		outage.note(ctx, err)
		if err != nil {
			wait = min(pause, outage.backoff())
		}
		sleep(ctx, wait, nil)
	}
}

// sleep ends early when ctx does, or when wake receives.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	case <-wake:
	}
}

// outageLog logs an outage when it begins, once a minute while it lasts, and when it ends.
type outageLog struct {
	log      *slog.Logger
	job      string
	failures int
	loggedAt time.Time
}

func (o *outageLog) note(ctx context.Context, err error) {
	switch {
	case ctx.Err() != nil:
	case err != nil:
		o.failures++
		if time.Since(o.loggedAt) >= time.Minute {
			o.loggedAt = time.Now()
			o.log.Error("Cannot "+o.job+"; will keep trying", "error", err)
		}
	case o.failures > 0:
		o.failures, o.loggedAt = 0, time.Time{}
		o.log.Info("Can " + o.job + " again")
	}
}

func (o *outageLog) backoff() time.Duration { return time.Second << min(max(o.failures-1, 0), 6) }
