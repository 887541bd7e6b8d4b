package sheet_test

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
)

// workbook returns an .xlsx file with text, which is CSV, in its worksheet Sheet1.
func workbook(t *testing.T, text string, edit func(*excelize.File)) string {
	t.Helper()
	reader := csv.NewReader(strings.NewReader(strings.TrimPrefix(text, "\ufeff")))
	reader.FieldsPerRecord = -1
	rows, err := reader.ReadAll()
	require.NoError(t, err)
	book := excelize.NewFile()
	for i, row := range rows {
		start, err := excelize.CoordinatesToCellName(1, i+1)
		require.NoError(t, err)
		require.NoError(t, book.SetSheetRow("Sheet1", start, &row))
	}
	if edit != nil {
		edit(book)
	}
	file, err := book.WriteToBuffer()
	require.NoError(t, err)
	return file.String()
}

// repack changes the parts of an archive.
func repack(t *testing.T, file string, change func(parts map[string]string)) string {
	t.Helper()
	archive, err := zip.NewReader(strings.NewReader(file), int64(len(file)))
	require.NoError(t, err)
	parts := map[string]string{}
	for _, part := range archive.File {
		reader, err := part.Open()
		require.NoError(t, err)
		content, err := io.ReadAll(reader)
		require.NoError(t, err)
		parts[part.Name] = string(content)
	}
	change(parts)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, content := range parts {
		part, err := w.Create(name)
		require.NoError(t, err)
		_, err = io.WriteString(part, content)
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return out.String()
}

// bareWorkbook holds just these rows and shared texts, both in XML.
func bareWorkbook(t *testing.T, rows, texts string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, content := range map[string]string{
		"xl/workbook.xml":            `<workbook><sheet name="A" r:id="a"/></workbook>`,
		"xl/_rels/workbook.xml.rels": `<R><R Id="a" Type="x/worksheet" Target="/xl/a.xml"/><R Type="x/sharedStrings" Target="b.xml"/></R>`,
		"xl/a.xml":                   "<worksheet>" + rows + "</worksheet>", "xl/b.xml": "<sst>" + texts + "</sst>",
	} {
		part, err := w.CreateHeader(&zip.FileHeader{Name: name})
		require.NoError(t, err)
		_, err = io.WriteString(part, content)
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return out.Bytes()
}

func TestAnEndDateThatAWorkbookShowsIsNeverTakenForNone(t *testing.T) {
	rows := read(t, workbook(t, "Email,End date\na@x.example,2027-03-04\nb@x.example\nc@x.example\nd@x.example", func(book *excelize.File) {
		require.NoError(t, book.MergeCell("Sheet1", "B2", "B3"))
		require.NoError(t, book.SetCellFormula("Sheet1", "B5", "TODAY()+90"))
	}), sheet.ReadOptions{})
	assert.Equal(t, time.March, rows[1].AccessEnds.Month(), "merged with the cell above")
	assert.Equal(t, sheet.Row{Address: "c@x.example", SendMail: true}, rows[2])
	assert.Contains(t, rows[3].Problem.Message, "is not a date", "a formula that was never worked out")
}

func TestWhatWouldFillTheMemoryIsRefused(t *testing.T) {
	const mib = 1 << 20
	long := "<si><t>" + strings.Repeat("a", mib/2) + "</t></si>"
	var messages strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&messages, "a@x.example,%4000d.\n", i)
	}
	for cause, file := range map[string][]byte{
		"one line has more than 4 MiB":         bytes.Repeat([]byte("a"), 5*mib),
		"messages add up to more than 16 MiB":  []byte("email,message\n" + strings.ReplaceAll(messages.String(), " ", "x")),
		"one cell has more than 1 MiB":         bareWorkbook(t, "", "<si><t>"+strings.Repeat("a", 2*mib)+"</t></si>"),
		"its texts add up to more than 24 MiB": bareWorkbook(t, "", strings.Repeat(long, 49)),
		"one row has more than 1 MiB":          bareWorkbook(t, "<row>"+strings.Repeat(`<c t="s"><v>0</v></c>`, 3)+"</row>", long),
	} {
		_, err := sheet.ReadFile(file, sheet.ReadOptions{})
		assert.ErrorIs(t, err, sheet.ErrTooLarge, cause)
		assert.ErrorContains(t, err, cause)
	}
}

func TestAWorkbookSaysTheSameAsItsCSV(t *testing.T) {
	for name := range samples {
		if strings.HasSuffix(name, ".csv") {
			text := sample(t, name)
			assert.Equal(t, readFile(t, text, sheet.ReadOptions{}), readFile(t, workbook(t, text, nil), sheet.ReadOptions{}), name)
		}
	}
}

