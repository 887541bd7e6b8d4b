package opencloud

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These tests run on a simulated clock.

const callTime = 130 * time.Millisecond

func newPacedSession() Session { return New("http://opencloud.invalid", nil).As(Credentials{}) }

func (s Session) pretendCall() {
	defer s.client.pace.track()()
	time.Sleep(callTime)
}

func TestBackgroundWorkTakesASixthOfTheTimeHoweverManyWait(t *testing.T) {
	for _, callsInAStep := range []int{1, 5, 9} {
		synctest.Test(t, func(t *testing.T) {
			s := newPacedSession()
			s.pretendCall()
			ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
			defer cancel()
			var (
				calls   atomic.Int64
				workers sync.WaitGroup
			)
			for range 100 {
				workers.Go(func() {
					for s.Throttle(ctx) == nil {
						for range callsInAStep {
							s.pretendCall()
							calls.Add(1)
						}
					}
				})
			}
			synctest.Wait()
			assert.True(t, s.Crowded())
			workers.Wait()
			assert.InDelta(t, 1.0/6, float64(calls.Load())*callTime.Seconds()/600, 0.01)
			assert.False(t, s.Crowded())
		})
	}
}

func TestOtherCallsGoFirstButDoNotStopBackgroundWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newPacedSession()
		var others sync.WaitGroup
		others.Go(func() {
			for range 1000 {
				s.pretendCall()
			}
		})
		synctest.Wait()
		began := time.Now()
		require.NoError(t, s.Throttle(t.Context()))
		assert.Equal(t, longestRest, time.Since(began))
		others.Wait()
	})
}
