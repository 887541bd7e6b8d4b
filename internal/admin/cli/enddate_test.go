package cli_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestEndDatesAreSetSinglyAndInBulk(t *testing.T) {
	s := newSite(t)
	day := time.Now().AddDate(0, 0, 20).Format(time.DateOnly)
	assert.Contains(t, s.ok("invite", "anna@example.org", "--until", day), day+" 23:59")
	s.guest("bert@example.org")
	s.guest("gone@example.org")
	s.ok("deactivate", "gone@example.org")

	assert.Regexp(t, `^the access of bert@example.org ends on \d{4}-\d\d-\d\d \d\d:\d\d `, s.ok("extend", "--all-without-end", "--until", "10d"))
	assert.WithinDuration(t, time.Now().Add(240*time.Hour), s.show("bert@example.org").AccessEndsDateTime, time.Hour)
	assert.Regexp(t, `\nEnd date: +`+day, s.ok("show", "anna@example.org"))
	assert.Equal(t, []string{"bert@example.org"}, s.list("--ending-within", "11d"))
	assert.Empty(t, s.list("--ending-within", "9d"))
	s.fails(0, "has an end date", "extend", "--all-without-end", "--until", "10d")

	assert.Contains(t, s.ok("extend", "bert@example.org", "--no-end"), "has no end date")
	assert.Empty(t, s.list("--ending-within", "11d"))

	s.fails(2, "either --until or --no-end", "extend", "bert@example.org")
	s.fails(2, "either --until or --no-end", "extend", "bert@example.org", "--no-end", "--until", "1d")
	s.fails(2, "either guests or --all-without-end", "extend", "--until", "1d")
	s.fails(2, "the day or the month first", "extend", "bert@example.org", "--until", "03/04/2027")
	s.fails(2, "", "extend", "bert@example.org", "--until", "2020-01-01")
}

func TestASponsorReviewsAndAnAdminExportsTheDecisions(t *testing.T) {
	s := newSite(t)
	alan := s.as("alan")
	for _, address := range []string{"anna@example.org", "bert@example.org"} {
		alan.ok("invite", address, "--until", "5d")
		s.ok("accept", address, "--account-name", address)
	}
	assert.Regexp(t, `(?s)anna@example.org.*bert@example.org|bert@example.org.*anna@example.org`, alan.ok("due"))
	s.fails(2, "--ending-within", "due")

	alan.ok("extend", "anna@example.org", "--until", "90d", "--reason", "second phase")
	assert.Contains(t, alan.ok("end", "bert@example.org"), "bert@example.org is inactive")
	alan.fails(0, "No invitation matches", "due")
	assert.Regexp(t, `\nInactive as: +their sponsor`, s.ok("show", "bert@example.org"))

	assert.Regexp(t, `anna@example.org.*second phase`, s.ok("reviews"))
	assert.Contains(t, s.ok("reviews"), "bert@example.org")
	alan.fails(3, "administrator", "reviews")
}
