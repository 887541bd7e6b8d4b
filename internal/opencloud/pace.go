package opencloud

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// restFactor makes each call count as six times its duration. So background work goes on only while this
	// process has a call under way in OpenCloud for less than a sixth of the time.
	restFactor = 6
	// longestRest keeps background work moving when other calls never let up.
	longestRest = 10 * time.Second
	// crowd is how many may wait for a turn before Crowded tells others to come back later.
	crowd = 64
	// recheck is how often a waiter looks whether the calls under way have ended.
	recheck = 5 * time.Millisecond
)

// pace fits background work into the gaps between a client's calls. It goes by how long the calls take, and so
// follows the cost of the credentials in use, the size of OpenCloud's machine and its present load.
type pace struct {
	turn    chan struct{} // held by the waiter who is next
	waiting atomic.Int32

	mu        sync.Mutex
	underWay  int
	lastCall  time.Duration
	restUntil time.Time // when the calls so far are paid for
	heldUntil time.Time // gives the last waiter time to begin their call
}

// track counts a call from now until done.
func (p *pace) track() (done func()) {
	start := time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.underWay++
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.underWay--
		p.lastCall = time.Since(start)
		rest := max(p.restUntil.Sub(start), 0) + restFactor*p.lastCall
		p.restUntil = start.Add(min(rest, p.lastCall+longestRest))
	}
}

// wait lets its callers through one at a time, in order, each after the rest that is due.
func (p *pace) wait(ctx context.Context) error {
	p.waiting.Add(1)
	defer p.waiting.Add(-1)
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for latest := time.Now().Add(longestRest); ; {
		rest := min(p.rest(), time.Until(latest))
		if rest <= 0 {
			break
		}
		select {
		case <-time.After(rest):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.heldUntil = time.Now().Add(p.lastCall)
	return nil
}

func (p *pace) rest() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	rest := max(time.Until(p.restUntil), time.Until(p.heldUntil))
	if p.underWay > 0 {
		return max(rest, recheck)
	}
	return rest
}

// Throttle blocks until background work may take its next step of one or a few calls. Every call of the session's
// client counts, whoever makes it, so all other work goes first.
func (s Session) Throttle(ctx context.Context) error { return s.client.pace.wait(ctx) }

// Crowded reports whether so many wait in Throttle that work which can be tried again later should not join them.
func (s Session) Crowded() bool { return s.client.pace.waiting.Load() >= crowd }
