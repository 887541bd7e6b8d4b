// Package integration holds the black-box tests and benchmarks of the built binaries.
package integration

import (
	"os"
	"testing"

	"github.com/guestflow/guestflow/integration/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }
