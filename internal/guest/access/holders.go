package access

import "time"

// Holder is one way in which a guest could open something: the period is that in which everything that it takes held.
type Holder struct {
	Period
	InvitationID string
}

// Shares returns the shares and memberships of guests and groups that held at a time. A disabled space has none.
func (h History) Shares(at time.Time) (shares []Period) {
	closures := map[string][]Period{}
	for key, timeline := range h {
		if key.DriveID == "" || key.InvitationID == "" && key.GroupID == "" {
			continue
		}
		if _, known := closures[key.DriveID]; !known {
			closures[key.DriveID] = h[Key{DriveID: key.DriveID}].Periods()
		}
		share, holds := timeline.At(at)
		for _, closed := range closures[key.DriveID] {
			switch {
			case closed.Holds(at):
				holds = false
			case closed.At.After(at):
				share.Until = earlier(share.Until, closed.At)
			case closed.Until.After(share.At):
				share.At = closed.Until
			}
		}
		if holds {
			shares = append(shares, share)
		}
	}
	return shares
}

// Holders returns the guests who could use these shares at that time: their account could sign in, and for a group's
// share they were in the group.
func (h History) Holders(shares []Period, at time.Time) (holders []Holder) {
	members := map[string][]Period{}
	for key, timeline := range h {
		if key.GroupID != "" && key.DriveID == "" {
			if membership, ok := timeline.At(at); ok {
				members[key.GroupID] = append(members[key.GroupID], membership)
			}
		}
	}
	add := func(invitationID string, share Period) {
		if account, ok := h[Key{InvitationID: invitationID}].At(at); ok {
			holders = append(holders, Holder{share.within(account), invitationID})
		}
	}
	for _, share := range shares {
		if share.GroupID == "" {
			add(share.InvitationID, share)
		}
		for _, membership := range members[share.GroupID] {
			share := share.within(membership)
			share.ByID, share.ByName = membership.ByID, membership.ByName
			add(membership.InvitationID, share)
		}
	}
	return holders
}

// within cuts a period down to another that it overlaps.
func (p Period) within(other Period) Period {
	if other.At.After(p.At) {
		p.At, p.Source = other.At, other.Source
	}
	p.Until = earlier(p.Until, other.Until)
	return p
}
