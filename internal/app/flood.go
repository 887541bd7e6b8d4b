package app

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"
)

// How many warnings and errors pass in one period: on one topic with one cause, and on one topic.
const (
	floodPeriod = time.Minute
	maxPerCause = 3
	maxPerTopic = 20
)

// floodGate keeps an outage from filling the log, and with it perhaps the disk. The next line on a topic that passes
// says in "omitted" how many did not. Each of Guestflow's messages is a topic, and so is all that one component says:
// Temporal has dozens of messages for one fault.
type floodGate struct {
	slog.Handler
	*floodCounts
	component string
}

type floodCounts struct {
	mu      sync.Mutex
	since   time.Time
	passed  map[floodKey]int
	omitted map[string]int // by topic
}

type floodKey struct {
	topic, cause string
	anyCause     bool
}

func withoutFloods(next slog.Handler) slog.Handler {
	return floodGate{Handler: next, floodCounts: &floodCounts{omitted: map[string]int{}}}
}

func (g floodGate) WithAttrs(attrs []slog.Attr) slog.Handler {
	for _, attr := range attrs {
		if attr.Key == "component" {
			g.component = attr.Value.String()
		}
	}
	g.Handler = g.Handler.WithAttrs(attrs)
	return g
}

func (g floodGate) WithGroup(name string) slog.Handler {
	g.Handler = g.Handler.WithGroup(name)
	return g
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
	passes, omitted := g.admit(record.Time, cmp.Or(g.component, record.Message), cause)
	if !passes {
		return nil
	}
	if omitted > 0 {
		record = record.Clone()
		record.AddAttrs(slog.Int("omitted", omitted))
	}
	return g.Handler.Handle(ctx, record)
}

func (c *floodCounts) admit(now time.Time, topic, cause string) (passes bool, omitted int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.passed == nil || now.Sub(c.since) >= floodPeriod {
		c.since, c.passed = now, map[floodKey]int{}
	}
	ofCause, ofTopic := floodKey{topic: topic, cause: cause}, floodKey{topic: topic, anyCause: true}
	if cause != "" && c.passed[ofCause] >= maxPerCause || c.passed[ofTopic] >= maxPerTopic {
		c.omitted[topic]++
		return false, 0
	}
	c.passed[ofCause]++
	c.passed[ofTopic]++
	omitted = c.omitted[topic]
	delete(c.omitted, topic)
	return true, omitted
}
