package web

import (
	"io"
	"net/http"
	"time"
)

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

// sendCSV answers with a file that is named after its subject and today.
func (s *site) sendCSV(v *visit, name string, write func(io.Writer) error) error {
	file := &download{visit: v, name: name + "-" + s.calendar(v).Today() + ".csv"}
	err := write(file)
	if err != nil && file.started {
		s.logFailure(v.r, err)
		panic(http.ErrAbortHandler) // the browser must not keep half a list as a whole one
	}
	return err
}
