package mail

import (
	"context"
	"sync"
	"time"
)

const (
	// maxIdle is how long a connection is trusted without use. A firewall that has
	// forgotten one says nothing, and a send would wait for its whole timeout.
	maxIdle = 30 * time.Second
	// retireFor is how long a pool stays smaller after the server found it too large.
	retireFor = 10 * time.Minute
)

// pool limits the sends in progress, and keeps their connections for the next.
type pool struct {
	// slots holds one token for each send in progress, and for each retired slot.
	slots chan struct{}

	mu      sync.Mutex
	retired int
	idle    []*connection
	closed  bool
}

func newPool(size int) *pool { return &pool{slots: make(chan struct{}, max(size, 1))} }

// acquire waits for a slot. Follow it with release or a successful retire.
func (p *pool) acquire(ctx context.Context) error {
	select {
	case p.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *pool) release() { <-p.slots }

// retire takes the caller's slot out of use for a while, unless it is the last.
func (p *pool) retire() (retired bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.retired == cap(p.slots)-1 {
		return false
	}
	p.retired++
	time.AfterFunc(retireFor, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.retired--
		p.release()
	})
	return true
}

// takeIdle returns the connection that was used last, or nil.
func (p *pool) takeIdle() *connection {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.idle) > 0 {
		c := p.idle[len(p.idle)-1]
		p.idle = p.idle[:len(p.idle)-1]
		if time.Since(c.lastUsed) < maxIdle {
			return c
		}
		c.drop()
	}
	return nil
}

// putBack keeps c for the next message if it is sound, and else ends it.
func (p *pool) putBack(c *connection, sound bool) {
	p.mu.Lock()
	keep := sound && !p.closed
	if keep {
		c.lastUsed = time.Now()
		p.idle = append(p.idle, c)
	}
	p.mu.Unlock()
	if !keep {
		c.quit()
	}
}

func (p *pool) close() {
	p.mu.Lock()
	idle := p.idle
	p.idle, p.closed = nil, true
	p.mu.Unlock()

	var quitting sync.WaitGroup
	for _, c := range idle {
		quitting.Go(c.quit)
	}
	quitting.Wait()
}
