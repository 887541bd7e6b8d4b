package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

const (
	// maxTitleRows is how far down the headings may be.
	maxTitleRows = 30
	// A file's shape is judged by its first records: this many, or fewer if they are wide or long.
	sampleRecords, sampleCells, sampleBytes = 1000, 200_000, 1 << 20
)

// table is a file whose records have columns.
type table struct {
	all records
	// header has no cells if there are no headings. Its line is then the one above the first row.
	header record
	// sample holds the first records below the header.
	sample []record
}

// findTable takes several readings of one file, such as one for each delimiter, and returns the
// one that makes most sense: by its headings, or else by what it holds. It returns nil for a bare list.
func findTable(readings ...records) *table {
	var byHeadings, byContent *table
	var headingScore, contentScore int
	for _, all := range readings {
		top := sampleOf(all)
		titles := top
		if first := slices.IndexFunc(top, holdsAddress); first >= 0 {
			titles = top[:first]
		}
		for i, rec := range titles[:min(len(titles), maxTitleRows)] {
			if score := headerScore(rec); namesAddresses(rec) && score > headingScore {
				byHeadings, headingScore = &table{all, rec, top[i+1:]}, score
			}
		}
		if score := tabularRecords(top); score > contentScore {
			byContent, contentScore = tableAround(all, top), score
		}
	}
	if byHeadings != nil {
		return byHeadings
	}
	return byContent
}

// sampleOf stops at an error, which whoever reads the whole file meets again.
func sampleOf(all records) (top []record) {
	var cells, size int
	for rec, err := range all {
		if err != nil || len(top) == sampleRecords || cells > sampleCells || size > sampleBytes {
			break
		}
		top, cells = append(top, rec), cells+len(rec.cells)+rec.width
		size += len(rec.text)
		for _, cell := range rec.cells {
			size += len(cell)
		}
	}
	return top
}

var (
	// loneAddress matches an address that is not part of a sentence, such as a title.
	loneAddress = regexp.MustCompile(`(^|[,;|\t])\s*[^\s@]+@[^\s@]+\s*($|[,;|\t])|<\S+@\S+>`)
	// wholeAddress matches a cell that is one address, with or without a name.
	wholeAddress = regexp.MustCompile(`^([^;|\t<>]*<[^\s@<>]+@[^\s@<>]+>|[^\s@,;|<>]+@[^\s@,;|<>]+\.[^\s@,;|<>]+)$`)
)

func holdsAddress(rec record) bool {
	return slices.ContainsFunc(rec.cells, func(cell string) bool { return !lacksAt(cell) && loneAddress.MatchString(firstValue(cell)) })
}

func isAddress(cell string) bool {
	return !lacksAt(cell) && wholeAddress.MatchString(firstValue(cell)) && !isExternalPrincipal(cell)
}

// isExternalPrincipal knows the sign-in name that Microsoft makes up for a guest. It is no mailbox.
func isExternalPrincipal(cell string) bool { return strings.Contains(strings.ToUpper(cell), "#EXT#@") }

// firstValue cuts a cell in which Google Contacts has put several.
func firstValue(cell string) string {
	first, _, _ := strings.Cut(cell, ":::")
	return trim(first)
}

func namesAddresses(rec record) bool {
	return slices.ContainsFunc(rec.cells, func(cell string) bool { return columnOf(cell) == emailColumn || columnOf(cell) == addressColumn })
}

// headerScore prefers known headings, and then many.
func headerScore(rec record) int {
	return count(rec.cells, func(cell string) bool { return columnOf(cell) != unknownColumn })*maxCells +
		count(rec.cells, func(cell string) bool { return cell != "" })
}

// tabularRecords counts the records that have an address and something beside it.
func tabularRecords(top []record) int {
	var mixed, onlyAddresses, headings int
	for _, rec := range top {
		switch entries := filledCells(rec); {
		case isComment(rec) || len(entries) < 2:
		case !slices.ContainsFunc(entries, isAddress):
			headings++
		case slices.ContainsFunc(entries, lacksAt):
			mixed++
		default:
			onlyAddresses++
		}
	}
	if mixed == 0 && onlyAddresses == 1 && headings == 0 { // a list on one line
		return 0
	}
	return mixed + onlyAddresses
}

// filledCells returns the cells that are not empty. If they are a mail program's list, which was split at the commas in
// its names, it returns the entries.
func filledCells(rec record) []string {
	cells := slices.DeleteFunc(slices.Clone(rec.cells), func(cell string) bool { return cell == "" })
	if len(cells) < 2 || !strings.Contains(rec.text, "<") {
		return cells
	}
	var entries []string
	for entry := range guest.SplitAddresses(rec.text) {
		if entry.Name != "" || len(entry.LeftOut) > 0 || len(entries) > MaxRows {
			return cells
		}
		entries = append(entries, entry.Text)
	}
	return entries
}

// tableAround looks for headings in any language above the first address.
func tableAround(all records, top []record) *table {
	first := slices.IndexFunc(top, func(rec record) bool { return slices.ContainsFunc(rec.cells, isAddress) })
	if first < 0 {
		return nil
	}
	at := slices.IndexFunc(top[first].cells, isAddress)
	t, best := &table{all: all, sample: top}, 0
	for i, rec := range top[:min(first, maxTitleRows)] {
		// Anything that could be a row with a bad address stays a row, and is reported.
		couldBeRow := rec.cell(at) == "" || !lacksAt(rec.cell(at)) || guest.LooksMistyped(rec.cell(at))
		switch score := headerScore(rec); {
		case best == 0 && len(t.sample) == len(top)-i && (isComment(rec) || len(rec.cells) == 1 && isTitle(rec)):
			t.header, t.sample = record{line: rec.line}, top[i+1:]
		case !couldBeRow && score > best:
			t.header, t.sample, best = rec, top[i+1:], score
		}
	}
	return t
}

func count[T any](values []T, counts func(T) bool) (n int) {
	for _, value := range values {
		if counts(value) {
			n++
		}
	}
	return n
}
