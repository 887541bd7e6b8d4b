package day

import (
	"slices"
	"strings"
	"time"
)

// order says which of a date's three parts is the day, the month and the year.
type order string

const (
	dayMonthYear order = "dmy"
	monthDayYear order = "mdy"
	yearMonthDay order = "ymd"
)

var knownOrders = []order{dayMonthYear, monthDayYear, yearMonthDay}

// in returns the day that w means in one order, if there is such a day.
func (w written) in(o order) (time.Time, bool) {
	part := func(letter string) string { return w.parts[strings.Index(string(o), letter)] }
	year, month, day := number(part("y")), number(part("m")), number(part("d"))
	if len(part("y")) == 2 {
		year += 2000
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	exists := year >= 1900 && int(date.Month()) == month && date.Day() == day
	return date, exists && len(part("d")) <= 2 && len(part("m")) <= 2 && (w.named == 0 || o[w.named-1] == 'm')
}

// possibleOrders returns the orders in which w is a day.
func (w written) possibleOrders() []order {
	return slices.DeleteFunc(slices.Clone(knownOrders), func(o order) bool {
		_, ok := w.in(o)
		return !ok
	})
}

// usualOrders leaves out what nobody means: the month first between dots, and a short year before a month's name.
func (w written) usualOrders() []order {
	switch {
	case w.separator == ".":
		return []order{dayMonthYear, yearMonthDay}
	case w.named == 2 && len(w.parts[0]) <= 2:
		return []order{dayMonthYear}
	}
	return knownOrders
}

// readings returns the different days that w can mean in these orders.
func (w written) readings(orders []order) (found []time.Time) {
	for _, o := range orders {
		if date, ok := w.in(o); ok && !slices.ContainsFunc(found, date.Equal) {
			found = append(found, date)
		}
	}
	return found
}

// shape is the same for the dates that one program wrote.
type shape struct {
	separator string
	named     int
	longYear  [2]bool
}

func (w written) shape() shape {
	return shape{w.separator, w.named, [2]bool{len(w.parts[0]) > 2, len(w.parts[2]) > 2}}
}
