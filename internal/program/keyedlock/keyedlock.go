// Package keyedlock lets one goroutine at a time work on whatever a key names.
package keyedlock

import (
	"context"
	"sync"
)

// Locks is one lock for each key, within one process. The zero value is ready for use, and a key
// takes memory only while it is held.
type Locks struct {
	mu   sync.Mutex
	held map[string]chan struct{} // each is closed on release
}

// Acquire waits until the key is free, or returns the error of ctx. Call release exactly once.
func (l *Locks) Acquire(ctx context.Context, key string) (release func(), err error) {
	for {
		released, acquired := l.tryAcquire(key)
		if acquired {
			return func() { l.release(key) }, nil
		}
		select {
		case <-released:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (l *Locks) tryAcquire(key string) (released <-chan struct{}, acquired bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if released, taken := l.held[key]; taken {
		return released, false
	}
	if l.held == nil {
		l.held = map[string]chan struct{}{}
	}
	l.held[key] = make(chan struct{})
	return nil, true
}

func (l *Locks) release(key string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	close(l.held[key])
	delete(l.held, key)
}
