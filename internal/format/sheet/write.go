package sheet

import (
	"bufio"
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Format is a kind of file that an export can be. Its value is the file's extension.
type Format string

// The formats.
const (
	CSV      Format = "csv"
	Workbook Format = "xlsx"
)

// MediaType returns the format's Content-Type.
func (f Format) MediaType() string {
	if f == Workbook {
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	return "text/csv; charset=utf-8"
}

// output takes a table cell by cell. Zero times and nil numbers are empty cells.
type output interface {
	text(cells ...string)
	time(cells ...time.Time)
	number(cell *int)
	endRow() error
	// Flush ends the file. Call it after the last row, and also when there is none.
	Flush() error
}

// newOutput has the headings in its buffer, and has written nothing to w yet.
func newOutput(w io.Writer, format Format, headings string) output {
	buffer := bufio.NewWriterSize(w, 64<<10)
	var out output
	if format == Workbook {
		out = newWorkbookOutput(buffer)
	} else {
		out = newCSVOutput(buffer)
	}
	out.text(strings.Split(headings, ",")...)
	_ = out.endRow() // fits the buffer, so it cannot fail
	return out
}

// Guest is one row of the export. Zero times and a nil DaysLeft are empty cells.
type Guest struct {
	ID, Address, Name, State, Status, InvitedBy, Sponsor     string
	InvitedAt, AcceptedAt, LastSignIn, ExpiresAt, AccessEnds time.Time
	EndedAt                                                  time.Time
	EndedBecause, EndedBy, Attention                         string
	DaysLeft                                                 *int
}

const guestHeadings = "Email,Name,State,Status,Invited by,Sponsor,Invited (UTC),Accepted (UTC),Last sign-in (UTC),Days left,Expires (UTC),ID,Access ends (UTC)," +
	"Ended (UTC),Ended because,Ended by,Needs attention"

// Writer streams guests as a file that ReadFile can read back.
type Writer struct{ output }

// NewWriter returns a Writer that has written nothing to w yet.
func (f Format) NewWriter(w io.Writer) *Writer { return &Writer{newOutput(w, f, guestHeadings)} }

// Write adds one guest, always on one line.
func (w *Writer) Write(g Guest) error {
	w.text(g.Address, g.Name, g.State, g.Status, g.InvitedBy, g.Sponsor)
	w.time(g.InvitedAt, g.AcceptedAt, g.LastSignIn)
	w.number(g.DaysLeft)
	w.time(g.ExpiresAt)
	w.text(g.ID)
	w.time(g.AccessEnds, g.EndedAt)
	w.text(g.EndedBecause, g.EndedBy, g.Attention)
	return w.endRow()
}

// Review is one decision on a guest's end date.
type Review struct {
	At                                                               time.Time
	Decision, Address, Name, InvitationID, DecidedBy, Detail, Reason string
}

const reviewHeadings = "Time (UTC),Decision,Email,Name,Invitation ID,Decided by,Detail,Reason"

// ReviewWriter streams reviews.
type ReviewWriter struct{ output }

// NewReviewWriter returns a ReviewWriter that has written nothing to w yet.
func (f Format) NewReviewWriter(w io.Writer) *ReviewWriter {
	return &ReviewWriter{newOutput(w, f, reviewHeadings)}
}

// Write adds one review, always on one line.
func (w *ReviewWriter) Write(r Review) error {
	w.time(r.At)
	w.text(r.Decision, r.Address, r.Name, r.InvitationID, r.DecidedBy, r.Detail, r.Reason)
	return w.endRow()
}

// csvOutput is CSV as Excel expects it.
type csvOutput struct {
	csv *csv.Writer
	row []string
}

func newCSVOutput(buffer *bufio.Writer) *csvOutput {
	const byteOrderMark = "\ufeff" // without it, Excel does not expect UTF-8
	_, _ = buffer.WriteString(byteOrderMark)
	out := csv.NewWriter(buffer) // adopts the buffer instead of adding its own
	out.UseCRLF = true
	return &csvOutput{csv: out}
}

func (o *csvOutput) text(cells ...string) {
	for _, cell := range cells {
		o.row = append(o.row, guard(withoutControls(cell)))
	}
}

func (o *csvOutput) time(cells ...time.Time) {
	for _, cell := range cells {
		o.row = append(o.row, timeCell(cell))
	}
}

func (o *csvOutput) number(cell *int) {
	if o.row = append(o.row, ""); cell != nil {
		o.row[len(o.row)-1] = strconv.Itoa(*cell)
	}
}

func (o *csvOutput) endRow() error {
	row := o.row
	o.row = o.row[:0]
	return o.csv.Write(row)
}

func (o *csvOutput) Flush() error {
	o.csv.Flush()
	return o.csv.Error()
}

// withoutControls turns control characters into spaces: they could start a new cell or steer a terminal.
func withoutControls(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// timeCell leaves out the "T" and "Z" of RFC 3339, with which Excel sees only text.
func timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	// RFC 3339 has a fast path in package time.
	cell := t.UTC().AppendFormat(make([]byte, 0, 32), time.RFC3339)
	cell[len(cell)-len("T15:04:05Z")] = ' '
	return string(cell[:len(cell)-1])
}
