package worker

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAFailingJobIsRetriedSoonerAndLoggedOnceAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			log    strings.Builder
			pauses []time.Duration
		)
		ctx, stop := context.WithCancel(t.Context())
		last := time.Now()
		repeat(ctx, slog.New(slog.NewTextHandler(&log, nil)), "count", time.Hour, func(context.Context) error {
			pauses, last = append(pauses, time.Since(last)/time.Second), time.Now()
			switch len(pauses) {
			case 9:
				return nil
			case 10:
				stop() // a job that a shutdown cuts off has not failed
			}
			return errors.New("down")
		})
		assert.Equal(t, []time.Duration{0, 1, 2, 4, 8, 16, 32, 64, 64, 3600}, pauses)
		assert.Equal(t, 3, strings.Count(log.String(), "Cannot count"), "at 0, 63 and 127 seconds")
		assert.Equal(t, 1, strings.Count(log.String(), "Can count again"))
	})
}
