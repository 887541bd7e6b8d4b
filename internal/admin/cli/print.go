package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// steers reports whether a character could move the cursor, start a line or reorder text.
func steers(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// plain makes anyone's text safe to print as one line.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if steers(r) {
			return ' '
		}
		return r
	}, text)
}

// table aligns its rows when it is flushed.
type table struct {
	buffer *bufio.Writer
	cells  *tabwriter.Writer
}

func newTable(w io.Writer) table {
	buffer := bufio.NewWriter(w)
	return table{buffer, tabwriter.NewWriter(buffer, 0, 0, 2, ' ', 0)}
}

// row shows an empty cell as a dash, so that the columns can be told apart.
func (t table) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = cmp.Or(plain(cell), "-")
	}
	fmt.Fprintln(t.cells, strings.Join(cells, "\t"))
}

func (t table) flush() error { return cmp.Or(t.cells.Flush(), t.buffer.Flush()) }

type printable interface {
	resource.PersonalData |
		resource.Invitation | resource.Event | resource.FeedEvent | resource.Holders | resource.ImportResult | resource.Adoptable | resource.Access | diagnosis.Report
}

// marshal also escapes the characters that JSON allows and a terminal obeys.
func marshal[T printable](value T, indent string) ([]byte, error) {
	var raw, safe bytes.Buffer
	encoder := json.NewEncoder(&raw)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent(indent, "  ")
	err := encoder.Encode(value)
	for _, r := range strings.TrimSpace(raw.String()) {
		if r > '~' && steers(r) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.Bytes(), err
}

func printJSON[T printable](w io.Writer, value T) error {
	text, err := marshal(value, "")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s\n", text)
	}
	return err
}

// printJSONArray streams. After an error the array stays open, so that no reader takes a part for the whole.
func printJSONArray[T printable](w io.Writer, items iter.Seq2[T, error]) error {
	before, end := "[", "[]\n"
	for item, err := range items {
		if err != nil {
			return err
		}
		text, err := marshal(item, "  ")
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintf(w, "%s\n  %s", before, text); err != nil {
			return err
		}
		before, end = ",", "\n]\n"
	}
	_, err := io.WriteString(w, end)
	return err
}

const (
	dayLayout    = time.DateOnly
	minuteLayout = "2006-01-02 15:04 MST"
	secondLayout = "2006-01-02 15:04:05 MST"
)

// local writes a time in the reader's zone, and nothing for none.
func local(at time.Time, layout string) string {
	if at.IsZero() {
		return ""
	}
	return at.Local().Format(layout)
}

func daysLeft(inv resource.Invitation) string {
	if inv.DaysUntilExpiration == nil {
		return ""
	}
	return strconv.Itoa(*inv.DaysUntilExpiration)
}

// label names an invitation. An erased one has no address any more.
func label(inv resource.Invitation) string { return plain(cmp.Or(inv.InvitedUserEmailAddress, inv.ID)) }
