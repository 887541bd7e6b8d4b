package web

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// confirmPage asks before an action, and comes back with those for whom it failed.
type confirmPage struct {
	frame
	Action   service.Action
	Targets  []target
	Unfit    []*guest.Invitation // selected, but in a state in which the action does nothing
	Grant    *guest.Grant
	Alias    *guest.Alias
	Calendar calendar
	Form     url.Values
	Back     string
	Results  results
}

type target struct {
	subject
	Error string
}

// On hands the subject to a template's functions.
func (t target) On() subject { return t.subject }

// LastDay returns what was typed as the last day of access, or else a proposal.
func (p confirmPage) LastDay() string {
	if p.Form.Has("last-day") {
		return p.Form.Get("last-day")
	}
	var latest time.Time
	for _, t := range p.Targets {
		if t.AccessEndsAt.After(latest) {
			latest = t.AccessEndsAt
		}
	}
	return p.Calendar.Proposal(latest)
}

// OffersExtendShares reports whether the caller has a share with an end date for any of the guests.
func (p confirmPage) OffersExtendShares() bool {
	return slices.ContainsFunc(p.Targets, func(t target) bool { return t.HasOwnEndingShare() })
}

// selection reads an action and whom it is for.
func (s *site) selection(v *visit, form url.Values) (page confirmPage, err error) {
	page.Form, page.Back, page.Calendar = form, localPath(form.Get("back")), s.calendar(v)
	if page.Action, err = findAction(v.caller, form.Get("action")); err != nil {
		return page, err
	}
	ids := form["id"]
	if len(ids) > pageSize {
		return page, guest.TooLarge.Refusal("tooManySelected", "at most {Limit} guests can be selected at once", strconv.Itoa(pageSize))
	}
	for _, id := range ids {
		inv, err := s.svc.Get(v.ctx(), v.caller, id)
		if err != nil {
			return page, err
		}
		if !slices.ContainsFunc(page.Targets, func(t target) bool { return t.ID == inv.ID }) {
			page.Targets = append(page.Targets, target{subject: s.subject(v, inv)})
			page.Grant, page.Alias = inv.Grant(form.Get("grant")), aliasOf(inv, form.Get("alias"))
		}
	}
	if page.Action.Scope != service.ManyGuests && len(page.Targets) > 1 {
		return page, guest.Invalid.Refusal("oneAtATime", "this can be done for only one guest at a time")
	}
	return page, nil
}

func (s *site) confirmAction(v *visit) error {
	page, err := s.selection(v, v.r.Form)
	if err != nil {
		return err
	}
	selected := page.Targets
	page.Targets = nil
	for _, t := range selected {
		if page.Action.Suits(t.Subject) {
			page.Targets = append(page.Targets, t)
		} else {
			page.Unfit = append(page.Unfit, t.Invitation)
		}
	}
	page.frame = s.frame(v, v.words.code("action", page.Action.Name), "list")
	s.render(v, http.StatusOK, "confirm", page)
	return nil
}

// runAction goes on after a failure, so that one guest does not hold up a selection.
func (s *site) runAction(v *visit) error {
	form := v.r.PostForm
	page, err := s.selection(v, form)
	if err != nil {
		return err
	}
	var done, failed []target
	status := http.StatusOK
	for _, t := range page.Targets {
		v.allow(time.Minute)
		in, err := actionRequest(page.Action, form, page.Calendar, t.Invitation)
		var outcome guest.Outcome
		if err == nil {
			outcome, err = s.svc.Do(v.ctx(), v.caller, page.Action, t.ID, in)
		}
		if err != nil {
			status, t.Error = s.explain(v, err)
			failed = append(failed, t)
		} else {
			done = append(done, t)
			page.Results.add(v.words, outcome)
			if page.Action.Name == "correct-address" { // it goes on as another invitation
				page.Back = invitationPath(outcome.ID)
			}
		}
	}
	if len(failed) > 0 {
		page.Targets, page.frame = failed, s.frame(v, v.words.code("action", page.Action.Name), "list")
		s.render(v, status, "confirm", page)
		return nil
	}
	// An inviter who has withdrawn may no longer see the page that they came from.
	if len(done) == 1 && page.Back == invitationPath(done[0].ID) {
		if _, err := s.svc.Get(v.ctx(), v.caller, done[0].ID); err != nil {
			page.Back = home
		}
	}
	return s.finish(v, page.Results, page.Back)
}
