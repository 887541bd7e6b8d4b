package web

import (
	"io"
	"net/http"

	"github.com/guestflow/guestflow/internal/format/sheet"
)

// reviewPage asks a sponsor which of their guests still need access.
type reviewPage struct {
	frame
	Guests   []dueGuest
	Calendar calendar
	Extend   string // the name of the action that moves an end date for this caller
}

type dueGuest struct {
	subject
	Access accessList
}

func (s *site) showReview(v *visit) error {
	due, err := s.svc.Due(v.ctx(), v.caller)
	if err != nil {
		return err
	}
	page := reviewPage{Calendar: s.calendar(v), Extend: "extend"}
	if v.caller.Admin {
		page.Extend = "set-end"
	}
	if len(due) > 0 {
		for i, access := range s.accessLists(v, due, s.svc.RoleNames(v.ctx(), v.caller)) {
			page.Guests = append(page.Guests, dueGuest{s.subject(v, due[i]), access})
		}
	}
	page.frame = s.frame(v, v.words.text("review.title"), "review")
	s.render(v, http.StatusOK, "review", page)
	return nil
}

func (s *site) exportReviews(v *visit) error {
	return s.sendTable(v, "reviews", func(format sheet.Format, file io.Writer) error {
		return s.svc.ExportReviews(v.ctx(), v.caller, format, file)
	})
}
