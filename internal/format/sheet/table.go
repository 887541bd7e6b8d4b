package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// exampleRow marks the sample row in Entra's template, which people forget to remove.
var exampleRow = regexp.MustCompile(`^(?i)(example|beispiel|exemple)[\s\pZ]*:`) //nolint:misspell // French

func readTable(header record, body *scanner) ([]Row, error) {
	l, err := layoutOf(header)
	if err != nil {
		return nil, err
	}
	var rows []Row
	for {
		rec, err := body.next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, err
		}
		// Files that were joined repeat their headings.
		if slices.Equal(rec.cells, header.cells) || exampleRow.MatchString(l.cell(rec, emailColumn)) {
			continue
		}
		if len(rows) == MaxRows {
			return nil, ErrTooManyRows
		}
		rows = append(rows, l.row(rec, len(header.cells)))
	}
}

func (l layout) row(rec record, headings int) Row {
	sendMail, understood := parseSendMail(l.cell(rec, sendMailColumn))
	row := Row{
		Line:        rec.line,
		Address:     unguard(l.cell(rec, emailColumn)),
		Name:        l.name(rec),
		Message:     l.cell(rec, messageColumn),
		Language:    l.cell(rec, languageColumn),
		RedirectURL: l.cell(rec, redirectColumn),
		SendMail:    sendMail,
		State:       strings.ToLower(l.cell(rec, stateColumn)),
	}
	switch {
	case len(rec.cells) > headings:
		row.Problem = fmt.Sprintf("%s has no heading above it: add one, or put quotation marks around text that holds the delimiter", excerpt(rec.cells[len(rec.cells)-1]))
	case row.Address == "":
		row.Problem = "the address is missing"
	case !understood:
		row.Problem = fmt.Sprintf("%s does not say whether to send the mail: write true or false", excerpt(l.cell(rec, sendMailColumn)))
	}
	return row
}

func (l layout) name(rec record) string {
	name, first := unguard(l.cell(rec, nameColumn)), l.cell(rec, firstNameColumn)
	if _, split := l[lastNameColumn]; split {
		return cmp.Or(name, strings.TrimSpace(first+" "+l.cell(rec, lastNameColumn)))
	}
	// Beside "Vorname" or "Prénom", "Name" and "Nom" usually mean the family name.
	if first == "" || strings.HasPrefix(name, first+" ") {
		return name
	}
	return strings.TrimSpace(first + " " + name)
}

// parseSendMail knows the words that Excel turns true and false into.
func parseSendMail(cell string) (send, understood bool) {
	switch strings.ToLower(cell) {
	case "", "true", "yes", "y", "1", "wahr", "ja", "vrai", "oui":
		return true, true
	case "false", "no", "n", "0", "falsch", "nein", "faux", "non":
		return false, true
	}
	return false, false
}
