package sheet

import (
	"regexp"
	"slices"
	"strings"
)

const addHeadings = `put one address on each line, or add a row of headings such as "email,name"`

// mistypedAddress matches a line like "anna.example.com" or "anna (at) example.com".
var mistypedAddress = regexp.MustCompile(`^[^\s:]+(\s*[(\[]at[)\]]\s*\S+| at \S+)?\.\pL{2,}$`)

// readList reads a file without headings: one address on each line, or all on
// one line as a mail program copies them.
func readList(all records) (File, error) {
	var rows []Row
	crowdedLine := 0
	for rec, err := range all {
		if err != nil {
			return File{}, err
		}
		if isComment(rec) || len(rows) == 0 && isTitle(rec) {
			continue
		}
		entries := listEntries(rec)
		if len(entries) > 1 {
			if i := slices.IndexFunc(entries, lacksAt); i >= 0 {
				return File{}, &Error{Line: rec.line, Cause: "no heading says what " + excerpt(entries[i]) + " is", Fix: addHeadings}
			}
			crowdedLine = rec.line
		}
		if crowdedLine > 0 && len(rows) > 0 {
			return File{}, &Error{Line: crowdedLine, Cause: "the line holds several addresses, and no heading says which is the guest's", Fix: addHeadings}
		}
		if len(rows)+len(entries) > MaxRows {
			return File{}, ErrTooManyRows
		}
		for _, entry := range entries {
			rows = append(rows, Row{Line: rec.line, Address: unguard(entry), SendMail: true, Skip: skipHidden(rec)})
		}
	}
	if len(rows) == 0 {
		return File{}, errNoAddress
	}
	return File{Rows: rows}, nil
}

var errNoAddress = &Error{Cause: "the file holds no e-mail address", Fix: addHeadings}

func lacksAt(text string) bool { return !strings.Contains(text, "@") }

func isComment(rec record) bool { return rec.cells[0] == "#" || strings.HasPrefix(rec.cells[0], "# ") }

// isTitle errs towards a row, which is reported if it is bad. A title vanishes.
func isTitle(rec record) bool {
	text := strings.Join(rec.cells, " ")
	return lacksAt(text) && !mistypedAddress.MatchString(text)
}

// listEntries drops empty cells, and mends "Berg, Anna <anna@example.com>",
// which was split at its comma.
func listEntries(rec record) []string {
	var entries []string
	for _, cell := range rec.cells {
		last := len(entries) - 1
		name, address, named := strings.Cut(cell, " <")
		switch {
		case cell == "":
		case named && last >= 0 && lacksAt(entries[last]) && !strings.Contains(entries[last]+name, `"`):
			entries[last] = `"` + entries[last] + ", " + name + `" <` + address
		default:
			entries = append(entries, cell)
		}
	}
	return entries
}
