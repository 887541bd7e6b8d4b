package day

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// monthNames holds each month in English, German, French, Spanish, Italian, Dutch and Polish, as plain writes it.
//
//nolint:misspell // other languages
var monthNames = []string{
	"january januar janner janvier enero gennaio januari styczen stycznia",
	"february februar fevrier febrero febbraio februari luty lutego",
	"march marz maerz mrz mars marzo maart mrt marzec marca",
	"april avril abril aprile kwiecien kwietnia",
	"may mai mayo maggio mei maja",
	"june juni juin junio giugno czerwiec czerwca",
	"july juli juillet julio luglio lipiec lipca",
	"august aout agosto augustus sierpien sierpnia",
	"september septembre septiembre settembre wrzesien wrzesnia",
	"october oktober octobre octubre ottobre pazdziernika",
	"november novembre noviembre listopada",
	"december dezember decembre diciembre dicembre grudzien grudnia",
}

const weekdayNames = " monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag samstag sonntag" +
	" lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves viernes sabado domingo" +
	" lunedi martedi mercoledi giovedi venerdi sabato domenica maandag dinsdag woensdag donderdag vrijdag zaterdag zondag" +
	" poniedziałek wtorek sroda czwartek piatek sobota niedziela"

// monthNamed takes the start of a name. It returns 0 unless that fits exactly one month.
func monthNamed(name string) (month int) {
	start := " " + plain(name)
	for i, names := range monthNames {
		if !strings.Contains(" "+names, start) {
			continue
		}
		if month != 0 {
			return 0
		}
		month = i + 1
	}
	return month
}

func isWeekday(name string) bool { return strings.Contains(weekdayNames, " "+plain(name)) }

// plain writes a word in lower case and without accents.
func plain(word string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(word))
}

// pattern matches DD.MM.YYYY with the letters of the languages above: TT, JJ or GG for the day, JJJJ, AAAA or RRRR for the year.
var pattern = regexp.MustCompile(`(?i)(?:^|[^\pL])((?:([dtjgmyar]{1,4})[ ./-]([dtjgmyar]{1,4})[ ./-]([dtjgmyar]{1,4}))|(yy(?:yy)?|jjjj|aaaa)(mm)(dd|tt|jj)|(dd|tt|jj|mm)(mm|dd)(yy(?:yy)?|jjjj|aaaa))(?:$|[^\pL])`)

// orderIn finds a pattern in a heading, and returns it with the order that it names.
func orderIn(heading string) (order, string) {
	match := pattern.FindStringSubmatch(heading)
	if match == nil {
		return "", ""
	}
	var letters string
	for _, part := range match[2:] {
		if part = strings.ToLower(part); part != "" && strings.Trim(part, part[:1]) == "" {
			letters += part[:1]
		}
	}
	// J is the French day, and the German and Dutch year.
	j := "d"
	if strings.ContainsAny(letters, "dt") {
		j = "y"
	}
	named := order(strings.NewReplacer("t", "d", "g", "d", "j", j, "a", "y", "r", "y").Replace(letters))
	if !slices.Contains(knownOrders, named) && named != "ydm" {
		return "", ""
	}
	return named, match[1]
}

// WithoutPattern takes a pattern such as DD.MM.YYYY out of a heading.
func WithoutPattern(heading string) string {
	if _, found := orderIn(heading); found != "" {
		return strings.Replace(heading, found, "", 1)
	}
	return heading
}
