package sheet_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/guestflow/guestflow/internal/format/sheet"
)

func export(t *testing.T, guests ...sheet.Guest) string {
	var out strings.Builder
	w := sheet.CSV.NewWriter(&out)
	for _, g := range guests {
		require.NoError(t, w.Write(g))
	}
	require.NoError(t, w.Flush())
	return out.String()
}

func TestTheExportIsWhatExcelExpects(t *testing.T) {
	at, tom := time.Date(2027, 3, 1, 10, 30, 0, 999, time.FixedZone("CET", 3600)), "Tom Weber"
	assert.Equal(t, sample(t, "export.csv"), export(t,
		sheet.Guest{
			ID: "id-1", Address: "anna@example.com", Name: "Berg, Anna", State: "active", Status: "Completed", InvitedBy: "Marie Dupré", Sponsor: tom,
			InvitedAt: at, AcceptedAt: at.AddDate(0, 0, 1), LastSignIn: at.AddDate(0, 0, 2), ExpiresAt: at.AddDate(0, 4, 0), DaysLeft: new(120), AccessEnds: at.AddDate(1, 0, 0),
		},
		sheet.Guest{
			ID: "id-2", Address: "joerg@example.org", Name: "Jörg Müller", State: "pending", Status: "PendingAcceptance", InvitedBy: tom, Sponsor: tom,
			InvitedAt: at, ExpiresAt: at.AddDate(0, 0, 30), DaysLeft: new(0),
		},
		sheet.Guest{ID: "id-3", Address: "+x@example.com", Name: "=1+1", State: "deactivated", Status: "Completed", InvitedBy: tom, Sponsor: tom, InvitedAt: at},
	))
	assert.Empty(t, read(t, export(t), sheet.ReadOptions{}), "an export of nobody still has its headings")
}

func TestANameIsNeverAFormulaAndComesBackUnchanged(t *testing.T) {
	for name, cell := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "＝1": "'＝1", "'=1": "''=1", "x;=1+1": "x;'=1+1",
		`"=1`: `"'""=1"`, "'t Hooft": "'t Hooft", "Anna-Lena": "Anna-Lena", "<b>x</b>": "<b>x</b>",
	} {
		file := export(t, sheet.Guest{Address: "a@example.com", Name: name})
		assert.Contains(t, file, "\r\na@example.com,"+cell+",")
		assert.Equal(t, name, read(t, file, sheet.ReadOptions{})[0].Name)
	}
	assert.Contains(t, export(t, sheet.Guest{Name: "\t=1\r\nBcc:\x1b"}), ",' =1  Bcc: ,")
}

func TestTheReviewExportKeepsUsersTextAsText(t *testing.T) {
	var out strings.Builder
	w := sheet.CSV.NewReviewWriter(&out)
	require.NoError(t, w.Write(sheet.Review{
		At: time.Date(2027, 3, 1, 10, 30, 0, 0, time.FixedZone("CET", 3600)), Decision: "extended", Address: "anna@example.com", Name: "Berg, Anna",
		InvitationID: "id-1", DecidedBy: "@tom", Detail: "until 2028-03-01", Reason: "=1+1\nstill needed",
	}))
	require.NoError(t, w.Flush())
	assert.Equal(t, "\ufeffTime (UTC),Decision,Email,Name,Invitation ID,Decided by,Detail,Reason\r\n"+
		`2027-03-01 09:30:00,extended,anna@example.com,"Berg, Anna",id-1,'@tom,until 2028-03-01,'=1+1 still needed`+"\r\n", out.String())
}

// Case 99. Another library reads the workbook.
func TestTheExportAsAWorkbookHasTypedCellsAndComesBackUnchanged(t *testing.T) {
	var out strings.Builder
	w, ends := sheet.Workbook.NewWriter(&out), time.Date(2027, 6, 30, 21, 59, 59, 0, time.UTC)
	assert.Empty(t, out.String(), "an error can still be answered")
	const name = "=Jiří <&> _x0041_"
	require.NoError(t, w.Write(sheet.Guest{Address: "a@example.com", Name: name, State: "active", DaysLeft: new(7), AccessEnds: ends}))
	require.NoError(t, w.Flush())

	book, err := excelize.OpenReader(strings.NewReader(out.String()))
	require.NoError(t, err)
	rows, err := book.GetRows("Guestflow")
	require.NoError(t, err)
	require.Len(t, rows, 2)
	assert.Equal(t, []string{"Email", "Name", "State"}, rows[0][:3])
	assert.Subset(t, rows[1], []string{"a@example.com", "7", "2027-06-30 21:59:59"})
	formula, err := book.GetCellFormula("Guestflow", "B2")
	require.NoError(t, err)
	assert.Empty(t, formula)
	assert.Equal(t, []sheet.Row{{Address: "a@example.com", Name: name, State: "active", SendMail: true, AccessEnds: ends}}, read(t, out.String(), sheet.ReadOptions{}))
}
