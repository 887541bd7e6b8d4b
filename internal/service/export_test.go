package service_test

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

func TestTheExportSaysWhenAndWhyAccessEndedWhoEndedItAndWhatNeedsAttention(t *testing.T) {
	s := newAuditSite(t)
	must := func(_ guest.Outcome, err error) { t.Helper(); require.NoError(t, err) }
	back, deleted, ended, missing := s.onboard("back"), s.onboard("deleted"), s.onboard("ended"), s.onboard("missing")
	s.hours = 1
	must(s.Deactivate(t.Context(), s.admin, back.ID, ""))
	must(s.Activate(t.Context(), s.admin, back.ID, ""))
	must(s.Deactivate(t.Context(), s.admin, deleted.ID, "=left"))
	s.hours = 2
	must(s.Delete(t.Context(), s.Operator("root"), deleted.ID, false, ""))
	must(s.EndAccess(t.Context(), s.Operator("root"), ended.ID, "the project is over"))
	require.NoError(t, s.cloud.RemoveUser("missing"))
	_, err := s.Observe(t.Context(), guest.Actor{Kind: guest.BySystem}, missing)
	require.NoError(t, err)

	var file strings.Builder
	require.NoError(t, s.Export(t.Context(), s.admin, store.Query{Order: store.Address}, sheet.CSV, &file))
	rows, err := csv.NewReader(strings.NewReader(file.String())).ReadAll()
	require.NoError(t, err)
	for i, row := range rows {
		rows[i] = row[13:17]
		rows[i][3], _, _ = strings.Cut(rows[i][3], ":")
	}
	const layout = "2006-01-02 15:04:05"
	assert.Equal(t, [][]string{
		{"Ended (UTC)", "Ended because", "Ended by", "Needs attention"},
		{"", "", "", ""},
		{s.hour(1).Format(layout), "deactivated: =left", s.admin.Label(), ""},
		{s.hour(2).Format(layout), "ended early: the project is over", "root (operator)", ""},
		{"", "", "", "accountMissing"},
	}, rows)
}
