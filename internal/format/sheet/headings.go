package sheet

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/guestflow/guestflow/internal/format/day"
)

// column is what a column holds, in the words of File.Used.
type column string

const (
	unknownColumn column = ""
	emailColumn   column = "address"
	// addressColumn may be the postal address.
	addressColumn   column = "some address"
	nameColumn      column = "name"
	firstNameColumn column = "first name"
	lastNameColumn  column = "last name"
	messageColumn   column = "message"
	languageColumn  column = "language"
	redirectColumn  column = "redirect URL"
	sendMailColumn  column = "send mail"
	endDateColumn   column = "end date"
	stateColumn     column = "state"
	statusColumn    column = "account status"
	enabledColumn   column = "account enabled"
	disabledColumn  column = "account disabled"
	userTypeColumn  column = "user type"
	// principalColumn tells Microsoft's guests from its members where no userTypeColumn does.
	principalColumn column = "sign-in name"
)

// headings lists, as headingKey writes them, Graph's and Entra's names, and the usual
// ones in English, German and French. Addresses and names have more languages.
var headings = map[column]string{
	emailColumn: `email emails mail emailaddress emailaddresses mailaddress guestemail inviteeemail inviteduseremailaddress
		emailadresse emailadressen mailadresse courriel mel adresseemail adressemail adressecourriel adresseelectronique adressedemessagerie
		correo correoelectronico postaelettronica indirizzoemail emailadres adresemail epost epostadress epostadresse`,
	addressColumn: `address addresses adresse adressen adresses`,
	nameColumn: `name displayname fullname guestname inviteename inviteduserdisplayname contactname anzeigename vollstandigername
		nom nomcomplet nomdaffichage nomaafficher nombre nombrecompleto nome nomecompleto naam namn navn imieinazwisko`,
	firstNameColumn: `firstname givenname vorname prenom voornaam imie fornamn`,
	lastNameColumn:  `lastname surname familyname nachname familienname nomdefamille apellido apellidos cognome sobrenome achternaam nazwisko efternamn`,
	messageColumn:   `message personalmessage customizedmessagebody nachricht`,
	languageColumn:  `language lang locale messagelanguage sprache langue idioma lingua taal jezyk`,
	redirectColumn:  `redirect redirecturl redirectionurl inviteredirecturl`,
	sendMailColumn:  `sendemail sendmail sendinvitationmessage emailsenden mailsenden envoyerlemail`,
	// "Expires (UTC)" in an export is whichever deadline comes first, and is left out on purpose.
	endDateColumn: `accessendsdatetime accessends accessendsutc accessendson accessend accessenddate accessuntil accessexpires endofaccess
		enddate ends until validuntil expires expireson expiry expirydate expiration expirationdate
		enddatum zugangendet zugangendetam zugangbis zugangsende gultigbis befristetbis ablaufdatum
		datedefin findacces findelacces accesjusquau valablejusquau datedexpiration fin jusquau expirele datefin
		end endson enddatetime endsat expiresat validto validthrough lastday lastdayofaccess accountexpires accountexpirationdate
		ende bis ablauf letztertag fechadefin fechafin validohasta fechadecaducidad datadifine datafine scadenza datadiscadenza validofinoal
		einddatum geldigtot vervaldatum datazakonczenia datawaznosci waznedo`,
	stateColumn:     `state`,
	statusColumn:    `status accountstatus userstatus kontostatus statut`,
	enabledColumn:   `accountenabled enabled isenabled active isactive aktiv aktiviert kontoaktiviert actif compteactive`,
	disabledColumn:  `disabled accountdisabled deactivated suspended blocked blockcredential signinblocked deaktiviert gesperrt desactive`,
	userTypeColumn:  `usertype invitedusertype benutzertyp typedutilisateur`,
	principalColumn: `userprincipalname benutzerprinzipalname nomdutilisateurprincipal`,
}

var columnByKey = func() map[string]column {
	columns := map[string]column{}
	for col, keys := range headings {
		for key := range strings.FieldsSeq(keys) {
			columns[key] = col
		}
	}
	return columns
}()

var (
	// Entra's headings are prose around a fixed name: "Email address to invite [inviteeEmail] Required".
	entraProperty = regexp.MustCompile(`\[([\w ]+)\]`)
	patternWord   = regexp.MustCompile(`(?i)\b(format|as|als|im)\b`)
	remark        = regexp.MustCompile(`(?i)\((required|optional|pflicht\w*|obligatoire|facultatif)\)`)
)

func columnOf(heading string) column {
	if len(heading) > maxHeading {
		return unknownColumn
	}
	if bare := day.WithoutPattern(heading); bare != heading {
		return columnOf(patternWord.ReplaceAllString(bare, ""))
	}
	if match := entraProperty.FindStringSubmatch(heading); match != nil {
		return cmp.Or(columnOf(match[1]), columnByKey[headingKey(strings.Replace(heading, match[0], "", 1))])
	}
	return columnByKey[headingKey(heading)]
}

// maxHeading is far above the longest heading that means something here.
const maxHeading = 300

// headingKey keeps only letters and digits, in lower case and without accents.
func headingKey(heading string) string {
	if len(heading) > maxHeading {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '@' {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(remark.ReplaceAllString(heading, "")))
}

// claim is how strongly a heading says that the addresses below it are those to invite.
type claim int

const (
	someoneElses claim = iota
	secondary
	unclaimed
	primary
	theGuests
)

// These match a headingKey.
//
//nolint:misspell // other languages
var (
	someoneElsesPattern = regexp.MustCompile(`sponsor|inviter|(invited|created|added|shared|modified)by|manager|supervisor|owner|assistant|` +
		`^(host|from|sender|replyto|b?cc)(e?mail|$)|eingeladenvon|erstelltvon|einladend|gastgeber|betreuer|vorgesetzt|absender|` +
		`(invite|cree)e?par|parrain|responsable|expediteur`)
	secondaryPattern = regexp.MustCompile(`[2-9]|second|alternat|other|additional|recovery|proxy|alias|principalname|^upn$|user(name|id)|login|displayname|` +
		`zweit|sekundar|weitere|benutzername|autre`)
	primaryPattern = regexp.MustCompile(`1|prima(ry|r|ire)|principal|^main|haupt`)
	guestPattern   = regexp.MustCompile(`guest|invitee|external|gast|extern|^(e?mail|courriel|adresse)?(del)?invite$`)
)

func claimOf(heading string) claim {
	switch key, col := headingKey(heading), columnOf(heading); {
	case someoneElsesPattern.MatchString(key):
		return someoneElses
	case col == addressColumn:
		return primary
	case col != unknownColumn, secondaryPattern.MatchString(key):
		return secondary
	case guestPattern.MatchString(key):
		return theGuests
	case primaryPattern.MatchString(key):
		return primary
	}
	return unclaimed
}
