//go:build linux

// Package bench measures the built binary. docs/performance.md has the method and the figures.
package bench

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

const clients = 8

// onBoth runs a benchmark on a new site for each database, both fully durable, with the embedded Temporal server.
func onBoth(b *testing.B, bench func(*testing.B, *rig.Site)) {
	for _, database := range []string{"sqlite", "postgres"} {
		b.Run(database, func(b *testing.B) {
			settings := map[string]string{"DAILY_LIMIT": "0", "SIGNIN_SOURCES": "graph,idm", "TEMPORAL_UI_ADDR": rig.FreeAddr(b)}
			if database == "postgres" {
				settings["DATABASE_URL"] = testenv.StartPostgres(b).NewDatabase(b)
			}
			bench(b, rig.Start(b, rig.Options{Settings: settings}))
			b.ReportMetric(0, "ns/op")
		})
	}
}

// drive has some clients do n jobs, each one after the other. It returns the jobs a second.
func drive(b *testing.B, workers, n int, job func(client int) error) float64 {
	var (
		group errgroup.Group
		taken atomic.Int64
	)
	began := time.Now()
	for client := range workers {
		group.Go(func() error {
			for taken.Add(1) <= int64(n) {
				if err := job(client); err != nil {
					return err
				}
			}
			return nil
		})
	}
	require.NoError(b, group.Wait())
	return float64(n) / time.Since(began).Seconds()
}

// until polls something in this process.
func until(what string, done func() bool) error {
	for deadline := time.Now().Add(rig.Patience); !done(); time.Sleep(4 * time.Millisecond) {
		if time.Now().After(deadline) {
			return fmt.Errorf("gave up waiting for %s", what)
		}
	}
	return nil
}

// timings collects durations from any goroutine.
type timings struct {
	mu  sync.Mutex
	all []time.Duration
}

func (t *timings) since(began time.Time) {
	t.add(time.Since(began))
}

func (t *timings) add(took time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.all = append(t.all, took)
}

// ms returns a percentile by nearest rank, in milliseconds.
func (t *timings) ms(percent int) float64 {
	slices.Sort(t.all)
	return ms(t.all[(len(t.all)*percent+99)/100-1])
}

func ms(d time.Duration) float64 { return d.Seconds() * 1000 }

// cpu returns the processor time that a process has used. Linux counts it in hundredths of a second.
func cpu(b *testing.B, pid int) time.Duration {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	require.NoError(b, err)
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	var ticks int
	for _, field := range fields[11:13] {
		n, err := strconv.Atoi(field)
		require.NoError(b, err)
		ticks += n
	}
	return time.Duration(ticks) * 10 * time.Millisecond
}

// megabytes returns a line of a process's status, such as VmRSS.
func megabytes(b *testing.B, p *rig.Process, name string) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	require.NoError(b, err)
	_, rest, _ := strings.Cut(string(status), name+":")
	var kilobytes float64
	_, err = fmt.Sscan(rest, &kilobytes)
	require.NoError(b, err)
	return kilobytes * 1024 / 1e6
}
