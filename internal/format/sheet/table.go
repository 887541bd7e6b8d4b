package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/guest"
)

var (
	// exampleRow marks the sample row in Entra's template, which people forget to remove.
	exampleRow = regexp.MustCompile(`^(?i)(example|beispiel|exemple)[\s\pZ]*:`) //nolint:misspell // French
	// microsoftPortal is where Entra's template leads every guest. Nobody means that here.
	microsoftPortal = regexp.MustCompile(`^(?i)https://(myapps\.microsoft\.com|myapplications\.microsoft\.com|account\.activedirectory\.windowsazure\.com)([/?#]|$)`)
	formulaError    = regexp.MustCompile(`(^| )#[A-Z/0]{2,10}[!?]?( |$)`)
	// garbled finds what a code page makes of a letter that it lacks, and UTF-8 that was opened as Windows-1252.
	garbled     = regexp.MustCompile(`\?\pL|\?\?|\pL\?( |$)|[ÃÅÄ][\x{80}-\x{BF}™›Ÿœ–„]`)
	phoneNumber = regexp.MustCompile(`^\+\d[\d ()./-]{6,}$`)
)

var noteOnRedirect = guest.Say("presetRedirect", "Microsoft's preset redirect URL was left out, so these invitations lead to OpenCloud.")

func (t *table) read(opts ReadOptions, epoch day.Epoch) (File, error) {
	l, err := t.layout()
	if err != nil {
		return File{}, err
	}
	r := rowReader{layout: l, header: t.header}
	if i, ok := l[statusColumn]; ok {
		r.statusTellsGuests = slices.ContainsFunc(t.values(i), saysGuest)
	}

	var (
		file     File
		kept     rowList
		endDates []string
		damaged  string // the first such name
	)
	file.Used, file.Ignored = t.describe(l)
	for rec, err := range t.all {
		if err != nil {
			return File{}, err
		}
		if !r.isRow(rec) {
			continue
		}
		row := r.row(rec)
		if microsoftPortal.MatchString(row.RedirectURL) {
			row.RedirectURL, file.Notes = "", []guest.Sentence{noteOnRedirect}
		}
		if damaged == "" && garbled.MatchString(row.Name) {
			damaged = excerpt(row.Name)
		}
		if err := kept.add(row); err != nil {
			return File{}, err
		}
		endDates = append(endDates, fmt.Sprintf("%.101s", r.cell(rec, endDateColumn)))
	}
	file.Rows = kept.rows
	if damaged != "" {
		file.Notes = append(file.Notes, guest.Say("lostLetters", "the name {Name} seems to have lost letters when the file was saved", damaged))
	}
	if i := slices.IndexFunc(file.Rows, func(row Row) bool { return row.Name != "" }); i >= 0 && len(t.header.cells) == 0 {
		file.Notes = append(file.Notes, noteOnName(file.Rows[i].Name))
	}
	if i, ok := l[endDateColumn]; ok {
		return file, kept.addEndDates(day.NewColumn(t.label(i), endDates, opts.Zone, epoch), endDates)
	}
	file.Notes = append(file.Notes, t.notesOnUnreadDates(opts, epoch)...)
	return file, nil
}

// rowReader turns the records of one table into rows.
type rowReader struct {
	layout
	header record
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
	row := Row{
		Line:        rec.line,
		Address:     unguard(firstValue(r.cell(rec, emailColumn))),
		Message:     r.cell(rec, messageColumn),
		Language:    r.cell(rec, languageColumn),
		RedirectURL: r.cell(rec, redirectColumn),
		SendMail:    sendMail,
		State:       strings.ToLower(r.cell(rec, stateColumn)),
		Skip:        r.skip(rec),
	}
	row.Name, row.GivenName, row.Surname = r.name(rec)
	switch {
	case row.Skip != "":
	case r.spills(rec):
		row.Problem = guest.Say("rowSpills", "{Text} has no heading above it: add one, or put quotation marks around text that holds the delimiter", excerpt(rec.cells[len(rec.cells)-1]))
	case row.Address == "" && slices.ContainsFunc(rec.cells, phoneNumber.MatchString):
		row.Problem = guest.Say("onlyPhone", "the e-mail address is missing, and a phone number cannot be invited")
	case row.Address == "":
		row.Problem = guest.Say("addressMissing", "the e-mail address is missing")
	case !understood:
		row.Problem = guest.Say("badSendMail", "{Text} does not say whether to send the mail: write true or false", excerpt(r.cell(rec, sendMailColumn)))
	case formulaError.MatchString(row.Name):
		row.Problem = guest.Say("nameIsFormula", "the name {Name} is a formula without a result", excerpt(row.Name))
	}
	return row
}

// spills reports a record with more cells than its headings, whose cells may thus have shifted.
func (r rowReader) spills(rec record) bool {
	return len(r.header.cells) > 0 && len(rec.cells) > len(r.header.cells) && rec.width > r.header.width
}

// name returns the whole name, and its parts where the file gives them apart.
func (r rowReader) name(rec record) (whole, given, surname string) {
	name, first, last := unguard(r.cell(rec, nameColumn)), r.cell(rec, firstNameColumn), r.cell(rec, lastNameColumn)
	_, hasFirst := r.layout[firstNameColumn]
	_, hasLast := r.layout[lastNameColumn]
	switch {
	case hasFirst && hasLast:
		whole, given, surname = name, first, last
	// Beside "Vorname" or "Prénom", "Name" and "Nom" usually mean the family name.
	case first != "" && !strings.HasPrefix(name, first+" "):
		given, surname = first, name
	// Beside "Apellidos" or "Cognome", "Nombre" and "Nome" mean the given name.
	case !strings.Contains(name, last):
		given, surname = name, last
	default:
		return name, "", ""
	}
	if whole = cmp.Or(whole, strings.TrimSpace(given+" "+surname)); given == "" || surname == "" {
		return whole, "", "" // one cell may hold all of it
	}
	return whole, given, surname
}

// parseYesNo knows the words that Excel turns true and false into.
func parseYesNo(cell string) (yes, understood bool) {
	switch strings.ToLower(cell) {
	case "true", "yes", "y", "1", "wahr", "ja", "vrai", "oui", "sí", "sì", "si", "verdadero", "vero", "waar", "tak", "prawda":
		return true, true
	case "false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso", "nee", "onwaar", "nie", "fałsz":
		return false, true
	}
	return false, false
}
