package web

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// maxFlashBytes leaves room in a cookie for the seal.
const maxFlashBytes = 2500

// results is what use cases did, in the reader's language. The pages word no success of their own.
type results struct {
	Done  []string
	Notes []string // what was asked for and not done
	Mails []mailed
}

// mailed is who gets one kind of mail.
type mailed struct {
	Kind string
	To   []string
}

// Recipients lists them in one line.
func (m mailed) Recipients() string { return strings.Join(m.To, ", ") }

func (r *results) add(w wording, outcome guest.Outcome) {
	for _, said := range outcome.Done {
		r.Done = append(r.Done, w.message(said))
	}
	for _, said := range outcome.Notes {
		r.note(w.message(said))
	}
	for _, m := range outcome.Mails {
		kind := w.code("mail", string(m.Mail))
		at := slices.IndexFunc(r.Mails, func(m mailed) bool { return m.Kind == kind })
		if at < 0 {
			at, r.Mails = len(r.Mails), append(r.Mails, mailed{Kind: kind})
		}
		if to := outcome.RecipientOf(m); !slices.Contains(r.Mails[at].To, to) {
			r.Mails[at].To = append(r.Mails[at].To, to)
		}
	}
}

func (r *results) note(text string) {
	if !slices.Contains(r.Notes, text) {
		r.Notes = append(r.Notes, text)
	}
}

// resultsPage shows results that are too long for a cookie.
type resultsPage struct {
	frame
	Next string
}

// finish shows the results of a form on the next page.
func (s *site) finish(v *visit, r results, next string) error {
	if s.setFlash(v, r) {
		return v.redirect(next)
	}
	page := resultsPage{s.frame(v, v.words.text("results.title"), "list"), next}
	page.Flash = r
	s.render(v, http.StatusOK, "results-page", page)
	return nil
}

// setFlash leaves results for the next page, if they fit. They are sealed, so that nobody else can put words on a page.
func (s *site) setFlash(v *visit, r results) bool {
	text, err := json.Marshal(r)
	if err != nil || len(text) > maxFlashBytes {
		return false
	}
	s.setCookie(v, "flash", s.svc.Links.Key.Seal("flash", string(text)), time.Minute)
	return true
}

func (s *site) takeFlash(v *visit) (r results) {
	if sealed := s.cookie(v, "flash"); sealed != "" {
		s.clearCookie(v, "flash")
		text, _ := s.svc.Links.Key.Open("flash", sealed)
		_ = json.Unmarshal([]byte(text), &r) // a broken one says nothing
	}
	return r
}
