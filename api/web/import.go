package web

import (
	"net/http"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// rowsShown bounds each group of rows on the page.
const rowsShown = 500

type importPage struct {
	frame
	Options sheet.ReadOptions
	Error   string
}

// reportPage is the preview of an import, or its result.
type reportPage struct {
	frame
	Preview     bool
	File, Key   string
	Done, Total int
	Columns     resource.ImportColumns
	Notes       []guest.Sentence
	Summary     resource.ImportSummary
	Groups      []*rowGroup
}

// rowGroup is the rows with one result.
type rowGroup struct {
	Result, Label string
	Count         int
	Rows          []resource.ImportRow
}

func (s *site) showImport(v *visit) error {
	if err := v.caller.CheckAdmin(); err != nil {
		return err
	}
	return s.renderImport(v, uploaded{}, nil)
}

func (s *site) renderImport(v *visit, u uploaded, problem error) error {
	page, status := importPage{frame: s.frame(v, v.words.text("import.title"), "import"), Options: u.ReadOptions}, http.StatusOK
	if problem != nil {
		status, page.Error = s.explain(v, problem)
	}
	s.render(v, status, "import", page)
	return nil
}

func (s *site) previewImport(v *visit) error {
	if err := v.caller.CheckAdmin(); err != nil {
		return err
	}
	done, err := v.awaitTurn()
	if err != nil {
		return err
	}
	defer done()
	u, err := v.readUpload()
	if err != nil {
		return s.renderImport(v, u, err)
	}
	rows, err := s.svc.ReadImport(v.caller, u.data, u.ReadOptions)
	if err != nil {
		return s.renderImport(v, u, err)
	}
	key, err := s.keepUpload(v, u)
	if err != nil {
		return err
	}
	s.report(v, rows, &reportPage{frame: s.frame(v, v.words.text("import.previewTitle"), "import"), Preview: true, File: u.Name, Key: key})
	return nil
}

func (s *site) runImport(v *visit) error {
	if err := v.caller.CheckAdmin(); err != nil {
		return err
	}
	done, err := v.awaitTurn()
	if err != nil {
		return err
	}
	defer done()
	key := v.r.PostForm.Get("upload")
	u, err := s.findUpload(v, key)
	if err != nil {
		return s.renderImport(v, u, err)
	}
	rows, err := s.svc.ReadImport(v.caller, u.data, u.ReadOptions)
	if err != nil {
		return err
	}
	page := &reportPage{frame: s.frame(v, v.words.text("import.resultTitle"), "import"), File: u.Name, Key: key}
	s.report(v, rows, page)
	// After a failure the file stays, so that the import can be run again.
	if page.Done == page.Total && page.Summary.Failed == 0 {
		if err := s.svc.Store.DeleteSession(v.ctx(), v.uploadID(key)); err != nil {
			s.logFailure(v.r, err)
		}
	}
	return nil
}

// report works through the rows. After a second it starts to send the page in parts, which shows progress without a
// script and keeps a proxy from giving up. It starts no sooner, because Go's reverse proxy can cut off an answer
// that begins while it is still finishing the upload.
func (s *site) report(v *visit, rows *service.Import, page *reportPage) {
	invited := "row.invited"
	if page.Preview {
		invited = "row.toInvite"
	}
	page.Columns, page.Notes = rows.Columns(), rows.Notes()
	page.Total, page.Groups = rows.Total(), []*rowGroup{
		{Result: resource.RowFailed, Label: v.words.text("row.failed")}, {Result: resource.RowInvited, Label: v.words.text(invited)},
		{Result: resource.RowExists, Label: v.words.text("row.exists")}, {Result: resource.RowSkipped, Label: v.words.text("row.skipped")},
	}
	sent, streaming := s.svc.Now(), false
	send := func(part string) error {
		sent = s.svc.Now()
		v.allow(5 * time.Minute)
		err := s.pages[v.words.Tag()].ExecuteTemplate(v.w, part, page)
		_ = http.NewResponseController(v.w).Flush() // if that cannot be done, the page comes at the end
		return err
	}
	v.allow(5 * time.Minute)
	err := rows.Run(v.ctx(), page.Preview, func(row resource.ImportRow) error {
		page.add(row)
		switch {
		case s.svc.Now().Sub(sent) < time.Second:
			return nil
		case streaming:
			return send("report-progress")
		}
		streaming = true
		v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
		v.w.Header().Set("X-Accel-Buffering", "no")
		return send("report-start")
	})
	if err == nil && streaming {
		err = send("report-end")
	} else if err == nil {
		s.render(v, http.StatusOK, "report", page)
	}
	if err != nil {
		s.logFailure(v.r, err)
	}
}

func (p *reportPage) add(row resource.ImportRow) {
	p.Done++
	p.Summary.Add(row)
	for _, group := range p.Groups {
		if group.Result == row.Result {
			// A row with a note is shown also beyond the first ones.
			if group.Count++; group.Count <= rowsShown || len(row.Notes) > 0 && len(group.Rows) < 2*rowsShown {
				group.Rows = append(group.Rows, row)
			}
		}
	}
}
