package cli

import (
	"regexp"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// printOutcome prints what the server says that a change did. The commands word no success of their own. progress
// follows the last sentence.
func (s *session) printOutcome(inv resource.Invitation, progress string) {
	for i, done := range inv.Done {
		if i < len(inv.Done)-1 {
			s.say("%s", withLocalTimes(done.Message))
		} else {
			s.say("%s%s", withLocalTimes(done.Message), progress)
		}
	}
	for _, mail := range inv.Mails {
		s.say("  mail to %s: %s", mail.To, mail.Kind)
	}
	for _, note := range inv.Notes {
		s.note("note: %s", withLocalTimes(note.Message))
	}
}

// printEndDate adds the end date, which may come from the site's rule, unless the outcome has named it.
func (s *session) printEndDate(inv resource.Invitation) {
	named := slices.ContainsFunc(inv.Done, func(done resource.Note) bool { return done.Code == "accessEnds" })
	if !named && len(inv.Done) > 0 && !inv.AccessEndsDateTime.IsZero() {
		s.say("  end date: %s", local(inv.AccessEndsDateTime, minuteLayout))
	}
}

// quotedOrTime matches people's own text too, so that a time in it stays as it is.
var quotedOrTime = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ`)

func withLocalTimes(message string) string {
	return quotedOrTime.ReplaceAllStringFunc(message, func(found string) string {
		if at, err := time.Parse(time.RFC3339, found); err == nil {
			return local(at, minuteLayout)
		}
		return found
	})
}
