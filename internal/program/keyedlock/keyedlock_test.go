package keyedlock_test

import (
	"context"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/program/keyedlock"
)

func TestAKeyHasOneHolderAtATime(t *testing.T) {
	var locks keyedlock.Locks
	var all sync.WaitGroup
	count := 0
	for range 50 {
		all.Go(func() {
			release, err := locks.Acquire(t.Context(), "a")
			if !assert.NoError(t, err) {
				return
			}
			defer release()
			before := count
			runtime.Gosched()
			count = before + 1
		})
	}
	all.Wait()
	assert.Equal(t, 50, count)
}

func TestOnlyAHeldKeyIsWaitedForAndTheWaitEndsWithItsContext(t *testing.T) {
	var locks keyedlock.Locks
	release, err := locks.Acquire(t.Context(), "a")
	require.NoError(t, err)
	ended, cancel := context.WithCancel(t.Context())
	cancel()

	_, err = locks.Acquire(ended, "a")
	assert.ErrorIs(t, err, context.Canceled)
	_, err = locks.Acquire(ended, "b")
	assert.NoError(t, err)
	release()
	_, err = locks.Acquire(ended, "a")
	assert.NoError(t, err)
}
