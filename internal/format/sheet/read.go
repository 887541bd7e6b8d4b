// Package sheet reads lists of people to invite, as spreadsheets and people
// save them, and writes the list of guests as CSV or a workbook that is safe to open in Excel.
package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/guest"
)

// Error says why a whole file cannot be read, in words for whoever made it.
type Error struct {
	Line  int // 0 when no single line is at fault
	Cause string
	Fix   string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Cause + ": " + e.Fix
	}
	return fmt.Sprintf("line %d: %s: %s", e.Line, e.Cause, e.Fix)
}

// File is what a file says, and how it was understood.
type File struct {
	Rows []Row
	// Used and Ignored name the columns of a table, by heading or as "column 3". A bare list has none.
	Used    []UsedColumn
	Ignored []string
	// Notes tell the person who imports what else was left out, or assumed.
	Notes []guest.Sentence
}

// UsedColumn is a column of a file, and what was read from it.
type UsedColumn struct{ Heading, As string }

// Row is one person to invite. Its text is trimmed, but not validated.
type Row struct {
	// Line is where the row starts in the file, counted from 1.
	Line int
	// Address may carry a name, as in "Anna <anna@example.com>".
	Address                              string
	Name, Message, Language, RedirectURL string
	// GivenName and Surname are set if the file has both parts of Name in cells of their own.
	GivenName, Surname string
	// SendMail is true unless the file says otherwise.
	SendMail bool
	// AccessEnds is the end date, or zero.
	AccessEnds time.Time
	// NoEnd says that the file asks for no end date, with a word such as "never".
	NoEnd bool
	// State is the export's column of that name, in lower case. Ignore values that are not a guest's state.
	State string
	// Skip says why the file does not mean this row to be invited. Such a row has no Problem.
	Skip string
	// Problem says why this row cannot be invited. It is empty for a good row.
	Problem guest.Sentence
	// Notes say what had to be guessed in this row.
	Notes []guest.Sentence
}

// ReadOptions settles what a file leaves open. Empty fields are detected.
type ReadOptions struct {
	// Encoding is a name such as "utf-8", "windows-1250" or "macintosh".
	// A byte-order mark in the file overrules it.
	Encoding string
	// Charset is the encoding that the sender declares. As many always declare the same, it counts only for a file that is not UTF-8.
	Charset string
	// Delimiter is "comma", "semicolon", "tab" or "pipe", or that character.
	Delimiter string
	// Zone is the time zone of dates that name none. The default is UTC.
	Zone *time.Location
	// Now tells dates that may be end dates from those that have passed.
	Now time.Time
}

// ReadFile reads a bare list of addresses or a table, as text or as an .xlsx workbook. A table
// with no rows is not an error. Every error is an *Error, or matches ErrTooManyRows or ErrTooLarge.
func ReadFile(data []byte, opts ReadOptions) (File, error) {
	opts.Zone = cmp.Or(opts.Zone, time.UTC)
	if isZIP(data) {
		return readWorkbook(data, opts)
	}
	text, note, err := decode(data, opts)
	if err != nil {
		return File{}, err
	}
	file, err := readText(text, opts)
	if err == nil && !note.IsZero() {
		file.Notes = append(file.Notes, note)
	}
	return file, err
}

func readText(text lines, opts ReadOptions) (File, error) {
	text, delimiters, err := possibleDelimiters(text, opts.Delimiter)
	if err != nil {
		return File{}, err
	}
	if plain, delimiter := undraw(text); delimiter != "" {
		text, delimiters = plain, delimiter
	}
	if t := findTable(readingsOf(text, delimiters)...); t != nil {
		return t.read(opts, day.NoEpoch)
	}
	return readList(scan(text, delimiters))
}

func readingsOf(text lines, delimiters string) (readings []records) {
	for _, delimiter := range delimiters {
		readings = append(readings, scan(text, string(delimiter)))
	}
	return readings
}

const usualDelimiters = ",;\t|"

// sepLine is Excel's way to name the delimiter in the first line.
var sepLine = regexp.MustCompile(`^(?i)"?sep=([,;|\t])"?[,;\t ]*$`)

// possibleDelimiters also blanks a sep= line, which keeps the line numbers.
func possibleDelimiters(text lines, option string) (rest lines, delimiters string, err error) {
	rest, delimiters = text, usualDelimiters
	for first := range text {
		if match := sepLine.FindStringSubmatch(first); match != nil {
			rest, delimiters = mapLines(text, func(line string) string { return strings.TrimPrefix(line, first) }), match[1]
		}
		break
	}
	switch strings.ToLower(option) {
	case "":
	case ",", "comma":
		delimiters = ","
	case ";", "semicolon":
		delimiters = ";"
	case "\t", `\t`, "tab":
		delimiters = "\t"
	case "|", "pipe":
		delimiters = "|"
	default:
		return nil, "", &Error{Cause: fmt.Sprintf("%s is not a known delimiter", excerpt(option)), Fix: "use comma, semicolon, tab or pipe"}
	}
	return rest, delimiters, nil
}

// excerpt quotes the start of a user's text so that it is safe in any message.
func excerpt(text string) string { return fmt.Sprintf("%.60q", text) }
