package web

import (
	"net/http"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// listPage is the admin's dashboard, and an inviter's own invitations.
type listPage struct {
	frame
	View           listView
	States, Spans  []choice
	Overview       *overview // for admins
	Rows           []*guest.Invitation
	Matches        int
	Previous, Next string
	Actions        []action
}

func (s *site) query(view listView) (store.Query, error) {
	options, err := view.options()
	if err != nil {
		return store.Query{}, err
	}
	return s.svc.Query(options)
}

func (s *site) showList(v *visit) error {
	page := listPage{View: listViewOf(v.r.Form), Actions: bulkActions(v.caller)}
	q, err := s.query(page.View)
	if err != nil {
		return err
	}
	found, err := s.svc.List(v.ctx(), v.caller, q)
	if err != nil {
		return err
	}
	if page.Rows = found.Invitations; found.Next != "" {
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

// download sends its headers with the first byte, so that an earlier error can still be a page.
type download struct {
	*visit
	name    string
	started bool
}

func (d *download) Write(p []byte) (int, error) {
	if !d.started {
		d.started = true
		d.w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		d.w.Header().Set("Content-Disposition", `attachment; filename="`+d.name+`"`)
	}
	d.allow(time.Minute)
	return d.w.Write(p)
}

func (s *site) export(v *visit) error {
	q, err := s.query(listViewOf(v.r.Form))
	if err != nil {
		return err
	}
	q.After = ""
	file := &download{visit: v, name: "guests-" + s.svc.Now().In(s.zone).Format(time.DateOnly) + ".csv"}
	if err = s.svc.Export(v.ctx(), v.caller, q, file); err != nil && file.started {
		s.logFailure(v.r, err)
		panic(http.ErrAbortHandler) // the browser must not keep half a list as a whole one
	}
	return err
}
