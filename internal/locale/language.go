package locale

import (
	"cmp"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"time"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"golang.org/x/text/message"
)

// Args fill the placeholders of a message: {{.Guest}} becomes Args["Guest"].
type Args map[string]string

// Language writes messages, dates and durations for one reader. Get one from
// Catalog.For. Its results are plain text, which HTML must still escape.
type Language struct {
	tag     string
	zone    *time.Location
	books   []*phrasebook // its own, and then those that it falls back on
	numbers *message.Printer
}

// Tag returns a tag such as "de" or "pt-BR".
func (l Language) Tag() string { return l.tag }

// Has reports whether there is a message with this id, if only in a language to fall back on.
func (l Language) Has(id string) bool { return l.bookWith(id) != nil }

func (l Language) bookWith(id string) *phrasebook {
	for _, book := range l.books {
		if book.messages[id] != nil {
			return book
		}
	}
	return nil
}

// T returns the message id, filled from data, where later values win. An
// unknown id comes back as it is, so that the gap shows.
func (l Language) T(id string, data ...Args) string {
	return l.localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: merge(data)})
}

// Plural is T for a message whose form depends on count, which it gets as {{.Count}}.
func (l Language) Plural(id string, count int, data ...Args) string {
	args := merge(data)
	args["Count"] = l.Number(count)
	return l.localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: args, PluralCount: count})
}

func (l Language) localize(config *i18n.LocalizeConfig) string {
	book := l.bookWith(config.MessageID)
	if book == nil {
		return config.MessageID
	}
	// Where a plural form is missing, the error comes with the "other" form, which will do.
	text, _ := book.localizer.Localize(config)
	return cmp.Or(text, config.MessageID)
}

func merge(data []Args) Args {
	merged := Args{}
	for _, args := range data {
		maps.Copy(merged, args)
	}
	return merged
}

// Number groups the thousands of n: "1,999" or "1.999".
func (l Language) Number(n int) string { return l.numbers.Sprintf("%d", n) }

// Date writes the day of t in the catalog's time zone: "21 March 2027".
func (l Language) Date(t time.Time) string { return l.T("time.date", l.dateParts(t, "time.month.")) }

// ShortDate is Date for a table: "21 Mar 2027".
func (l Language) ShortDate(t time.Time) string {
	return l.T("time.date", l.dateParts(t, "time.shortMonth."))
}

// DayAndMonth is ShortDate without the year: "21 Mar".
func (l Language) DayAndMonth(t time.Time) string {
	return l.T("time.dayAndMonth", l.dateParts(t, "time.shortMonth."))
}

// ShortDateTime is DateTime for a table: "21 Mar 2027, 14:05 CET".
func (l Language) ShortDateTime(t time.Time) string {
	return l.ShortDate(t) + t.In(l.zone).Format(", 15:04 MST")
}

func (l Language) dateParts(t time.Time, monthNames string) Args {
	year, month, day := t.In(l.zone).Date()
	return Args{"Day": strconv.Itoa(day), "Month": l.T(monthNames + strconv.Itoa(int(month))), "Year": strconv.Itoa(year)}
}

// DateTime writes t with its time zone: "21 March 2027 at 14:05 (CET, UTC+1)".
// It drops the seconds, so a deadline is never stated later than it is.
func (l Language) DateTime(t time.Time) string {
	t = t.In(l.zone)
	return l.T("time.dateTime", Args{"Date": l.Date(t), "Time": t.Format("15:04"), "Zone": zoneName(t)})
}

// zoneName always gives the offset, because a guest abroad may not know the
// abbreviation, and some of them stand for several zones.
func zoneName(t time.Time) string {
	name, seconds := t.Zone()
	offset := "UTC"
	if seconds != 0 {
		sign, minutes := "+", seconds/60
		if seconds < 0 {
			sign, minutes = "-", -minutes
		}
		offset += sign + strings.TrimSuffix(fmt.Sprintf("%d:%02d", minutes/60, minutes%60), ":00")
	}
	if name == "" || name == "UTC" || strings.ContainsAny(name, "+-") {
		return offset
	}
	return name + ", " + offset
}

// Duration writes d to the second, as an operator would have set it: "120
// days", "36 hours", "90 minutes", and else in parts, as in "4 days 4 hours".
// German is in the nominative, so write "120 Tage lang" and not "nach 120 Tagen".
// Polish is in the accusative, for "przez".
func (l Language) Duration(d time.Duration) string {
	const day = 24 * time.Hour
	units := []struct {
		id   string
		size time.Duration
	}{{"time.days", day}, {"time.hours", time.Hour}, {"time.minutes", time.Minute}, {"time.seconds", time.Second}}

	rest := max(d.Round(time.Second), 0)
	var parts []string
	for _, unit := range units {
		count := int(rest / unit.size)
		// One and a half of a unit reads better in the next smaller one.
		if count == 0 || (len(parts) == 0 && rest == unit.size*3/2) {
			continue
		}
		parts = append(parts, l.Plural(unit.id, count))
		rest %= unit.size
	}
	return cmp.Or(strings.Join(parts, " "), l.Plural("time.seconds", 0))
}
