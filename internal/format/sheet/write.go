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

// Guest is one row of the export. Zero times and a nil DaysLeft are empty cells.
type Guest struct {
	ID, Address, Name, State, Status, InvitedBy, Sponsor string
	InvitedAt, AcceptedAt, LastSignIn, ExpiresAt         time.Time
	DaysLeft                                             *int
}

// header starts with a byte-order mark, without which Excel does not expect UTF-8.
const header = "\ufeffEmail,Name,State,Status,Invited by,Sponsor,Invited (UTC),Accepted (UTC),Last sign-in (UTC),Days left,Expires (UTC),ID\r\n"

// Writer streams guests as CSV that Read can read back.
type Writer struct {
	csv *csv.Writer
}

// NewWriter returns a Writer that has the headings in its buffer, and has written nothing to w yet.
func NewWriter(w io.Writer) *Writer {
	buffer := bufio.NewWriterSize(w, 64<<10)
	_, _ = buffer.WriteString(header) // fits the buffer, so it cannot fail
	out := csv.NewWriter(buffer)      // adopts the buffer instead of adding its own
	out.UseCRLF = true
	return &Writer{csv: out}
}

// Write adds one guest, always on one line.
func (w *Writer) Write(g Guest) error {
	daysLeft := ""
	if g.DaysLeft != nil {
		daysLeft = strconv.Itoa(*g.DaysLeft)
	}
	return w.csv.Write([]string{
		textCell(g.Address), textCell(g.Name), textCell(g.State), textCell(g.Status), textCell(g.InvitedBy), textCell(g.Sponsor),
		timeCell(g.InvitedAt), timeCell(g.AcceptedAt), timeCell(g.LastSignIn), daysLeft, timeCell(g.ExpiresAt), textCell(g.ID),
	})
}

// Flush writes what is buffered. Call it after the last guest, and also when there is none.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// textCell turns control characters into spaces: they could start a new cell or steer a terminal.
func textCell(text string) string {
	return guard(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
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
