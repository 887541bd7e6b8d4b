package guest

import (
	"slices"
	"time"
)

// DataLinkLifetime is how long the mailed link to a guest's own data works.
const DataLinkLifetime = time.Hour

// HasDataToShow reports whether the guest's page offers their data.
func (inv *Invitation) HasDataToShow() bool { return inv.Address != "" && !inv.Erase }

// MailDataLink sends the link with which the guest sees their data and can leave. No other link does that, as an
// invitation may have been forwarded.
func (inv *Invitation) MailDataLink(act Act) {
	if inv.HasDataToShow() {
		inv.mailAtVisitorsWish(act, MailOwnData)
	}
}

// MayLeave reports whether the guest has access that they can give up.
func (inv *Invitation) MayLeave() bool {
	return inv.State == Active && inv.Account.State != AccountUndecided
}

// Leave makes the guest inactive at their own wish. They are deleted when any inactive guest would be.
func (inv *Invitation) Leave(act Act) error {
	if !inv.MayLeave() {
		return inv.wrongState("leave")
	}
	inv.audit(act, EventLeft, "")
	inv.ExpiresAt = act.At
	inv.becomeInactive(act, Left, MailLeft)
	inv.warnReviewer(act, MailGuestLeft)
	return nil
}

// SeenByGuest returns a copy without what is others' to know. Members keep the name and the words with which they
// invited, and an item keeps its name only if the guest has had it or will get it.
func (inv *Invitation) SeenByGuest(now time.Time) *Invitation {
	view := inv.Clone()
	view.InvitedBy, view.Sponsorship = Person{Name: inv.InvitedBy.Name}, Sponsorship{Sponsor: Person{Name: inv.Sponsor.Name}}
	view.Messages, view.Failures, view.Account.Doubt = nil, nil, ""
	view.Parts = slices.DeleteFunc(view.Parts, func(p Part) bool { return p.Withdrawn })
	for i, p := range view.Parts {
		view.Parts[i] = Part{Person: Person{Name: p.Name}, Message: p.Message, MessageLanguage: p.MessageLanguage, InvitedAt: p.InvitedAt}
	}
	for i, g := range view.Grants {
		view.Grants[i] = Grant{ID: g.ID, Kind: g.Kind, State: g.ShownState(), InviterName: g.InviterName}
		if g.Announced || g.IsPromised(now) || g.IsOpenToGuest(now) {
			view.Grants[i].Target, view.Grants[i].Name = g.Target, g.Name
		}
	}
	return view
}

// SeenByGuest returns what happened and when. The free text is admins' and may name anyone.
func (e Event) SeenByGuest() Event {
	seen := Event{ID: e.ID, At: e.At, Type: e.Type, By: Actor{Kind: e.By.Kind}}
	if e.Type == EventTermsAsked || e.Type == EventTermsAccepted || e.Type == EventAddressChanged {
		seen.Detail = e.Detail
	}
	return seen
}
