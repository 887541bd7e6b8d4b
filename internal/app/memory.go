package app

import (
	"context"
	"runtime/debug"
	"time"
)

// returnMemory gives the system back what a burst of work has left, once the burst is over. Go would keep twice the
// live heap for the next one, which may be weeks away.
func returnMemory(ctx context.Context) {
	var (
		stats   debug.GCStats
		wasBusy bool
	)
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(20 * time.Second):
		}
		before := stats.NumGC
		debug.ReadGCStats(&stats)
		busy := stats.NumGC > before+1
		if wasBusy && !busy {
			debug.FreeOSMemory()
			debug.ReadGCStats(&stats)
		}
		wasBusy = busy
	}
}
