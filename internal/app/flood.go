package app

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

// How many warnings and errors pass in one period: of one message with one cause, and of one message.
const (
	floodPeriod   = time.Minute
	maxPerCause   = 3
	maxPerMessage = 20
)

// floodGate keeps an outage from filling the log, and with it perhaps the disk. The next line of a message that passes
// says in "omitted" how many did not.
type floodGate struct {
	slog.Handler
	*floodCounts
}

type floodCounts struct {
	mu      sync.Mutex
	since   time.Time
	passed  map[floodKey]int
	omitted map[string]int // by message
}

type floodKey struct {
	message, cause string
	anyCause       bool
}

func withoutFloods(next slog.Handler) slog.Handler {
	return floodGate{next, &floodCounts{omitted: map[string]int{}}}
}

func (g floodGate) WithAttrs(attrs []slog.Attr) slog.Handler {
	return floodGate{g.Handler.WithAttrs(attrs), g.floodCounts}
}

func (g floodGate) WithGroup(name string) slog.Handler {
	return floodGate{g.Handler.WithGroup(name), g.floodCounts}
}

func (g floodGate) Handle(ctx context.Context, record slog.Record) error {
	if record.Level < slog.LevelWarn {
		return g.Handler.Handle(ctx, record)
	}
	var cause string
	for attr := range record.Attrs {
		if attr.Key == "error" || attr.Key == "Error" { // the second is the Temporal SDK's
			cause = attr.Value.String()
		}
	}
	passes, omitted := g.admit(record.Time, record.Message, cause)
	if !passes {
		return nil
	}
	if omitted > 0 {
		record = record.Clone()
		record.AddAttrs(slog.Int("omitted", omitted))
	}
	return g.Handler.Handle(ctx, record)
}

func (c *floodCounts) admit(now time.Time, message, cause string) (passes bool, omitted int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.passed == nil || now.Sub(c.since) >= floodPeriod {
		c.since, c.passed = now, map[floodKey]int{}
	}
	ofCause, ofMessage := floodKey{message: message, cause: cause}, floodKey{message: message, anyCause: true}
	if cause != "" && c.passed[ofCause] >= maxPerCause || c.passed[ofMessage] >= maxPerMessage {
		c.omitted[message]++
		return false, 0
	}
	c.passed[ofCause]++
	c.passed[ofMessage]++
	omitted = c.omitted[message]
	delete(c.omitted, message)
	return true, omitted
}
