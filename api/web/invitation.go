package web

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/workflows"
)

// recentEvents is how much of the audit trail shows until all of it is asked for.
const recentEvents = 100

// invitationPage is one guest, as far as the caller may see them.
type invitationPage struct {
	frame
	Invitation *guest.Invitation
	Path       string
	Standing   string
	Language   string
	Actions    []action
	Roles      map[string]string
	Link       string // the guest's, while it can be used
	ShareMore  string
	Workflow   string
	Timeline   []moment
	Older      int
}

// moment is an audit event in words.
type moment struct {
	guest.Event
	Title, Who, Tone string
}

func invitationPath(id string) string { return home + "invitations/" + url.PathEscape(id) }

func (s *site) showInvitation(v *visit) error {
	inv, err := s.svc.Get(v.ctx(), v.caller, v.r.PathValue("id"))
	if err != nil {
		return err
	}
	page := invitationPage{Invitation: inv, Path: invitationPath(inv.ID), Standing: standing(inv), Actions: actionsOn(v.caller, inv)}
	for _, language := range languageChoices(s.catalog.For(inv.Language).Tag()) {
		if language.Current {
			page.Language = language.Label
		}
	}
	if len(inv.Grants) > 0 {
		page.Roles = s.svc.RoleNames(v.ctx(), v.caller)
	}
	if inv.State == guest.Pending {
		page.Link = s.svc.Links.Redeem(inv.ID)
	}
	if inv.State == guest.Active || (inv.State == guest.Pending && v.caller.MayInvite) {
		page.ShareMore = home + "invite?" + url.Values{"to": {inv.Address.Unicode()}}.Encode()
	}
	if v.caller.Admin {
		if s.temporal != "" {
			page.Workflow = s.temporal + url.PathEscape(workflows.ID(inv.ID))
		}
		if page.Timeline, err = s.timeline(v, inv.ID); err != nil {
			return err
		}
		if older := len(page.Timeline) - recentEvents; older > 0 && !v.r.Form.Has("all") {
			page.Timeline, page.Older = page.Timeline[:recentEvents], older
		}
	}
	page.frame = s.frame(v, cmp.Or(inv.DisplayName, nameOf(inv)), "list")
	s.render(v, http.StatusOK, "invitation", page)
	return nil
}

// standing says in a sentence where things are.
func standing(inv *guest.Invitation) string {
	switch {
	case inv.State == guest.Pending && !inv.RedeemedAt.IsZero():
		return "The guest has said yes, and waits for their account to be created."
	case inv.State == guest.Pending && !inv.SendMail:
		return "No invitation was mailed. Pass the guest’s link on, or resend to mail it."
	case inv.State == guest.Active && !inv.Account.Linked:
		return "The account is named. Sharing begins once OpenCloud knows it."
	}
	return map[guest.State]string{
		guest.Pending:     "Waiting for the guest to answer.",
		guest.Active:      "The guest can sign in. Each sign-in moves the expiry date.",
		guest.Inactive:    "The account is disabled because it was not used. An administrator can activate it.",
		guest.Deactivated: "The account was disabled. An administrator can activate it.",
		guest.Member:      "A regular user. Guestflow never disables or deletes this account.",
		guest.Expired:     "The invitation ran out before an account was created.",
		guest.Declined:    "The guest declined the invitation.",
		guest.Rejected:    "The identity management refused to create an account.",
		guest.Deleted:     "The invitation was deleted.",
	}[inv.State]
}

// timeline returns the audit trail, newest first.
func (s *site) timeline(v *visit, id string) (moments []moment, err error) {
	const batch = 1000
	for after := int64(0); ; {
		events, err := s.svc.Events(v.ctx(), v.caller, id, after, batch)
		if err != nil {
			return nil, err
		}
		for _, e := range events {
			moments, after = append(moments, momentOf(e)), e.ID
		}
		if len(events) < batch {
			slices.Reverse(moments)
			return moments, nil
		}
	}
}

func momentOf(e guest.Event) moment {
	m := moment{Event: e, Title: cmp.Or(eventTitles[e.Type], capital(string(e.Type)))}
	switch e.By.Kind {
	case guest.ByUser:
		m.Who = e.By.Name
	case guest.ByOperator:
		m.Who = cmp.Or(e.By.Name, "the operator") + " on the server"
	case guest.ByIdM:
		m.Who = "the identity management"
	case guest.ByGuest:
		m.Who = "the guest"
	case guest.BySignal:
		m.Who = "a signal in Temporal"
	}
	switch e.Type {
	case guest.EventAccountChanged:
		m.Detail = cmp.Or(taskResults[guest.Task(e.Detail)], e.Detail)
	case guest.EventMailSent:
		if kind, to, ok := strings.Cut(e.Detail, " "); ok {
			m.Detail = "“" + capital(strings.ToLower(innerCapital.ReplaceAllString(kind, " $0"))) + "” " + to
		}
	case guest.EventGrantFailed, guest.EventMailFailed, guest.EventIdMFailed, guest.EventAccountStuck, guest.EventExpiryHeld, guest.EventSignalRefused:
		m.Tone = "trouble"
	default:
		if m.Who != "" {
			m.Tone = "deed"
		}
	}
	return m
}

var innerCapital = regexp.MustCompile(`\B[A-Z]`)

var taskResults = map[guest.Task]string{
	guest.TaskSetUp: "set up in OpenCloud", guest.TaskEnable: "enabled", guest.TaskDisable: "disabled",
	guest.TaskConvert: "given the regular role", guest.TaskRemove: "removed",
}

// eventTitles words the events whose type does not read well by itself.
var eventTitles = map[guest.EventType]string{
	guest.EventJoined: "Invited again", guest.EventResent: "Invitation resent", guest.EventRedeemed: "Said yes on the invitation page",
	guest.EventWarned: "Warned of the deadline", guest.EventExpiryHeld: "Expiry put on hold", guest.EventInactive: "Disabled for inactivity",
	guest.EventConverted: "Became a regular user", guest.EventErased: "Personal data erased", guest.EventSponsorChanged: "Handed over",
	guest.EventGrantApplied: "Shared", guest.EventGrantFailed: "Share failed", guest.EventGrantRetried: "Share tried again",
	guest.EventGrantRevoked: "Share removed", guest.EventAccountChanged: "Account updated", guest.EventAccountNoticed: "Change noticed in OpenCloud",
	guest.EventAccountStuck: "Account could not be changed", guest.EventConfirmed: "Account confirmed", guest.EventMailSent: "Mail sent",
	guest.EventMailFailed: "Mail failed", guest.EventIdMTold: "Identity management told", guest.EventIdMFailed: "Identity management not reached",
	guest.EventSignalRefused: "Signal refused",
}
