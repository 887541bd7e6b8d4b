package sheet

import (
	"errors"
	"fmt"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

// Files are read as streams. These limits bound all that is held in memory, whatever a file says.
const (
	// MaxBytes leaves room for the most rows, each with some 600 bytes.
	MaxBytes = 32 << 20
	// MaxRows is the most rows that one file may hold, not counting headings and empty rows.
	MaxRows = 50_000
	// MaxColumns is the most columns that a worksheet may use.
	MaxColumns = 1000
	// MaxUnpackedBytes is the most that the parts of a workbook may add up to.
	MaxUnpackedBytes = 128 << 20

	// maxKeptBytes bounds the text that is read from all rows.
	maxKeptBytes = 16 << 20
	// maxSharedBytes bounds a workbook's table of texts, in which each also takes four bytes.
	maxSharedBytes = 24 << 20
	// maxLineBytes and maxCells leave room for a full list on one line.
	maxLineBytes, maxCells = 4 << 20, 2 * MaxRows
	// maxLines leaves room for all the empty rows that a spreadsheet may save.
	maxLines = 2_000_000
	// maxTokenBytes bounds a piece of XML, a row of a worksheet, and the list of a workbook's parts.
	maxTokenBytes = 1 << 20
	// maxWorksheets is how many are looked at.
	maxWorksheets = 200
)

var (
	// ErrTooManyRows is returned for a file with more than MaxRows rows.
	ErrTooManyRows = errors.New("the file has more than 50,000 rows: split it into smaller files")
	// ErrTooLarge is matched by the error for a file beyond any other limit.
	ErrTooLarge = errors.New("the file is too large")
)

func tooMuch(what string, limit int, fix string) error {
	return fmt.Errorf("%w: %s more than %d MiB; %s", ErrTooLarge, what, limit>>20, fix)
}

// rowList gathers the rows of a file within the limits.
type rowList struct {
	rows []Row
	size int
	said map[string]guest.Sentence
}

func (l *rowList) add(row Row) error {
	if len(l.rows) == MaxRows {
		return ErrTooManyRows
	}
	var above Row
	if len(l.rows) > 0 {
		above = l.rows[len(l.rows)-1]
	}
	row.Address, row.Name, row.Message = l.keep(row.Address, above.Address), l.keep(row.Name, above.Name), l.keep(row.Message, above.Message)
	row.Language, row.RedirectURL = l.keep(row.Language, above.Language), l.keep(row.RedirectURL, above.RedirectURL)
	row.State, row.Skip = l.keep(row.State, above.State), l.keep(row.Skip, above.Skip)
	row.Problem = l.keepSentence(row.Problem)
	l.rows = append(l.rows, row)
	return l.check()
}

// keep copies a cell out of its line, which would otherwise stay in memory. One that repeats the cell above costs nothing.
func (l *rowList) keep(cell, above string) string {
	if cell == above {
		return above
	}
	l.size += len(cell)
	return strings.Clone(cell)
}

// keepSentence holds once what is said of many rows.
func (l *rowList) keepSentence(s guest.Sentence) guest.Sentence {
	const overhead = 500 // its values, in a map
	if kept, known := l.said[s.Message]; known || s.IsZero() {
		return kept
	}
	if l.said == nil {
		l.said = map[string]guest.Sentence{}
	}
	l.said[s.Message], l.size = s, l.size+len(s.Message)+overhead
	return s
}

func (l *rowList) check() error {
	if l.size > maxKeptBytes {
		return tooMuch("its addresses, names and messages add up to", maxKeptBytes, "split it into smaller files")
	}
	return nil
}
