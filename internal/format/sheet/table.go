package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	// exampleRow marks the sample row in Entra's template, which people forget to remove.
	exampleRow = regexp.MustCompile(`^(?i)(example|beispiel|exemple)[\s\pZ]*:`) //nolint:misspell // French
	// microsoftPortal is where Entra's template leads every guest. Nobody means that here.
	microsoftPortal = regexp.MustCompile(`^(?i)https://(myapps\.microsoft\.com|myapplications\.microsoft\.com|account\.activedirectory\.windowsazure\.com)([/?#]|$)`)
	phoneNumber     = regexp.MustCompile(`^\+\d[\d ()./-]{6,}$`)
)

const noteOnRedirect = "Microsoft's preset redirect URL was left out, so these invitations lead to OpenCloud."

func (t *table) read(dates calendar) (File, error) {
	l, err := t.layout()
	if err != nil {
		return File{}, err
	}
	r := rowReader{layout: l, header: t.header, dates: dates}
	if i, ok := l[endDateColumn]; ok {
		r.dates = dates.forColumn(t.header.cell(i), t.values(i))
	}
	if i, ok := l[statusColumn]; ok {
		r.statusTellsGuests = slices.ContainsFunc(t.values(i), saysGuest)
	}

	var file File
	file.Used, file.Ignored = t.describe(l)
	for rec, err := range t.all {
		if err != nil {
			return File{}, err
		}
		if !r.isRow(rec) {
			continue
		}
		if len(file.Rows) == MaxRows {
			return File{}, ErrTooManyRows
		}
		row := r.row(rec)
		if microsoftPortal.MatchString(row.RedirectURL) {
			row.RedirectURL, file.Notes = "", []string{noteOnRedirect}
		}
		file.Rows = append(file.Rows, row)
	}
	return file, nil
}

// rowReader turns the records of one table into rows.
type rowReader struct {
	layout
	header record
	dates  calendar
	// statusTellsGuests says that the status column calls some people guests, so that "Member" means staff.
	statusTellsGuests bool
}

func (r rowReader) isRow(rec record) bool {
	repeatsHeadings := slices.Equal(rec.cells, r.header.cells) // as in files that were joined
	isRemark := isComment(rec) && !isAddress(r.cell(rec, emailColumn)) || exampleRow.MatchString(r.cell(rec, emailColumn))
	return rec.line > r.header.line && !repeatsHeadings && !isRemark
}

func (r rowReader) row(rec record) Row {
	sendMail, understood := parseYesNo(cmp.Or(r.cell(rec, sendMailColumn), "yes"))
	accessEnds, dateErr := r.dates.parse(r.cell(rec, endDateColumn))
	row := Row{
		Line:        rec.line,
		Address:     unguard(firstValue(r.cell(rec, emailColumn))),
		Name:        r.name(rec),
		Message:     r.cell(rec, messageColumn),
		Language:    r.cell(rec, languageColumn),
		RedirectURL: r.cell(rec, redirectColumn),
		SendMail:    sendMail,
		AccessEnds:  accessEnds,
		State:       strings.ToLower(r.cell(rec, stateColumn)),
		Skip:        r.skip(rec),
	}
	switch {
	case row.Skip != "":
	case r.spills(rec):
		row.Problem = fmt.Sprintf("%s has no heading above it: add one, or put quotation marks around text that holds the delimiter", excerpt(rec.cells[len(rec.cells)-1]))
	case row.Address == "" && slices.ContainsFunc(rec.cells, phoneNumber.MatchString):
		row.Problem = "the e-mail address is missing, and a phone number cannot be invited"
	case row.Address == "":
		row.Problem = "the e-mail address is missing"
	case !understood:
		row.Problem = fmt.Sprintf("%s does not say whether to send the mail: write true or false", excerpt(r.cell(rec, sendMailColumn)))
	case dateErr != nil:
		row.Problem = dateErr.Error()
	}
	return row
}

// spills reports a record with more cells than its headings, whose cells may thus have shifted.
func (r rowReader) spills(rec record) bool {
	return len(r.header.cells) > 0 && len(rec.cells) > len(r.header.cells) && rec.width > r.header.width
}

func (r rowReader) name(rec record) string {
	name, first, last := unguard(r.cell(rec, nameColumn)), r.cell(rec, firstNameColumn), r.cell(rec, lastNameColumn)
	_, hasFirst := r.layout[firstNameColumn]
	_, hasLast := r.layout[lastNameColumn]
	switch {
	case hasFirst && hasLast:
		return cmp.Or(name, strings.TrimSpace(first+" "+last))
	// Beside "Vorname" or "Prénom", "Name" and "Nom" usually mean the family name.
	case first != "" && !strings.HasPrefix(name, first+" "):
		return strings.TrimSpace(first + " " + name)
	// Beside "Apellidos" or "Cognome", "Nombre" and "Nome" mean the given name.
	case !strings.Contains(name, last):
		return strings.TrimSpace(name + " " + last)
	}
	return name
}

// parseYesNo knows the words that Excel turns true and false into.
func parseYesNo(cell string) (yes, understood bool) {
	switch strings.ToLower(cell) {
	case "true", "yes", "y", "1", "wahr", "ja", "vrai", "oui":
		return true, true
	case "false", "no", "n", "0", "falsch", "nein", "faux", "non":
		return false, true
	}
	return false, false
}
