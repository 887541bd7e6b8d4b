package web

import (
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/guest"
)

// calendar turns the days in a form into end dates, for one caller. Access lasts through its last day in the site's zone.
type calendar struct {
	now   time.Time // in that zone
	usual time.Time // the end date of an invite that names none, if the site has one
	limit time.Time // on the last day that the caller may choose, if there is one
}

func (s *site) calendar(v *visit) calendar {
	c := calendar{now: s.svc.Now().In(s.zone)}
	if ttl := s.svc.Rules.AccessTTL; ttl > 0 {
		c.usual = c.now.Add(ttl)
	}
	if !v.caller.Admin {
		c.limit = s.svc.Rules.LastDay(c.now)
	}
	return c
}

// endOf returns the last second of a day, and false if text is not a date.
func (c calendar) endOf(text string) (time.Time, bool) {
	end, err := day.Parse(text, c.now.Location())
	return end, err == nil
}

// accessEnd returns the end date for a last day, and zero for none.
func (c calendar) accessEnd(text string) (time.Time, error) {
	if strings.TrimSpace(text) == "" {
		return time.Time{}, nil
	}
	end, isDate := c.endOf(text)
	switch {
	case !isDate:
		return end, guest.Invalid.Refusal("badAccessDay", "the last day of access is not a date such as 2027-01-31")
	case end.Before(c.now):
		return end, guest.Invalid.Refusal("pastLastDay", "the last day of access is in the past")
	case !c.limit.IsZero() && end.After(day.End(c.limit, c.now.Location())):
		return end, guest.Invalid.Refusal("lateLastDay", "the last day of access can be {Date} at the latest; only an administrator can set a later one", c.Latest())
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
