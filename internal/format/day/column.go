package day

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// Epoch is the day from which a workbook counts its dates.
type Epoch int

// The epochs. A CSV file has none.
const (
	NoEpoch Epoch = iota
	From1900
	From1904
)

func (e Epoch) start() time.Time {
	if e == From1904 {
		return time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
}

// Serial returns t in UTC as a workbook that counts from 1900 stores it.
func Serial(t time.Time) float64 { return float64(t.Unix()-From1900.start().Unix()) / secondsPerDay }

const secondsPerDay = 24 * 60 * 60

// Column reads the end dates of one column. A pattern in its heading settles their order. Without one, the dates
// that can be read in only one way settle it for the others.
type Column struct {
	zone  *time.Location
	epoch Epoch
	// exact says that midnight is meant as a time.
	exact   bool
	stated  order
	pattern string
	// shown holds the orders that fit all dates of a shape.
	shown map[shape][]order
	// halfConverted says that a spreadsheet seems to have converted only the dates that fit its own order.
	halfConverted bool
}

var (
	inUTC = regexp.MustCompile(`(?i)utc[^\pL\d]*$`)
	// A small number, such as 90 or 2027, was not meant as a date.
	serialPattern = regexp.MustCompile(`^[3-9]\d{4}([.,]\d{1,20})?$`)
)

// NewColumn learns from a heading and all cells below it how to read them.
func NewColumn(heading string, cells []string, zone *time.Location, epoch Epoch) Column {
	c := Column{zone: zone, epoch: epoch, shown: map[shape][]order{}}
	if inUTC.MatchString(heading) {
		c.zone, c.exact = time.UTC, true
	}
	c.stated, c.pattern = orderIn(heading)
	var leftAsText, lateInMonth bool
	for _, cell := range cells {
		w, isSerial := c.withoutSerial(cell)
		if isSerial {
			lateInMonth = lateInMonth || number(w.parts[2]) > 12
			continue
		}
		possible := w.possibleOrders()
		if len(possible) == 0 {
			continue
		}
		leftAsText = leftAsText || w.separator != "" && !slices.Contains(possible, yearMonthDay) && len(possible) == 1
		if before, seen := c.shown[w.shape()]; seen {
			possible = slices.DeleteFunc(possible, func(o order) bool { return !slices.Contains(before, o) })
		}
		c.shown[w.shape()] = possible
	}
	c.halfConverted = epoch != NoEpoch && leftAsText && !lateInMonth
	return c
}

// Read returns the end date in a cell. guess says what it had to assume, if anything.
func (c Column) Read(cell string) (end time.Time, guess guest.Sentence, err error) {
	w, isSerial := c.withoutSerial(cell)
	var date time.Time
	if isSerial {
		date, _ = w.in(yearMonthDay)
		guess = c.guessAtSerial(cell, date)
	} else if date, guess, err = c.dateOf(w); err != nil {
		return time.Time{}, guess, err
	}
	end, ok := w.at(date, c.zone, c.exact)
	if !ok {
		return time.Time{}, guest.Sentence{}, w.noDate()
	}
	return end, guess, nil
}

func (c Column) guessAtSerial(cell string, date time.Time) guest.Sentence {
	switch {
	case c.epoch == NoEpoch:
		return guest.Say("guessedSerial", "the number {Text} was read as a spreadsheet's date, {Date}", cell, date.Format(time.DateOnly))
	case c.halfConverted && date.Day() != int(date.Month()):
		return guest.Say("halfConverted", "the workbook holds {Date} as a date and others as text, so it may have swapped day and month", date.Format(time.DateOnly))
	}
	return guest.Sentence{}
}

func (c Column) dateOf(w written) (date time.Time, guess guest.Sentence, err error) {
	if c.fitsPattern(w) {
		if date, ok := w.in(c.stated); ok {
			return date, guess, nil
		}
		return date, guess, guest.Invalid.Refusal("dateOffPattern", "the end date {Text} does not fit the heading's {Name}", w.quoted(), c.pattern)
	}
	all, usual := w.readings(knownOrders), w.readings(w.usualOrders())
	shown := w.readings(c.shown[w.shape()])
	if len(usual) == 1 && len(shown) > 1 {
		shown = usual
	}
	// Few people put a short year first, except between dashes.
	if len(shown) > 1 && w.separator != "-" {
		shown = w.readings(slices.DeleteFunc(slices.Clone(c.shown[w.shape()]), func(o order) bool {
			return o == yearMonthDay || !slices.Contains(w.usualOrders(), o)
		}))
	}
	switch {
	case len(all) == 0:
		return date, guess, w.noDate()
	case len(all) == 1:
		return all[0], guess, nil
	case len(shown) != 1:
		return date, guess, w.ambiguous()
	case len(usual) == 1 && usual[0].Equal(shown[0]):
		return shown[0], guess, nil
	}
	return shown[0], guest.Say("guessedDate", "the end date {Text} was read as {Date}", w.quoted(), shown[0].Format(time.DateOnly)), nil
}

// fitsPattern is false for a date that spells out another order than the heading's, as a spreadsheet may save it.
func (c Column) fitsPattern(w written) bool {
	if c.stated == "" || w.parts[0] == "" {
		return false
	}
	long := w.shape().longYear
	return (!long[0] || c.stated[0] == 'y') && (!long[1] || c.stated[2] == 'y') && (w.named == 0 || c.stated[w.named-1] == 'm')
}

// withoutSerial takes a cell apart, and reports whether it held the number of days that a spreadsheet stores.
func (c Column) withoutSerial(cell string) (written, bool) {
	match := serialPattern.FindStringSubmatch(cell)
	if match == nil {
		return split(cell), false
	}
	days, _ := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64) // the pattern admits only numbers
	at, layout := c.epoch.start().Add(time.Duration(math.Round(days*secondsPerDay))*time.Second), time.DateTime
	if match[1] == "" {
		layout = time.DateOnly
	}
	return split(at.Format(layout)), true
}

// Latest returns the last of the days that a cell can mean, and false if it holds no date.
func (c Column) Latest(cell string) (time.Time, bool) {
	w, _ := c.withoutSerial(cell)
	days := w.readings(knownOrders)
	if len(days) == 0 {
		return time.Time{}, false
	}
	return slices.MaxFunc(days, time.Time.Compare), true
}
