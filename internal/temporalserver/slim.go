//go:build slim

package temporalserver

import (
	"context"
	"errors"
)

// Server never runs in a slim build. It exists so that callers compile unchanged.
type Server struct{}

// Start always fails in a slim build.
func Start(context.Context, Options) (*Server, error) {
	return nil, errors.New("this build has no embedded Temporal server: set GUESTFLOW_TEMPORAL_ADDRESS to the host:port of a Temporal cluster")
}

// Addr is empty in a slim build.
func (*Server) Addr() string { return "" }

// UIURL is empty in a slim build.
func (*Server) UIURL() string { return "" }

// Rebuilt is false in a slim build.
func (*Server) Rebuilt() bool { return false }

// Stop has nothing to stop in a slim build.
func (*Server) Stop() {}
