package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"time"

	"github.com/guestflow/guestflow/internal/format/day"
)

const (
	spreadsheetML = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	relationsOpen = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
	partType      = "application/vnd.openxmlformats-officedocument.spreadsheetml."
)

// workbookParts is a workbook up to the first row of its one worksheet. Style 1 is a time, and style 2 a heading.
var workbookParts = [][2]string{
	{"[Content_Types].xml", `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">` +
		`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>` +
		`<Override PartName="/xl/workbook.xml" ContentType="` + partType + `sheet.main+xml"/>` +
		`<Override PartName="/xl/styles.xml" ContentType="` + partType + `styles+xml"/>` +
		`<Override PartName="/xl/worksheets/sheet1.xml" ContentType="` + partType + `worksheet+xml"/></Types>`},
	{"_rels/.rels", relationsOpen + `<Relationship Id="rId1" Type="` + relationships + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`},
	{"xl/workbook.xml", `<workbook ` + spreadsheetML + ` xmlns:r="` + relationships + `"><bookViews><workbookView/></bookViews>` +
		`<sheets><sheet name="Guestflow" sheetId="1" r:id="rId1"/></sheets></workbook>`},
	{"xl/_rels/workbook.xml.rels", relationsOpen + `<Relationship Id="rId1" Type="` + relationships + `/worksheet" Target="worksheets/sheet1.xml"/>` +
		`<Relationship Id="rId2" Type="` + relationships + `/styles" Target="styles.xml"/></Relationships>`},
	{"xl/styles.xml", `<styleSheet ` + spreadsheetML + `><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\-mm\-dd\ hh:mm:ss"/></numFmts>` +
		`<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>` +
		`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>` +
		`<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>` +
		`<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>` +
		`<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>` +
		`<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/></cellXfs>` +
		`<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`},
	{"xl/worksheets/sheet1.xml", `<worksheet ` + spreadsheetML + `><sheetViews><sheetView workbookViewId="0">` +
		`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>` +
		`<cols><col min="1" max="26" width="24" customWidth="1"/></cols><sheetData>`},
}

// workbookOutput streams an .xlsx file. Libraries hold one in memory or in a temporary file until it is complete.
type workbookOutput struct {
	buffer    *bufio.Writer
	archive   *zip.Writer
	worksheet io.Writer

	cells       bytes.Buffer
	row, column int // counted from 0
}

func newWorkbookOutput(buffer *bufio.Writer) *workbookOutput {
	o := &workbookOutput{buffer: buffer, archive: zip.NewWriter(buffer)}
	for _, part := range workbookParts { // they fit the buffer, so nothing can fail
		o.worksheet, _ = o.archive.Create(part[0])
		_, _ = io.WriteString(o.worksheet, xml.Header+part[1])
	}
	return o
}

// next returns the reference of the next cell.
func (o *workbookOutput) next() string {
	name := string(rune('A' + o.column%26))
	if o.column >= 26 {
		name = string(rune('A'+o.column/26-1)) + name
	}
	o.column++
	return fmt.Sprint(name, o.row+1)
}

// text needs no guard: a cell of this type is never a formula.
func (o *workbookOutput) text(cells ...string) {
	style := ""
	if o.row == 0 {
		style = ` s="2"`
	}
	for _, cell := range cells {
		if at := o.next(); cell != "" {
			fmt.Fprintf(&o.cells, `<c r="%s"%s t="inlineStr"><is><t xml:space="preserve">`, at, style)
			_ = xml.EscapeText(&o.cells, []byte(escaped.ReplaceAllString(withoutControls(cell), "_x005F$0"))) // a buffer cannot fail
			o.cells.WriteString("</t></is></c>")
		}
	}
}

func (o *workbookOutput) time(cells ...time.Time) {
	for _, cell := range cells {
		if at := o.next(); !cell.IsZero() {
			fmt.Fprintf(&o.cells, `<c r="%s" s="1"><v>%.8f</v></c>`, at, day.Serial(cell))
		}
	}
}

func (o *workbookOutput) number(cell *int) {
	if at := o.next(); cell != nil {
		fmt.Fprintf(&o.cells, `<c r="%s"><v>%d</v></c>`, at, *cell)
	}
}

func (o *workbookOutput) endRow() error {
	o.row, o.column = o.row+1, 0
	defer o.cells.Reset()
	_, err := fmt.Fprintf(o.worksheet, `<row r="%d">%s</row>`, o.row, o.cells.Bytes())
	return err
}

func (o *workbookOutput) Flush() error {
	_, err := io.WriteString(o.worksheet, "</sheetData></worksheet>")
	return cmp.Or(err, o.archive.Close(), o.buffer.Flush())
}
