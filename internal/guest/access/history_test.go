package access_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/guest/access"
)

func hour(n int) time.Time {
	if n == 0 {
		return time.Time{}
	}
	return time.Date(2027, 1, 1, n, 0, 0, 0, time.UTC)
}

func describe(p access.Period) string {
	return fmt.Sprintf("%d-%d %s by %s", p.At.Hour(), p.End().Hour(), p.RoleID, p.ByID)
}

func TestPeriodsFollowFromChangesInWhateverOrderTheyWereLearnt(t *testing.T) {
	held := func(at int, source access.Source, role, by string, expires int) access.Change {
		return access.Change{At: hour(at), Source: source, RoleID: role, ByID: by, ExpiresAt: hour(expires)}
	}
	ended := func(at int) access.Change { return access.Change{At: hour(at), Ended: true} }
	const events, record, reading = access.FromEvents, access.FromRecord, access.FromReading
	for name, c := range map[string]struct {
		changes access.Timeline
		want    []string
	}{
		"an end is told twice":                      {access.Timeline{held(1, record, "view", "alan", 0), ended(3), ended(4)}, []string{"1-3 view by alan"}},
		"a reading gives the role":                  {access.Timeline{held(1, events, "", "mary", 0), held(2, reading, "view", "", 9)}, []string{"1-9 view by mary"}},
		"another role":                              {access.Timeline{held(1, record, "view", "alan", 0), held(2, events, "edit", "mary", 0)}, []string{"1-2 view by alan", "2-0 edit by alan"}},
		"a change that names no role":               {access.Timeline{held(1, record, "view", "alan", 0), held(2, events, "", "mary", 0)}, []string{"1-2 view by alan", "2-0  by alan"}},
		"which turns out to be an end":              {access.Timeline{held(1, record, "view", "alan", 0), held(2, events, "", "mary", 0), held(3, reading, "view", "", 8)}, []string{"1-8 view by alan"}},
		"a reading says nothing of an earlier role": {access.Timeline{held(1, events, "", "mary", 0), held(2, events, "", "", 0), held(3, reading, "edit", "", 0)}, []string{"1-2  by mary", "2-0 edit by mary"}},
		"an extension in time":                      {access.Timeline{held(1, record, "view", "alan", 3), held(2, record, "view", "alan", 5)}, []string{"1-5 view by alan"}},
		"a new share after an expiry":               {access.Timeline{held(1, record, "view", "alan", 3), held(4, record, "view", "mary", 0)}, []string{"1-3 view by alan", "4-0 view by mary"}},
		"an end of nothing":                         {access.Timeline{ended(1)}, nil},
	} {
		for range 2 {
			var got []string
			for _, p := range c.changes.Periods() {
				got = append(got, describe(p))
			}
			assert.Equal(t, c.want, got, name)
			slices.Reverse(c.changes)
		}
	}
}

func TestAHolderNeedsAShareAnAccountAndAnEnabledSpace(t *testing.T) {
	history := access.History{}
	during := func(key access.Key, from, until int, by string) {
		history.Add(access.Change{Key: key, At: hour(from), RoleID: "view", ByID: by})
		history.Add(access.Change{Key: key, At: hour(until), Ended: true})
	}
	during(access.Key{InvitationID: "anna"}, 1, 5, "")
	during(access.Key{InvitationID: "anna"}, 7, 23, "")
	during(access.Key{InvitationID: "anna", DriveID: "space"}, 2, 14, "alan")
	during(access.Key{DriveID: "space"}, 10, 12, "")
	during(access.Key{GroupID: "course", DriveID: "space"}, 15, 20, "alan")
	during(access.Key{InvitationID: "anna", GroupID: "course"}, 17, 22, "mary")
	for at, want := range map[int][]string{
		1: nil, 2: {"2-5 view by alan"}, 5: nil, 8: {"7-10 view by alan"}, 11: nil, 13: {"12-14 view by alan"}, 14: nil,
		16: nil, 18: {"17-20 view by mary"}, 21: nil,
	} {
		var got []string
		for _, holder := range history.Holders(history.Shares(hour(at)), hour(at)) {
			got = append(got, describe(holder.Period))
		}
		assert.Equal(t, want, got, "at %d", at)
	}
}
