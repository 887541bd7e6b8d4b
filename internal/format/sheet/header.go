package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

type column int

const (
	unknownColumn column = iota
	emailColumn
	addressColumn // holds the e-mail address only if there is no emailColumn
	nameColumn
	firstNameColumn
	lastNameColumn
	messageColumn
	languageColumn
	redirectColumn
	sendMailColumn
	stateColumn
)

// maxTitleRows is how far down the headings may be.
const maxTitleRows = 30

// columnOf knows Graph's and Entra's names, and the usual ones in English, German and French.
func columnOf(heading string) column {
	if match := entraProperty.FindStringSubmatch(heading); match != nil {
		return cmp.Or(columnOf(match[1]), columnNamed(strings.Replace(heading, match[0], "", 1)))
	}
	return columnNamed(heading)
}

func columnNamed(heading string) column {
	switch headingKey(heading) {
	case "email", "emails", "mail", "emailaddress", "emailaddresses", "mailaddress", "guestemail", "inviteeemail", "inviteduseremailaddress",
		"emailadresse", "emailadressen", "mailadresse", "courriel", "mel", "adresseemail", "adressemail", "adressecourriel",
		"adresseelectronique", "adressedemessagerie":
		return emailColumn
	case "address", "addresses", "adresse", "adressen", "adresses":
		return addressColumn
	case "name", "displayname", "fullname", "guestname", "inviteename", "inviteduserdisplayname", "anzeigename", "nom", "nomcomplet", "nomdaffichage":
		return nameColumn
	case "firstname", "givenname", "vorname", "prenom":
		return firstNameColumn
	case "lastname", "surname", "familyname", "nachname", "familienname", "nomdefamille":
		return lastNameColumn
	case "message", "personalmessage", "customizedmessagebody", "nachricht":
		return messageColumn
	case "language", "lang", "locale", "messagelanguage", "sprache", "langue":
		return languageColumn
	case "redirect", "redirecturl", "redirectionurl", "inviteredirecturl":
		return redirectColumn
	case "sendemail", "sendmail", "sendinvitationmessage", "emailsenden", "mailsenden", "envoyerlemail":
		return sendMailColumn
	case "state":
		return stateColumn
	}
	return unknownColumn
}

var (
	// Entra's headings are prose around a fixed name: "Email address to invite [inviteeEmail] Required".
	entraProperty = regexp.MustCompile(`\[([\w ]+)\]`)
	remark        = regexp.MustCompile(`(?i)\((required|optional|pflicht\w*|obligatoire|facultatif)\)`)
)

// headingKey keeps only letters and digits, in lower case and without accents.
func headingKey(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '@' {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(remark.ReplaceAllString(heading, "")))
}

// findHeader tries each delimiter, and keeps the one under which most headings
// make sense. The scanner stands below them. It is nil if there are no headings.
func findHeader(text, delimiters string) (best record, body *scanner) {
	bestScore := 0
	for _, delimiter := range delimiters {
		s := newScanner(text, string(delimiter))
		for range maxTitleRows {
			rec, err := s.next()
			if err != nil || holdsAddress(rec) { // whoever reads the file meets the error again
				break
			}
			if score := headerScore(rec); score > bestScore {
				best, body, bestScore = rec, new(*s), score
			}
		}
	}
	return best, body
}

// loneAddress matches an address that is not part of a sentence, such as a title.
var loneAddress = regexp.MustCompile(`(^|[,;|\t])\s*[^\s@]+@[^\s@]+\s*($|[,;|\t])|<\S+@\S+>`)

func holdsAddress(rec record) bool { return slices.ContainsFunc(rec.cells, loneAddress.MatchString) }

// headerScore is 0 unless the record names a column of addresses.
func headerScore(rec record) int {
	known, usable := 0, false
	for _, cell := range rec.cells {
		col := columnOf(cell)
		usable = usable || col == emailColumn || col == addressColumn
		if col != unknownColumn {
			known++
		}
	}
	if !usable {
		return 0
	}
	return known*maxColumns + len(rec.cells)
}

// layout says which cell holds which column.
type layout map[column]int

func layoutOf(header record) (layout, error) {
	l := layout{}
	for i, heading := range header.cells {
		col := columnOf(heading)
		if first, taken := l[col]; taken && col != unknownColumn {
			return nil, &Error{
				Line:  header.line,
				Cause: fmt.Sprintf("the headings %s and %s mean the same", excerpt(header.cells[first]), excerpt(heading)),
				Fix:   "remove or rename one of these columns",
			}
		}
		l[col] = i
	}
	if _, ok := l[emailColumn]; !ok {
		l[emailColumn] = l[addressColumn]
	}
	return l, nil
}

func (l layout) cell(rec record, col column) string {
	if i, ok := l[col]; ok && i < len(rec.cells) {
		return rec.cells[i]
	}
	return ""
}
