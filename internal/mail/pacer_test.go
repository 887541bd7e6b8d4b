package mail

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// pacedPost sends mails through a pacer as the worker does, on synctest's clock.
type pacedPost struct {
	t     *testing.T
	pacer *pacer
	sync.WaitGroup

	mu       sync.Mutex
	arrivals []time.Time
	tries    int
}

// deliver returns when the mail has arrived, which takes as long as transfer.
func (p *pacedPost) deliver(id string, bulk bool, transfer time.Duration) {
	for {
		err := p.pacer.begin(p.t.Context(), id, bulk)
		p.mu.Lock()
		p.tries++
		p.mu.Unlock()
		busy, isBusy := errors.AsType[*BusyError](err)
		if !isBusy {
			assert.NoError(p.t, err)
			break
		}
		time.Sleep(busy.RetryAfter + 300*time.Millisecond) // A retry is never quite on time.
	}
	time.Sleep(transfer)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.arrivals = append(p.arrivals, time.Now())
	p.pacer.end()
}

func TestAnImportKeepsToTheRateAndASingleMailGoesAhead(t *testing.T) {
	const rows = 200
	for _, perMinute := range []int{1, 5, 30, 600} {
		synctest.Test(t, func(t *testing.T) {
			post, start := &pacedPost{t: t, pacer: newPacer(perMinute)}, time.Now()
			interval := time.Minute / time.Duration(perMinute)
			for row := range rows {
				// Some sends are slow, which must not crowd the minute in which they arrive.
				post.Go(func() { post.deliver(fmt.Sprint("row ", row), true, time.Duration(row%7)*400*time.Millisecond) })
			}
			for single := range 3 {
				time.Sleep(40*interval + interval/3)
				asked := time.Now()
				post.deliver(fmt.Sprint("single ", single), false, 0)
				assert.Less(t, time.Since(asked), 2*interval+3*time.Second, "%d a minute", perMinute)
			}
			post.Wait()

			require.Len(t, post.arrivals, rows+3)
			for i := perMinute; i < len(post.arrivals); i++ {
				require.GreaterOrEqual(t, post.arrivals[i].Sub(post.arrivals[i-perMinute]), time.Minute, "%d a minute", perMinute)
			}
			assert.Less(t, time.Since(start), rows*interval*3/2, "%d a minute: the allowance is used", perMinute)
			if perMinute >= 30 {
				assert.Less(t, post.tries, 3*rows, "%d a minute: waiting mails do not keep asking", perMinute)
			}
		})
	}
}

func TestAppointmentsAreKeptOnceAndForgottenWhenNobodyComes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPacer(6)
		retryAfter := func(id string) time.Duration {
			busy, ok := errors.AsType[*BusyError](p.begin(t.Context(), id, true))
			require.True(t, ok, id)
			return busy.RetryAfter
		}
		require.NoError(t, p.begin(t.Context(), "first", true))
		p.end()
		assert.Equal(t, 10*time.Second, retryAfter("second"))
		assert.Equal(t, 20*time.Second, retryAfter("third"))
		assert.Equal(t, 10*time.Second, retryAfter("second"))
		for row := range 1000 {
			assert.LessOrEqual(t, retryAfter(fmt.Sprint("withdrawn ", row)), maxRetryAfter)
		}

		time.Sleep(2 * time.Minute)
		require.NoError(t, p.begin(t.Context(), "next import", true))
		p.end()
		assert.Equal(t, 10*time.Second, retryAfter("its second"))
	})
}
