package web

import (
	"io"
	"net/http"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

// listPage is the admin's dashboard, and an inviter's own invitations.
type listPage struct {
	frame
	View           listView
	States, Spans  []choice
	Overview       *overview // for admins
	Rows           []subject
	Matches        int
	Due            int // how many of the caller's guests await their review
	Previous, Next string
	Actions        []service.Action
}

func (s *site) query(view listView) (store.Query, error) {
	options, err := view.options()
	if err != nil {
		return store.Query{}, err
	}
	return s.svc.Query(options)
}

func (s *site) showList(v *visit) error {
	page := listPage{View: listViewOf(v.r.Form), Actions: s.bulkActions(v.caller)}
	q, err := s.query(page.View)
	if err != nil {
		return err
	}
	found, err := s.svc.List(v.ctx(), v.caller, q)
	if err != nil {
		return err
	}
	for _, inv := range found.Invitations {
		page.Rows = append(page.Rows, s.subject(v, inv))
	}
	if found.Next != "" {
		page.Next = page.View.With("after", found.Next)
	}
	if q.After != "" {
		before, err := s.svc.Previous(v.ctx(), v.caller, q)
		if err != nil {
			return err
		}
		page.Previous = page.View.With("after", before)
	}
	if page.Matches, err = s.svc.Count(v.ctx(), v.caller, q.Filters...); err != nil {
		return err
	}
	sponsor := v.caller
	sponsor.Admin = false // else every due guest of the site would be read for each page
	due, err := s.svc.Due(v.ctx(), sponsor)
	if err != nil {
		return err
	}
	page.Due = len(due)
	title := "list.own"
	if v.caller.Admin {
		title = "list.all"
		if page.Overview, err = s.overview(v, page.View); err != nil {
			return err
		}
	}
	page.States, page.Spans = page.View.states(v.words), page.View.spans(v.words)
	page.frame = s.frame(v, v.words.text(title), "list")
	s.render(v, http.StatusOK, "list", page)
	return nil
}

func (s *site) export(v *visit) error {
	q, err := s.query(listViewOf(v.r.Form))
	if err != nil {
		return err
	}
	q.After = ""
	return s.sendTable(v, "guests", func(format sheet.Format, file io.Writer) error {
		return s.svc.Export(v.ctx(), v.caller, q, format, file)
	})
}
