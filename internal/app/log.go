package app

import (
	"io"
	"log/slog"
	"strings"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// NewLogger returns the logger that the settings ask for.
func NewLogger(cfg config.Config, w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: cfg.LogLevel, ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
		if attr.Value.Kind() != slog.KindAny {
			return attr
		}
		if err, ok := attr.Value.Any().(error); ok {
			return slog.String(attr.Key, withoutNames(err.Error(), err))
		}
		return attr
	}}
	if cfg.LogFormat == "json" {
		return slog.New(withoutFloods(slog.NewJSONHandler(w, options)))
	}
	return slog.New(withoutFloods(slog.NewTextHandler(w, options)))
}

// withoutNames puts OpenCloud's error codes in place of its messages, which may name a person or a file.
func withoutNames(text string, err error) string {
	switch err := err.(type) { //nolint:errorlint // this walks the whole tree, where errors.As stops at the first match
	case *opencloud.Error:
		if err.Code != "" && err.Message != "" {
			return strings.ReplaceAll(text, ": "+err.Message, ": "+err.Code)
		}
	case interface{ Unwrap() error }:
		return withoutNames(text, err.Unwrap())
	case interface{ Unwrap() []error }:
		for _, cause := range err.Unwrap() {
			text = withoutNames(text, cause)
		}
	}
	return text
}
