package worker

import (
	"context"
	"log/slog"
	"time"
)

// repeat runs a job now and after each pause, until ctx ends. A job that fails is tried again sooner.
func repeat(ctx context.Context, log *slog.Logger, name string, pause time.Duration, job func(context.Context) error) {
	health := health{log: log, job: name}
	for ctx.Err() == nil {
		wait := pause
		if health.note(ctx, job(ctx)) {
			wait = min(pause, health.backoff())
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

// health logs an outage when it begins, once a minute while it lasts, and when it ends.
type health struct {
	log      *slog.Logger
	job      string
	failures int
	loggedAt time.Time
}

// note reports whether the job failed.
func (h *health) note(ctx context.Context, err error) bool {
	switch {
	case ctx.Err() != nil:
	case err != nil:
		if h.failures++; time.Since(h.loggedAt) >= time.Minute {
			h.loggedAt = time.Now()
			h.log.Error("Cannot "+h.job+"; will keep trying", "error", err)
		}
	case h.failures > 0:
		h.failures, h.loggedAt = 0, time.Time{}
		h.log.Info("Can " + h.job + " again")
	}
	return err != nil
}

func (h *health) backoff() time.Duration { return time.Second << min(max(h.failures-1, 0), 6) }
