package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// calendar reads the end dates of one file.
type calendar struct {
	zone *time.Location
	// exact says that midnight is meant as a time, and is not a spreadsheet's way to write a day.
	exact bool
	// dayFirst and monthFirst say what the column's other dates show about 03/04/2027.
	dayFirst, monthFirst bool
	// serials says that a number counts days, as in a workbook: from 1900, or from 1904.
	serials, from1904 bool
}

var (
	noEndPattern = regexp.MustCompile(`^(?i)(|-|–|n/a|none|never|unlimited|nie|keine?s?|unbefristet|jamais|aucune?|illimitée?)$`)
	clockPattern = regexp.MustCompile(`(?i)(?:T|,? )(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$`)
	yearFirst    = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$`)
	dotted       = regexp.MustCompile(`^(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)$`)
	eitherOrder  = regexp.MustCompile(`^(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)\b`)
	dayAndName   = regexp.MustCompile(`^(\d\d?)(?:\.|er|st|nd|rd|th)?[ -](\pL{3,})\.?[ -](\d{4}|\d\d)$`)
	nameAndDay   = regexp.MustCompile(`^(\pL{3,})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$`)
)

// monthNames holds each month in English, German and French, as headingKey writes it.
//
//nolint:misspell // other languages
var monthNames = []string{
	"january januar janvier", "february februar fevrier", "march marz mrz mars", "april avril", "may mai", "june juni juin",
	"july juli juillet", "august aout", "september septembre", "october oktober octobre", "november novembre", "december dezember decembre",
}

// forColumn learns from a column's heading and values how to read them.
func (c calendar) forColumn(heading string, values []string) calendar {
	if strings.HasSuffix(headingKey(heading), "utc") {
		c.zone, c.exact = time.UTC, true
	}
	for _, value := range values {
		if match := eitherOrder.FindStringSubmatch(value); match != nil {
			c.dayFirst = c.dayFirst || number(match[1]) > 12
			c.monthFirst = c.monthFirst || number(match[2]) > 12
		}
	}
	return c
}

// parse returns zero for no end. A day without a time is the last day of access.
func (c calendar) parse(cell string) (time.Time, error) {
	if noEndPattern.MatchString(cell) {
		return time.Time{}, nil
	}
	text := strings.Join(strings.Fields(c.withoutSerial(cell)), " ")
	clock := clockPattern.FindStringSubmatch(text)
	if clock != nil {
		text = strings.TrimSuffix(text, clock[0])
	}
	if c.isAmbiguous(text) {
		return time.Time{}, fmt.Errorf("the end date %s could have the day or the month first: write it as 2027-01-31", excerpt(cell))
	}
	end, err := c.at(c.isoDate(text), clock)
	if err != nil {
		return time.Time{}, fmt.Errorf("the end date %s is not a date: write it as 2027-01-31", excerpt(cell))
	}
	return end.UTC(), nil
}

// withoutSerial writes out a workbook's date. A small number, such as 90 or 2027, was not meant as one.
func (c calendar) withoutSerial(cell string) string {
	days, err := strconv.ParseFloat(cell, 64)
	if plausible := days > 30_000 && days < 100_000; err != nil || !c.serials || !plausible {
		return cell
	}
	date, err := excelize.ExcelDateToTime(days, c.from1904)
	if err != nil {
		return cell
	}
	return date.Round(time.Second).Format(time.DateTime)
}

func (c calendar) isAmbiguous(text string) bool {
	match := eitherOrder.FindStringSubmatch(text)
	if match == nil {
		return false
	}
	a, b := number(match[1]), number(match[2])
	return a != b && a <= 12 && b <= 12 && c.dayFirst == c.monthFirst
}

// isoDate rewrites a day as 2027-01-31, without checking that it exists.
func (c calendar) isoDate(text string) string {
	var year, month, day int
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		year, month, day = number(m[1]), number(m[2]), number(m[3])
	} else if m := dotted.FindStringSubmatch(text); m != nil {
		day, month, year = number(m[1]), number(m[2]), number(m[3])
	} else if m := dayAndName.FindStringSubmatch(text); m != nil {
		day, month, year = number(m[1]), monthNamed(m[2]), number(m[3])
	} else if m := nameAndDay.FindStringSubmatch(text); m != nil {
		month, day, year = monthNamed(m[1]), number(m[2]), number(m[3])
	} else if m := eitherOrder.FindStringSubmatch(text); m != nil && m[0] == text {
		day, month, year = number(m[1]), number(m[2]), number(m[3])
		if month > 12 || day <= 12 && c.monthFirst {
			day, month = month, day
		}
	}
	if year < 100 {
		year += 2000
	}
	return fmt.Sprintf("%04d-%02d-%02d", year, month, day)
}

// at joins a day with a match of clockPattern, which may be nil.
func (c calendar) at(date string, clock []string) (time.Time, error) {
	var hour, minute, second int
	var half, offset string
	if clock != nil {
		hour, minute, second, half, offset = number(clock[1]), number(clock[2]), number(clock[3]), strings.ToLower(clock[4]), clock[5]
	}
	switch {
	case half == "am" && hour == 12:
		hour = 0
	case half == "pm" && hour < 12:
		hour += 12
	}
	if isWholeDay := clock == nil || hour+minute+second == 0 && offset == "" && !c.exact; isWholeDay {
		hour, minute, second = 23, 59, 59
	}
	text := fmt.Sprintf("%s %02d:%02d:%02d", date, hour, minute, second)
	switch offset = strings.ReplaceAll(offset, ":", ""); {
	case offset == "":
		return time.ParseInLocation(time.DateTime, text, c.zone)
	case offset[0] == '+' || offset[0] == '-':
		return time.Parse(time.DateTime+"-0700", text+offset[:3]+cmp.Or(offset[3:], "00"))
	}
	return time.Parse(time.DateTime, text)
}

// monthNamed takes the start of a name. It returns 0 unless that fits exactly one month.
func monthNamed(name string) int {
	fits := func(names string) bool { return strings.Contains(" "+names, " "+headingKey(name)) }
	if count(monthNames, fits) != 1 {
		return 0
	}
	return slices.IndexFunc(monthNames, fits) + 1
}

// number reads digits that a pattern has matched, and none as 0.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
