package mail

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	// maxWait is how long a send waits for its turn before it is told to come back.
	maxWait = 5 * time.Second
	// maxRetryAfter bounds that absence, so that a raised limit takes effect.
	maxRetryAfter = 15 * time.Minute
	// lateness is how long after its appointment a mail is still expected.
	lateness = 15 * time.Second
)

// BusyError means that the limit of mails a minute leaves no room for a message
// now. Nothing is wrong, and the message has an appointment: send it again after RetryAfter.
type BusyError struct{ RetryAfter time.Duration }

func (e *BusyError) Error() string {
	return fmt.Sprintf("the mail waits for its turn under the rate limit, for %s", e.RetryAfter.Round(time.Second))
}

// pacer spreads mails evenly over the minute, and lets single ones go ahead of bulk.
// The mails themselves wait in the record, so a restart loses only their order.
type pacer struct {
	perMinute int
	interval  time.Duration

	mu        sync.Mutex
	lastBegun time.Time
	underWay  int
	// ended holds when the last minute's sends ended, oldest first. The server counts
	// a mail at some point before that, so a slow send cannot push a minute over the limit.
	ended        []time.Time
	single, bulk queue
}

// queue holds the mails of one priority that are waiting.
type queue struct {
	// present counts those that wait inside begin.
	present int
	// appointments holds, by Message-ID, when the others were told to come back.
	// Each has a time of its own, so that a large import does not return all at once.
	appointments map[string]time.Time
	last         time.Time
}

func newPacer(perMinute int) *pacer {
	return &pacer{
		perMinute: perMinute, interval: time.Minute / time.Duration(perMinute),
		single: queue{appointments: map[string]time.Time{}}, bulk: queue{appointments: map[string]time.Time{}},
	}
}

// begin returns nil when the mail may go, and end must follow. Otherwise it returns a *BusyError or ctx's error.
func (p *pacer) begin(ctx context.Context, id string, bulk bool) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	own := &p.single
	if bulk {
		own = &p.bulk
	}
	p.forgetAbsent(time.Now())

	deadline := time.Now().Add(maxWait)
	for ahead := own.present; ; ahead = 0 {
		now := time.Now()
		free := p.nextFree(now, bulk)
		turn := free.Add(time.Duration(ahead) * p.interval)
		if !turn.After(now) {
			delete(own.appointments, id)
			p.lastBegun = now
			p.underWay++
			return nil
		}
		if turn.After(deadline) {
			return &BusyError{RetryAfter: min(own.appoint(id, turn, p.interval).Sub(now), maxRetryAfter)}
		}
		if err := p.sleepUntil(ctx, own, turn); err != nil {
			return err
		}
	}
}

func (p *pacer) end() {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	p.underWay--
	p.ended = append(slices.DeleteFunc(p.ended, func(at time.Time) bool { return now.Sub(at) > time.Minute }), now)
}

// nextFree returns the earliest time at which a mail of this priority may begin.
func (p *pacer) nextFree(now time.Time, bulk bool) time.Time {
	free := later(now, p.lastBegun.Add(p.interval))
	switch mustAge := len(p.ended) + p.underWay - p.perMinute; {
	case mustAge >= len(p.ended):
		free = later(free, now.Add(time.Minute))
	case mustAge >= 0:
		free = later(free, p.ended[mustAge].Add(time.Minute))
	}
	if !bulk {
		return free
	}
	free = free.Add(time.Duration(p.single.present) * p.interval)
	if len(p.single.appointments) > 0 {
		free = later(free, later(now, p.single.last).Add(p.interval))
	}
	return free
}

// sleepUntil counts the caller as present in q, and lets go of the lock meanwhile.
func (p *pacer) sleepUntil(ctx context.Context, q *queue, until time.Time) error {
	q.present++
	p.mu.Unlock()
	defer func() {
		p.mu.Lock()
		q.present--
	}()
	select {
	case <-time.After(time.Until(until)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// forgetAbsent drops appointments that nobody keeps, such as those of withdrawn invitations.
func (p *pacer) forgetAbsent(now time.Time) {
	idle := now.Sub(p.lastBegun) > time.Minute+p.interval+lateness
	for _, q := range []*queue{&p.single, &p.bulk} {
		if idle || now.After(q.last.Add(lateness)) {
			clear(q.appointments)
			q.last = time.Time{}
		}
	}
}

// appoint returns the mail's appointment, which is not before earliest. One that comes too early keeps its own.
func (q *queue) appoint(id string, earliest time.Time, interval time.Duration) time.Time {
	if q.appointments[id].Before(earliest) {
		q.last = later(earliest, q.last.Add(interval))
		q.appointments[id] = q.last
	}
	return q.appointments[id]
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
