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
	ID, Address, Name, State, Status, InvitedBy, Sponsor     string
	InvitedAt, AcceptedAt, LastSignIn, ExpiresAt, AccessEnds time.Time
	DaysLeft                                                 *int
}

const guestHeadings = "Email,Name,State,Status,Invited by,Sponsor,Invited (UTC),Accepted (UTC),Last sign-in (UTC),Days left,Expires (UTC),ID,Access ends (UTC)"

// Writer streams guests as CSV that ReadFile can read back.
type Writer struct{ stream }

// NewWriter returns a Writer that has the headings in its buffer, and has written nothing to w yet.
func NewWriter(w io.Writer) *Writer { return &Writer{newStream(w, guestHeadings)} }

// Write adds one guest, always on one line.
func (w *Writer) Write(g Guest) error {
	daysLeft := ""
	if g.DaysLeft != nil {
		daysLeft = strconv.Itoa(*g.DaysLeft)
	}
	return w.csv.Write([]string{
		textCell(g.Address), textCell(g.Name), textCell(g.State), textCell(g.Status), textCell(g.InvitedBy), textCell(g.Sponsor),
		timeCell(g.InvitedAt), timeCell(g.AcceptedAt), timeCell(g.LastSignIn), daysLeft, timeCell(g.ExpiresAt), textCell(g.ID),
		timeCell(g.AccessEnds),
	})
}

// Review is one decision on a guest's end date.
type Review struct {
	At                                                               time.Time
	Decision, Address, Name, InvitationID, DecidedBy, Detail, Reason string
}

const reviewHeadings = "Time (UTC),Decision,Email,Name,Invitation ID,Decided by,Detail,Reason"

// ReviewWriter streams reviews as CSV.
type ReviewWriter struct{ stream }

// NewReviewWriter returns a ReviewWriter that has the headings in its buffer, and has written nothing to w yet.
func NewReviewWriter(w io.Writer) *ReviewWriter { return &ReviewWriter{newStream(w, reviewHeadings)} }

// Write adds one review, always on one line.
func (w *ReviewWriter) Write(r Review) error {
	return w.csv.Write([]string{
		timeCell(r.At), textCell(r.Decision), textCell(r.Address), textCell(r.Name),
		textCell(r.InvitationID), textCell(r.DecidedBy), textCell(r.Detail), textCell(r.Reason),
	})
}

// stream is CSV as Excel expects it.
type stream struct{ csv *csv.Writer }

func newStream(w io.Writer, headings string) stream {
	const byteOrderMark = "\ufeff" // without it, Excel does not expect UTF-8
	buffer := bufio.NewWriterSize(w, 64<<10)
	_, _ = buffer.WriteString(byteOrderMark + headings + "\r\n") // fits the buffer, so it cannot fail
	out := csv.NewWriter(buffer)                                 // adopts the buffer instead of adding its own
	out.UseCRLF = true
	return stream{out}
}

// Flush writes what is buffered. Call it after the last row, and also when there is none.
func (s stream) Flush() error {
	s.csv.Flush()
	return s.csv.Error()
}

func textCell(text string) string { return guard(withoutControls(text)) }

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
