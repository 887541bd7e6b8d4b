//go:build !race

package faults

// The go command compiles the Temporal server before the tests start, so that those minutes do not count against
// their time limit.
import _ "github.com/guestflow/guestflow/internal/temporalserver"
