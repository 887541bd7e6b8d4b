package sheet

import (
	"cmp"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

const addHeadings = `put one address on each line, or add a row of headings such as "email,name"`

// readList reads a file without headings: one address on each line, or all on
// one line as a mail program copies them.
func readList(all records) (File, error) {
	var kept rowList
	crowdedLine, name := 0, ""
	for rec, err := range all {
		if err != nil {
			return File{}, err
		}
		if isComment(rec) || len(kept.rows) == 0 && isTitle(rec) {
			continue
		}
		above, stray := len(kept.rows), ""
		for entry := range guest.SplitAddresses(listLine(rec)) {
			row := Row{Line: rec.line, Address: unguard(entry.Text), Name: entry.Name, SendMail: true, Skip: skipHidden(rec)}
			name = cmp.Or(name, entry.Name)
			if err := kept.add(row); err != nil {
				return File{}, err
			}
			if len(entry.LeftOut) > 0 {
				return File{}, errUnexplained(rec, entry.LeftOut[0])
			}
			if stray == "" && lacksAt(entry.Text) {
				stray = entry.Text
			}
		}
		if len(kept.rows) > above+1 {
			if crowdedLine = rec.line; stray != "" {
				return File{}, errUnexplained(rec, stray)
			}
		}
		if crowdedLine > 0 && above > 0 {
			return File{}, &Error{Line: crowdedLine, Cause: "the line holds several addresses, and no heading says which is the guest's", Fix: addHeadings}
		}
	}
	if len(kept.rows) == 0 {
		return File{}, errNoAddress
	}
	if name != "" {
		return File{Rows: kept.rows, Notes: []guest.Sentence{noteOnName(name)}}, nil
	}
	return File{Rows: kept.rows}, nil
}

// listLine returns a record as someone would paste it. The commas before an address in brackets belong to its name.
func listLine(rec record) string {
	if count(rec.cells, func(cell string) bool { return cell != "" }) > 1 && strings.Contains(rec.text, "<") {
		return rec.text
	}
	return strings.Join(rec.cells, "\t")
}

func errUnexplained(rec record, text string) error {
	return &Error{Line: rec.line, Cause: "no heading says what " + excerpt(text) + " is", Fix: addHeadings}
}

var errNoAddress = &Error{Cause: "the file holds no e-mail address", Fix: addHeadings}

func lacksAt(text string) bool { return !strings.Contains(text, "@") }

func isComment(rec record) bool { return rec.cells[0] == "#" || strings.HasPrefix(rec.cells[0], "# ") }

// isTitle errs towards a row, which is reported if it is bad. A title vanishes.
func isTitle(rec record) bool {
	text := strings.Join(rec.cells, " ")
	return lacksAt(text) && !guest.LooksMistyped(text)
}
