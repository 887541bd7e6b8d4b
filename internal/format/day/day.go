// Package day reads end dates as people and spreadsheets write them. A day without a time is the last day of access,
// and ends with its last second in the site's time zone.
package day

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// maxLength is far above the longest date that is written out.
const maxLength = 100

// End returns the last second of the day on which t falls in zone.
func End(t time.Time, zone *time.Location) time.Time {
	year, month, day := t.In(zone).Date()
	// Where clocks change at midnight, 23:59:59 may come twice and 00:00:00 not at all.
	end := time.Date(year, month, day, 23, 59, 59, 0, zone)
	if later := end.Add(time.Hour); later.Day() == day {
		end = later
	}
	return end.UTC()
}

// Parse reads one end date. With nothing else to go by, it refuses what it would have to guess.
func Parse(text string, zone *time.Location) (time.Time, error) {
	w := split(text)
	switch dates := w.readings(w.usualOrders()); {
	case len(dates) > 1:
		return time.Time{}, w.ambiguous()
	case len(dates) == 1:
		if end, ok := w.at(dates[0], zone, false); ok {
			return end, nil
		}
	}
	return time.Time{}, w.noDate()
}

// written is an end date taken apart.
type written struct {
	text string
	// parts holds the three numbers as they stand, a month's name as its number. They are empty if text is no date.
	parts [3]string
	// separator is "-", "/" or ".", and empty beside a month's name.
	separator string
	// named is 1 or 2 if that part, counted from 1, was a month's name.
	named int
	clock []string // a match of clockPattern, or nil
}

var (
	clockPattern = regexp.MustCompile(`(?i)(?:T|,? (?:at |um |à )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap])?(?:\.?m\.?| ?Uhr)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$`)
	inNumbers    = regexp.MustCompile(`^(\d{1,4}) ?([-/.]) ?(\d\d?) ?[-/.] ?(\d{1,4})\.?$`)
	yearFirst    = regexp.MustCompile(`^(20\d\d)(?:(\d\d)(\d\d)|[年년] ?(\d\d?)[月월] ?(\d\d?)[日일])$`)
	nameInMiddle = regexp.MustCompile(`^(\d{1,4})(?:\.|º|er|st|nd|rd|th)?(?: de | of |[ /-])?(\pL{3,})\.?(?: del? |,? |[/-])?(\d{1,4})$`)
	nameFirst    = regexp.MustCompile(`^(\pL{3,})\.?[ /-](\d\d?)(?:st|nd|rd|th)?(?:,? |[,/-])(\d{4}|\d\d)$`)
	firstWord    = regexp.MustCompile(`^([\pL-]{2,})\.?,? (?:den )?`)
	dashes       = strings.NewReplacer("–", "-", "‑", "-", "−", "-", "\u200e", "", "\u200f", "")
)

func split(text string) written {
	w := written{text: text}
	if len(text) > maxLength {
		return w
	}
	// An apostrophe keeps a spreadsheet from converting a cell, and Polish puts "r." behind the year.
	text = strings.TrimSuffix(strings.TrimPrefix(strings.Join(strings.Fields(dashes.Replace(text)), " "), "'"), " r.")
	if w.clock = clockPattern.FindStringSubmatch(text); w.clock != nil {
		text = strings.TrimSuffix(text, w.clock[0])
	}
	if m := firstWord.FindStringSubmatch(text); m != nil && isWeekday(m[1]) && !nameFirst.MatchString(text) {
		text = text[len(m[0]):]
	}
	if m := inNumbers.FindStringSubmatch(text); m != nil {
		w.parts, w.separator = [3]string{m[1], m[3], m[4]}, m[2]
	} else if m := yearFirst.FindStringSubmatch(text); m != nil {
		w.parts = [3]string{m[1], m[2] + m[4], m[3] + m[5]}
	} else if m := nameInMiddle.FindStringSubmatch(text); m != nil {
		w.parts, w.named = [3]string{m[1], strconv.Itoa(monthNamed(m[2])), m[3]}, 2
	} else if m := nameFirst.FindStringSubmatch(text); m != nil {
		w.parts, w.named = [3]string{strconv.Itoa(monthNamed(m[1])), m[2], m[3]}, 1
	}
	return w
}

// at joins a day with the clock. Unless it is exact, midnight without an offset is a spreadsheet's way to write a day.
func (w written) at(date time.Time, zone *time.Location, exact bool) (time.Time, bool) {
	var hour, minute, second int
	var half, offset string
	if w.clock != nil {
		hour, minute, second, half, offset = number(w.clock[1]), number(w.clock[2]), number(w.clock[3]), strings.ToLower(w.clock[4]), w.clock[5]
	}
	switch {
	case half == "a" && hour == 12:
		hour = 0
	case half == "p" && hour < 12:
		hour += 12
	}
	if w.clock == nil || hour+minute+second == 0 && offset == "" && !exact {
		return End(time.Date(date.Year(), date.Month(), date.Day(), 12, 0, 0, 0, zone), zone), true
	}
	text, layout := fmt.Sprintf("%s %02d:%02d:%02d", date.Format(time.DateOnly), hour, minute, second), time.DateTime
	if offset = strings.ReplaceAll(offset, ":", ""); strings.ContainsAny(offset, "+-") {
		text, layout = text+offset[:3]+cmp.Or(offset[3:], "00"), layout+"-0700"
	} else if offset != "" {
		zone = time.UTC
	}
	end, err := time.ParseInLocation(layout, text, zone)
	return end.UTC(), err == nil
}

func (w written) quoted() string { return fmt.Sprintf("%.60q", w.text) }

func (w written) noDate() error {
	return guest.Invalid.Refusal("noDate", "the end date {Text} is not a date: write it as 2027-01-31", w.quoted())
}

func (w written) ambiguous() error {
	if _, possible := w.in(yearMonthDay); possible {
		return guest.Invalid.Refusal("yearFirstOrLast", "the end date {Text} could have the year first or last: write it as 2027-01-31", w.quoted())
	}
	return guest.Invalid.Refusal("dayOrMonthFirst", "the end date {Text} could have the day or the month first: write it as 2027-01-31", w.quoted())
}

// number reads digits that a pattern has matched, and none as 0.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