// XlsxWriter made this file, so that the reader is not tested on its own library's files alone.
func TestAnotherProgramsWorkbookIsRead(t *testing.T) {
	file := readFile(t, sample(t, "guests.xlsx"), sheet.ReadOptions{})
	assert.Equal(t, []sheet.Row{
		{Address: "anna@example.com", Name: "Anna Berg", GivenName: "Anna", Surname: "Berg", SendMail: true, AccessEnds: time.Date(2027, 3, 4, 23, 59, 59, 0, time.UTC)},
		{Address: "joerg@example.org", Name: "Jörg Müller", GivenName: "Jörg", Surname: "Müller", AccessEnds: time.Date(2027, 12, 31, 23, 59, 59, 0, time.UTC)},
		{Address: "zoe@example.net", Name: "Zoë Roux", GivenName: "Zoë", Surname: "Roux", SendMail: true},
	}, file.Rows)
	assert.Equal(t, []string{"Firma"}, file.Ignored)
}

func TestAWorkbooksDatesTruthValuesAndHiddenRowsAreUnderstood(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		data := workbook(t, "Email,End date,Send email\na@x.example\nb@x.example\nc@x.example", func(book *excelize.File) {
			require.NoError(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
			require.NoError(t, book.SetCellValue("Sheet1", "B2", time.Date(2027, 3, 4, 0, 0, 0, 0, time.UTC)))
			require.NoError(t, book.SetCellBool("Sheet1", "C2", false))
			require.NoError(t, book.SetRowVisible("Sheet1", 3, false))
			require.NoError(t, book.SetCellInt("Sheet1", "B4", 90))
			require.NoError(t, book.InsertRows("Sheet1", 3, 2))
		})
		file, err := sheet.ReadFile([]byte(data), sheet.ReadOptions{})
		require.NoError(t, err)
		assert.Equal(t, []sheet.Row{
			{Line: 2, Address: "a@x.example", AccessEnds: time.Date(2027, 3, 4, 23, 59, 59, 0, time.UTC)},
			{Line: 5, Address: "b@x.example", SendMail: true, Skip: "the row is hidden in the workbook"},
			{Line: 6, Address: "c@x.example", SendMail: true, Problem: guest.Say("noDate", "the end date {Text} is not a date: write it as 2027-01-31", `"90"`)},
		}, file.Rows)
	}
}

func TestTheFirstVisibleWorksheetWithAddressesIsRead(t *testing.T) {
	file := readFile(t, workbook(t, "Please fill in the next sheet", func(book *excelize.File) {
		for _, name := range []string{"Old", "Spring", "Autumn"} {
			_, err := book.NewSheet(name)
			require.NoError(t, err)
			require.NoError(t, book.SetCellStr(name, "B2", name+"@x.example"))
		}
		require.NoError(t, book.SetSheetVisible("Old", false))
	}), sheet.ReadOptions{})
	assert.Equal(t, []string{"Spring@x.example"}, outcomes(file.Rows))
	assert.Equal(t, `Only the worksheet "Spring" was read. There are addresses in "Autumn" too.`, file.Notes[0].Message)
}

func TestAWorkbookThatIsNotWholeIsRefused(t *testing.T) {
	const part = "xl/worksheets/sheet1.xml"
	whole := workbook(t, "a@x.example\nb@x.example", nil)
	for _, c := range []struct{ file, cause string }{
		{whole[:len(whole)/2], "damaged"},
		{repack(t, whole, func(parts map[string]string) { parts[part], _, _ = strings.Cut(parts[part], `<row r="2"`) }), "damaged"},
		{repack(t, whole, func(parts map[string]string) { delete(parts, "xl/workbook.xml") }), "not .xlsx"},
		{workbook(t, "", nil), "holds no e-mail address"},
	} {
		_, err := sheet.ReadFile([]byte(c.file), sheet.ReadOptions{})
		assert.ErrorContains(t, err, c.cause)
	}
}

func TestAWorkbooksLimitsAreExact(t *testing.T) {
	unpackingTo := func(size int) string {
		return repack(t, workbook(t, "a@x.example", nil), func(parts map[string]string) {
			for _, content := range parts {
				size -= len(content)
			}
			parts["xl/media/image1.bmp"] = strings.Repeat("\x00", size)
		})
	}
	withColumns := func(n int) string { return workbook(t, "Email\na@x.example"+strings.Repeat(",x", n-1), nil) }
	for limit, file := range map[int]func(int) string{sheet.MaxUnpackedBytes: unpackingTo, sheet.MaxColumns: withColumns} {
		assert.Equal(t, []string{"a@x.example"}, outcomes(read(t, file(limit), sheet.ReadOptions{})))
		_, err := sheet.ReadFile([]byte(file(limit+1)), sheet.ReadOptions{})
		assert.ErrorIs(t, err, sheet.ErrTooLarge)
	}
}
