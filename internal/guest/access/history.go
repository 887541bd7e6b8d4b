// Package access works out who could open what, and when.
//
// Its input is a list of changes, each with the time at which it happened. They may be learnt late, twice and in any
// order, so periods are never stored: they follow from the changes whenever someone asks.
package access

import (
	"cmp"
	"slices"
	"time"
)

// Key names one thing that begins and ends. The fields that are set say which:
//
//	InvitationID                   the guest's account can sign in
//	InvitationID, DriveID, ItemID  the item is shared with the guest, or without ItemID they are a member of the space
//	GroupID, DriveID, ItemID       the same for a group
//	InvitationID, GroupID          the guest is in the group
//	DriveID                        the space is disabled or deleted
type Key struct {
	InvitationID, GroupID, DriveID, ItemID string
}

// Source is how a change became known.
type Source string

// The sources.
const (
	FromRecord  Source = "record"  // Guestflow did it, or has recorded it with the invitation
	FromEvents  Source = "events"  // OpenCloud announced it
	FromReading Source = "reading" // it was found in OpenCloud, and so happened at some time before
	FromUpgrade Source = "upgrade" // it was so when the history began
)

// Change says that from a time on something holds, on these terms, or that it has ended.
type Change struct {
	Key
	At     time.Time
	Ended  bool
	Source Source

	RoleID    string // empty if not known
	ExpiresAt time.Time
	ShareID   string
	Name      string // of the item or space
	ByID      string
	ByName    string
}

// Period is a time in which something held, with one role. Its Change is what is known of its beginning.
type Period struct {
	Change
	Until time.Time // zero if no end has been recorded; see End
}

// End returns when the period has ended or will, or zero.
func (p Period) End() time.Time { return earlier(p.Until, p.ExpiresAt) }

// Holds reports whether a time lies in the period.
func (p Period) Holds(at time.Time) bool {
	return !at.Before(p.At) && (p.End().IsZero() || at.Before(p.End()))
}

// earlier picks the earlier of two ends, of which zero is none.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// Timeline is the changes of one key, in the order in which they were recorded.
type Timeline []Change

// History is the timelines of many keys.
type History map[Key]Timeline

// Add appends a change to its timeline.
func (h History) Add(c Change) { h[c.Key] = append(h[c.Key], c) }

func (t Timeline) byTime() Timeline {
	return slices.SortedStableFunc(slices.Values(t), func(a, b Change) int { return a.At.Compare(b.At) })
}

// Periods returns the periods, oldest first.
func (t Timeline) Periods() (periods []Period) {
	for _, c := range t.byTime() {
		if n := len(periods); n > 0 && periods[n-1].Holds(c.At) {
			periods = append(periods[:n-1], periods[n-1].after(c)...)
		} else if !c.Ended {
			periods = append(periods, Period{Change: c})
		}
		if n := len(periods); n > 1 && periods[n-2].Until.Equal(periods[n-1].At) && periods[n-2].isContinuedBy(periods[n-1]) {
			periods[n-2].Until, periods[n-2].ExpiresAt = periods[n-1].Until, periods[n-1].ExpiresAt
			periods = periods[:n-1]
		}
	}
	return periods
}

// isContinuedBy recognises a change that has turned out to leave the role as it was.
func (p Period) isContinuedBy(next Period) bool {
	return p.RoleID != "" && p.RoleID == next.RoleID && p.ByID == next.ByID
}

// after returns what a change makes of the period in which it lies. Another role begins another period, in which the
// guest is still there thanks to whoever let them in.
func (p Period) after(c Change) []Period {
	if c.Ended {
		p.Until = c.At
		return []Period{p}
	}
	next := p
	next.ExpiresAt, next.ShareID, next.Name = c.ExpiresAt, cmp.Or(c.ShareID, p.ShareID), cmp.Or(c.Name, p.Name)
	if p.ByID == c.ByID {
		next.ByName = cmp.Or(p.ByName, c.ByName)
	}
	// An event tells of a change even if it does not name the role. The other sources tell only how things are.
	if unknown := p.RoleID == "" || c.RoleID == ""; unknown && c.Source != FromEvents || !unknown && c.RoleID == p.RoleID {
		next.RoleID = cmp.Or(p.RoleID, c.RoleID)
		return []Period{next}
	}
	p.Until, p.Name, next.At, next.Source, next.RoleID = c.At, next.Name, c.At, c.Source, c.RoleID
	return []Period{p, next}
}

// At returns the period that holds at a time.
func (t Timeline) At(at time.Time) (Period, bool) {
	periods := t.Periods()
	if i := slices.IndexFunc(periods, func(p Period) bool { return p.Holds(at) }); i >= 0 {
		return periods[i], true
	}
	return Period{}, false
}

// Before returns the changes up to a time.
func (t Timeline) Before(at time.Time) Timeline {
	return slices.DeleteFunc(slices.Clone(t), func(c Change) bool { return c.At.After(at) })
}

// Next returns the first change at or after a time.
func (t Timeline) Next(at time.Time) (Change, bool) {
	for _, c := range t.byTime() {
		if !c.At.Before(at) {
			return c, true
		}
	}
	return Change{}, false
}

// Unended returns the last period, if no end of it has been recorded. It may have expired.
func (t Timeline) Unended() (Period, bool) {
	if len(t) == 0 || t.byTime()[len(t)-1].Ended {
		return Period{}, false
	}
	periods := t.Periods()
	return periods[len(periods)-1], true
}
