package api

import (
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/google/uuid"
)

const requestIDHeader = "Request-Id"

// observe gives each request an id, and logs and counts it once. It names the route and never the URL, which can
// hold an address or a redeem link.
func (s server) observe(c *gin.Context) {
	began, id := time.Now(), uuid.NewString()
	c.Header(requestIDHeader, id)
	defer func() {
		cause := recover()
		if cause != nil && cause != http.ErrAbortHandler { //nolint:errorlint // net/http compares it the same way
			fail(c, fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
		}
		route, status, took := "other", c.Writer.Status(), time.Since(began)
		if c.FullPath() != "" {
			route = c.Request.Method + " " + c.FullPath()
		}
		s.Answered(route, status, took)
		level, attrs := slog.LevelDebug, []slog.Attr{
			slog.String("route", route), slog.Int("status", status), slog.Duration("took", took), slog.String("request_id", id),
		}
		if failure := c.Errors.Last(); failure != nil && c.Request.Context().Err() == nil {
			level, attrs = slog.LevelError, append(attrs, slog.Any("error", failure.Err))
		}
		s.Log.LogAttrs(c, level, "Request", attrs...)
		if c.GetBool(cutOffKey) || cause == http.ErrAbortHandler { //nolint:errorlint // as above
			panic(http.ErrAbortHandler)
		}
	}()
	c.Next()
}
