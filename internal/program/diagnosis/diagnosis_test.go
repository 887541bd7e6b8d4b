package diagnosis_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

func TestOnlyFailuresFailAReport(t *testing.T) {
	report := diagnosis.Report{diagnosis.OK("a", "fine"), diagnosis.Warn("b", "odd", "look")}
	require.False(t, report.Failed())
	require.True(t, append(report, diagnosis.Fail("c", "broken", "mend")).Failed())
}

func TestAServersAnswerStaysOnItsLine(t *testing.T) {
	var out strings.Builder
	report := diagnosis.Report{diagnosis.OK("Mail", "sent"), diagnosis.Fail("Realm", "bad\nok\x1b[2J", "Mend it.")}
	require.NoError(t, report.Print(&out))
	require.Equal(t, "ok    Mail: sent\nfail  Realm: bad ok [2J\n      fix: Mend it.\n", out.String())
}
