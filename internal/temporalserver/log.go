//go:build !slim

package temporalserver

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"

	"go.temporal.io/server/common/log/tag"
)

// serverLog passes Temporal's warnings and errors on to slog.
type serverLog struct {
	out *slog.Logger
	// stopping mutes the log, because the services report each other's shutdown as errors.
	stopping atomic.Bool
}

func (*serverLog) Debug(string, ...tag.Tag)             {}
func (*serverLog) Info(string, ...tag.Tag)              {}
func (l *serverLog) Warn(msg string, tags ...tag.Tag)   { l.write(slog.LevelWarn, msg, tags) }
func (l *serverLog) Error(msg string, tags ...tag.Tag)  { l.write(slog.LevelError, msg, tags) }
func (l *serverLog) DPanic(msg string, tags ...tag.Tag) { l.write(slog.LevelError, msg, tags) }
func (l *serverLog) Panic(msg string, tags ...tag.Tag)  { l.Fatal(msg, tags...) }

// Fatal must not return. It panics instead of exiting, so that Start can report the cause.
func (*serverLog) Fatal(msg string, tags ...tag.Tag) {
	for _, t := range tags {
		if t.Key() == "error" {
			msg = fmt.Sprintf("%s: %v", msg, t.Value())
		}
	}
	panic(fatalError(msg))
}

func (l *serverLog) write(level slog.Level, msg string, tags []tag.Tag) {
	if l.stopping.Load() || routine(msg) {
		return
	}
	attrs := make([]slog.Attr, 0, len(tags))
	for _, t := range tags {
		if t.Key() != "component" && t.Key() != "" {
			attrs = append(attrs, slog.Any(t.Key(), t.Value()))
		}
	}
	l.out.LogAttrs(context.Background(), level, msg, attrs...)
}

// routine picks out what a healthy server says at every start.
func routine(msg string) bool {
	return strings.HasPrefix(msg, "HTTP API port has not been set") ||
		strings.HasPrefix(msg, "Search attribute ") && strings.HasSuffix(msg, "already exists.")
}

type fatalError string

func (e fatalError) Error() string { return string(e) }

// recoverFatal, when deferred, turns a call to Fatal on this goroutine into an error.
func recoverFatal(err *error) {
	switch cause := recover().(type) {
	case nil:
	case fatalError:
		*err = cause
	default:
		panic(cause)
	}
}

// rootCause drops the list of constructors that Temporal wraps around a start-up error.
func rootCause(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}
