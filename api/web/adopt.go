package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// maxAdoptable is how many accounts the page lists and adopts at a time.
const maxAdoptable = 200

// adoptPage lists the accounts with the guest role that Guestflow does not know.
type adoptPage struct {
	frame
	Accounts []adoptable
	Total    int
	Form     url.Values
	Calendar calendar
	Results  results
	Errors   []string
}

type adoptable struct {
	guest.User
	Chosen bool
}

func (s *site) showAdopt(v *visit) error { return s.renderAdopt(v, http.StatusOK, adoptPage{}) }

func (s *site) renderAdopt(v *visit, status int, page adoptPage) error {
	v.allow(2 * time.Minute)
	users, err := s.svc.Adoptable(v.ctx(), v.caller)
	if err != nil {
		return err
	}
	page.Total, page.Form, page.Calendar = len(users), v.r.PostForm, s.calendar(v)
	for _, user := range users[:min(len(users), maxAdoptable)] {
		page.Accounts = append(page.Accounts, adoptable{user, slices.Contains(page.Form["id"], user.ID)})
	}
	page.frame = s.frame(v, v.words.text("adopt.title"), "list")
	s.render(v, status, "adopt", page)
	return nil
}

// adoption reads what the form says for all chosen accounts.
func (s *site) adoption(v *visit) (resource.AdoptRequest, error) {
	form := v.r.PostForm
	end, err := s.calendar(v).accessEnd(form.Get("last-day"))
	switch n := len(form["id"]); {
	case n == 0:
		err = guest.Invalid.Refusal("noAccountsTicked", "tick at least one account")
	case n > maxAdoptable:
		err = guest.TooLarge.Refusal("tooManySelected", "at most {Limit} guests can be selected at once", strconv.Itoa(maxAdoptable))
	}
	return resource.AdoptRequest{Sponsor: strings.TrimSpace(form.Get("sponsor")), AccessEndsDateTime: end, Reason: form.Get("reason")}, err
}

// adopt goes on after a refusal. The accounts that were refused stay ticked.
func (s *site) adopt(v *visit) error {
	if err := v.caller.CheckAdmin(); err != nil {
		return err
	}
	request, err := s.adoption(v)
	if err != nil {
		status, message := s.explain(v, err)
		return s.renderAdopt(v, status, adoptPage{Errors: []string{message}})
	}
	page, status := adoptPage{}, 0
	for _, id := range slices.Compact(slices.Sorted(slices.Values(v.r.PostForm["id"]))) {
		v.allow(time.Minute)
		request.UserID = id
		outcome, err := s.svc.Adopt(v.ctx(), v.caller, request)
		if err == nil {
			page.Results.add(v.words, outcome)
			continue
		}
		refusedWith, message := s.explain(v, err)
		if status = cmp.Or(status, refusedWith); !slices.Contains(page.Errors, message) {
			page.Errors = append(page.Errors, message)
		}
		if refusedWith >= http.StatusInternalServerError {
			break
		}
	}
	if len(page.Errors) > 0 {
		return s.renderAdopt(v, status, page)
	}
	return s.finish(v, page.Results, home)
}
