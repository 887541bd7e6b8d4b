package web

import (
	"io"
	"net/http"
	"path"
	"time"

	"github.com/guestflow/guestflow/internal/format/sheet"
)

// download sends its headers with the first byte, so that an earlier error can still be a page.
type download struct {
	*visit
	name    string
	format  sheet.Format
	started bool
}

func (d *download) Write(p []byte) (int, error) {
	if !d.started {
		d.started = true
		d.w.Header().Set("Content-Type", d.format.MediaType())
		d.w.Header().Set("Content-Disposition", `attachment; filename="`+d.name+`"`)
	}
	d.allow(time.Minute)
	return d.w.Write(p)
}

// sendTable answers with a file that is named after its subject and today, in the format that the path ends in.
func (s *site) sendTable(v *visit, name string, write func(sheet.Format, io.Writer) error) error {
	extension := path.Ext(v.r.URL.Path)
	file := &download{visit: v, name: name + "-" + s.calendar(v).Today() + extension, format: sheet.Format(extension[1:])}
	err := write(file.format, file)
	if err != nil && file.started {
		s.logFailure(v.r, err)
		panic(http.ErrAbortHandler) // the browser must not keep half a list as a whole one
	}
	return err
}
