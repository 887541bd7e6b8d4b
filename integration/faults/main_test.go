// Package faults breaks every part of a running site while invitations are in flight, and checks that nothing is lost.
//
// GUESTFLOW_TEST_FAULTS sets the number of invitations, and the number of faults grows with it. GUESTFLOW_TEST_SEED
// repeats a run's fates and faults. What each fault interrupts still depends on timing.
package faults

import (
	"os"
	"testing"

	"github.com/guestflow/guestflow/integration/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }
