// Package temporalserver runs a Temporal server and its web UI inside this process,
// on a SQLite file. No other package imports the server, which is slow to
// compile; the build tag "slim" leaves it out.
package temporalserver

import "log/slog"

// Options says where the server keeps its data and where it listens.
// Neither port asks for credentials, so both addresses must be loopback.
type Options struct {
	// Dir belongs to the server alone. It is created if it is missing.
	Dir string
	// ListenAddr is the gRPC host:port. Port 0 picks a free one.
	ListenAddr string
	// UIAddr is the web UI's host:port. Empty or "off" means no UI.
	UIAddr string
	// Namespace is the one namespace to serve. Empty means "default".
	Namespace string
	// Logger gets the server's warnings and errors. Nil means slog.Default().
	Logger *slog.Logger
}
