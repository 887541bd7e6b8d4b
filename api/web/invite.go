package web

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// maxAddresses is how many people one form invites. Longer lists are for the import.
const maxAddresses = 100

type invitePage struct {
	frame
	draft
	Languages   []choice
	Places      []place
	BrowseError string
	Focus       string
	Calendar    calendar
	Lifetime    string
	Results     results
	SomeInvited bool
	Errors      []string
}

func (s *site) showInvite(v *visit) error {
	return s.renderInvite(v, http.StatusOK, invitePage{draft: draft{Addresses: v.r.Form.Get("to")}})
}

// editInvite answers the picker's buttons. It changes nothing, and so also takes a draft from an earlier session.
func (s *site) editInvite(v *visit) error {
	page := invitePage{draft: draftOf(v.r.PostForm)}
	page.Focus = page.edit(v.r.PostForm)
	return s.renderInvite(v, http.StatusOK, page)
}

func (s *site) renderInvite(v *visit, status int, page invitePage) error {
	v.allow(2 * time.Minute)
	var open opencloud.Resource
	if n := len(page.Trail); n > 0 {
		open = page.Trail[n-1].Resource
	}
	items, browseErr := s.svc.Browse(v.ctx(), v.caller, open)
	if page.Places = sortPlaces(items); browseErr != nil {
		_, page.BrowseError = s.explain(v, browseErr)
	}
	for i := range page.Picks {
		p := &page.Picks[i]
		if guest.KindOf(browseErr) == guest.Unavailable { // each further call would only wait as long again
			p.Error = page.BrowseError
			continue
		}
		s.offerRoles(v, p)
	}
	language := s.catalog.For(page.Language, v.caller.Language).Tag()
	page.Languages, page.Calendar = languageChoices(s.catalog.Tags(), language), s.calendar(v)
	page.Lifetime = v.words.Duration(s.svc.Rules.InvitationTTL)
	page.frame = s.frame(v, v.words.text("invite.title"), "invite")
	s.render(v, status, "invite", page)
	return nil
}

func (s *site) offerRoles(v *visit, p *pick) {
	item, roles, err := s.svc.GuestRoles(v.ctx(), v.caller, p.Resource)
	switch {
	case guest.KindOf(err) == guest.NotFound:
		p.Error = v.words.text("picker.gone")
	case err != nil:
		_, p.Error = s.explain(v, err)
	case len(roles) == 0:
		p.Error = v.words.text("picker.noRole")
	default:
		if p.Item, p.Roles = item, roles; p.RoleID == "" {
			p.RoleID = roles[0].ID // OpenCloud lists the weakest first
		}
	}
}

// sendInvite invites each address by itself. Those that fail stay in the form, with everything else that was typed.
func (s *site) sendInvite(v *visit) error {
	page := invitePage{draft: draftOf(v.r.PostForm), Focus: "errors"}
	pasted, unreadable := sheet.ReadPasted(page.Addresses)
	entries := pasted.People
	request, err := page.request(s.calendar(v))
	switch {
	case unreadable != nil:
		err = unreadable
	case len(entries) == 0:
		err = guest.Invalid.Refusal("noAddresses", "enter at least one email address")
	case len(entries) > maxAddresses:
		err = guest.Invalid.Refusal("tooManyAddresses", "these are {Count} addresses, and the form takes {Limit} at a time; an administrator can import a longer list", strconv.Itoa(len(entries)), strconv.Itoa(maxAddresses))
	}
	if err != nil {
		status, message := s.explain(v, err)
		page.Errors = []string{message}
		return s.renderInvite(v, status, page)
	}

	status := http.StatusOK
	var failed []string
	for i, person := range entries {
		entry := person.Text
		v.allow(2 * time.Minute)
		request.InvitedUserEmailAddress = entry
		outcome, err := guest.Outcome{}, person.Problem
		if err == nil {
			outcome, err = s.svc.Invite(v.ctx(), v.caller, request)
		}
		if err == nil {
			page.Results.add(v.words, outcome)
			continue
		}
		var message string
		if status, message = s.explain(v, err); status >= http.StatusInternalServerError {
			for _, untried := range entries[i:] {
				failed = append(failed, untried.Text)
			}
			page.Errors = append(page.Errors, message)
			break
		}
		if !strings.Contains(message, entry) {
			message = guest.Excerpt(entry) + ": " + message
		}
		failed, page.Errors = append(failed, entry), append(page.Errors, message)
	}
	page.SomeInvited = len(failed) < len(entries)
	for _, note := range pasted.Notes {
		page.Results.note(v.words.message(note))
	}
	if len(failed) > 0 {
		if page.SomeInvited {
			page.Addresses = strings.Join(failed, "\n")
		}
		return s.renderInvite(v, status, page)
	}
	return s.finish(v, page.Results, home)
}
