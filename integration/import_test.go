package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
)

func TestOtherProgramsExportsAreImportedAsTheyAre(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	admin := site.Admin(t)
	send := func(name, query string) resource.ImportResult {
		data, err := os.ReadFile(filepath.Join(rig.Root(), "internal", "format", "sheet", "testdata", name))
		require.NoError(t, err)
		return rig.Decode[resource.ImportResult](t, admin.Send(http.MethodPost, rig.Invitations+"/import"+query, "text/csv", string(data)), http.StatusOK)
	}
	for name, want := range map[string][]string{
		"entra-user-export.csv": {"invited Mira Holt", "invited Jonas Weiß", "skipped Ben Locke", "skipped Ida Staff", "skipped Scanner"},
		"google-contacts.csv":   {"invited Mira Holt", "invited Jonas Weiß", "invited Léa Roux", "failed Taxi"},
		"nextcloud-guests.txt":  {"invited Mira Holt", "invited Jonas Weiß", "invited Léa Roux"},
	} {
		result := send(name, "?dryRun=true")
		var got []string
		for _, row := range result.Value {
			got = append(got, row.Result+" "+row.Name)
			assert.Equal(t, row.Result == resource.RowInvited, row.Message == "", "%s: %+v", name, row)
		}
		assert.Equal(t, want, got, name)
		assert.NotEmpty(t, result.Columns.Used, name)
		assert.NotEmpty(t, result.Columns.Ignored, name)
	}

	result := send("entra-bulk-invite.csv", "")
	require.Equal(t, 3, result.Summary.Invited)
	assert.Contains(t, strings.Join(result.Notes, " "), "Microsoft's preset redirect")
	for i, row := range result.Value {
		inv := admin.Get(row.ID)
		assert.Contains(t, inv.InviteRedirectURL, site.Cloud.URL)
		assert.Equal(t, i < 2, inv.SendInvitationMessage, row.Address)
	}
}

func TestAnEndDateComesFromAWorkbookAndGoesIntoTheExport(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"TIME_ZONE": "Europe/Berlin"}})
	admin := site.Admin(t)
	year := time.Now().Year() + 2
	book := excelize.NewFile()
	require.NoError(t, book.SetSheetRow("Sheet1", "A1", &[]string{"Kontakt", "Gültig bis"}))
	require.NoError(t, book.SetCellStr("Sheet1", "A2", "anna@example.com"))
	require.NoError(t, book.SetCellValue("Sheet1", "B2", time.Date(year, 1, 31, 0, 0, 0, 0, time.UTC)))
	file, err := book.WriteToBuffer()
	require.NoError(t, err)

	const xlsx = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	result := rig.Decode[resource.ImportResult](t, admin.Send(http.MethodPost, rig.Invitations+"/import", xlsx, file.String()), http.StatusOK)
	require.Equal(t, 1, result.Summary.Invited, "%+v", result.Value)
	assert.Contains(t, site.AwaitMail(t, "anna@example.com", "invites you").Text(), "Your access will end on 31 January")

	export, err := sheet.ReadFile(admin.Do(http.MethodGet, rig.Invitations+"/export", "").Body, sheet.ReadOptions{})
	require.NoError(t, err)
	require.Len(t, export.Rows, 1)
	assert.Equal(t, time.Date(year, 1, 31, 22, 59, 59, 0, time.UTC), export.Rows[0].AccessEnds)
}
