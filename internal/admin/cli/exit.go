package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/client"
)

// The exit codes. docs/administer.md promises them to scripts.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitDenied      = 3
	exitNotFound    = 4
	exitConflict    = 5
	exitLater       = 6
	exitPartial     = 7
	exitInterrupted = 130
)

// exitError is an error that knows its exit code.
type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

func fail(code int, format string, args ...any) error {
	return exitError{fmt.Errorf(format, args...), code}
}

func usage(cmd *cobra.Command, format string, args ...any) error {
	return fail(exitUsage, "%s; see %s --help", plain(fmt.Sprintf(format, args...)), cmd.CommandPath())
}

// ExitCode returns the process's exit code for what the root command returned.
func ExitCode(err error) int {
	if err == nil {
		return 0
	}
	if known, ok := errors.AsType[exitError](err); ok {
		return known.code
	}
	if refusal, ok := errors.AsType[*client.Error](err); ok {
		return exitCodeOf(refusal)
	}
	switch {
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case errors.Is(err, client.ErrNoAnswer):
		return exitLater
	case strings.HasPrefix(err.Error(), "unknown command "): // cobra has no type for it
		return exitUsage
	}
	return exitFailed
}

func exitCodeOf(refusal *client.Error) int {
	switch refusal.Status {
	case http.StatusUnauthorized, http.StatusForbidden:
		return exitDenied
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return exitLater
	}
	switch status := refusal.Status; {
	case refusal.Foreign:
		return exitFailed
	case status == http.StatusBadRequest, status == http.StatusRequestEntityTooLarge:
		return exitUsage
	case status == http.StatusNotFound:
		return exitNotFound
	case status == http.StatusConflict:
		return exitConflict
	}
	return exitFailed
}
