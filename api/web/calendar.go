package web

import (
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// calendar turns the days in a form into end dates, for one caller. Access lasts through its last day in the site's zone.
type calendar struct {
	now   time.Time // in that zone
	usual time.Time // the end date of an invite that names none, if the site has one
	limit time.Time // the furthest end date that the caller may set, if there is one
}

func (s *site) calendar(v *visit) calendar {
	c := calendar{now: s.svc.Now().In(s.zone)}
	if ttl := s.svc.Rules.AccessTTL; ttl > 0 {
		c.usual = c.now.Add(ttl)
	}
	if !v.caller.Admin {
		c.limit = c.usual
	}
	return c
}

// endOf returns the last second of a day, and false if day is not a date.
func (c calendar) endOf(day string) (time.Time, bool) {
	start, err := time.ParseInLocation(time.DateOnly, day, c.now.Location())
	return start.AddDate(0, 0, 1).Add(-time.Second), err == nil
}

// accessEnd returns the end date for a last day, and zero for none. The day on which the limit falls ends at the limit.
func (c calendar) accessEnd(day string) (time.Time, error) {
	if day = strings.TrimSpace(day); day == "" {
		return time.Time{}, nil
	}
	end, isDate := c.endOf(day)
	switch {
	case !isDate:
		return end, guest.Refuse(guest.Invalid, "the last day of access is not a date such as 2027-01-31")
	case day < c.Today():
		return end, guest.Refuse(guest.Invalid, "the last day of access is in the past")
	case day == c.Latest():
		return c.limit, nil
	case !c.limit.IsZero() && end.After(c.limit):
		return end, guest.Refuse(guest.Invalid, "the last day of access can be %s at the latest; only an administrator can set a later one", c.Latest())
	}
	return end, nil
}

// Today returns the first day that a date field offers.
func (c calendar) Today() string { return c.now.Format(time.DateOnly) }

// Latest returns the last day that it offers, or "" if there is no limit.
func (c calendar) Latest() string {
	if c.limit.IsZero() {
		return ""
	}
	return c.limit.Format(time.DateOnly)
}

// Usual returns the end date of an invite that names none.
func (c calendar) Usual() time.Time { return c.usual }

// Proposal returns the day to offer for extending an end date: the site's usual term from now, or else three months more.
func (c calendar) Proposal(end time.Time) string {
	if c.usual.After(end) {
		return c.usual.Format(time.DateOnly)
	}
	if end.Before(c.now) {
		end = c.now
	}
	return end.In(c.now.Location()).AddDate(0, 3, 0).Format(time.DateOnly)
}
