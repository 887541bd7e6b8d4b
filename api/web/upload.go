package web

import (
	"crypto/rand"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// uploadLifetime is how long a preview can be confirmed.
const uploadLifetime = time.Hour

// upload is a file between its preview and its import. It waits in the database, sealed and tied to the session,
// so that any process imports exactly what was previewed.
type upload struct {
	Name string
	sheet.ReadOptions
	data []byte
}

// readUpload reads the form into memory, so that no list of people is left in a temporary file.
func (v *visit) readUpload() (u upload, err error) {
	const limit = service.MaxImportBytes + maxFormBytes
	v.allow(10 * time.Minute)
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, limit)
	err = v.r.ParseMultipartForm(limit)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return u, guest.Refuse(guest.TooLarge, "the file is larger than %d MiB", service.MaxImportBytes>>20)
	}
	if err != nil {
		return u, guest.Refuse(guest.Invalid, "the file did not arrive whole; please try again")
	}
	form := v.r.PostForm
	if err := v.checkToken(form.Get("csrf")); err != nil {
		return u, err
	}
	u.Encoding, u.Delimiter = guest.Line(form.Get("encoding")), guest.Line(form.Get("delimiter"))
	file, header, err := v.r.FormFile("file")
	if err != nil {
		return u, guest.Refuse(guest.Invalid, "choose a file")
	}
	defer file.Close()
	u.Name = guest.Excerpt(header.Filename)
	u.data, err = io.ReadAll(file)
	return u, err
}

func (v *visit) uploadID(key string) string { return v.session.id + "/" + guest.Excerpt(key) }

// keepUpload returns the key under which this session finds the upload again.
func (s *site) keepUpload(v *visit, u upload) (key string, err error) {
	key = rand.Text()
	id := v.uploadID(key)
	sealed := s.svc.Links.Key.Seal("upload "+id, strings.Join([]string{u.Name, u.Encoding, u.Delimiter, string(u.data)}, "\n"))
	return key, s.svc.Store.PutSession(v.ctx(), id, sealed, s.svc.Now().Add(uploadLifetime))
}

func (s *site) findUpload(v *visit, key string) (upload, error) {
	id := v.uploadID(key)
	sealed, err := s.svc.Store.Session(v.ctx(), id, s.svc.Now())
	if err != nil {
		return upload{}, err
	}
	text, err := s.svc.Links.Key.Open("upload "+id, sealed)
	if err != nil {
		return upload{}, guest.Refuse(guest.NotFound, "this file was imported already, or its preview is more than an hour old; choose it again")
	}
	parts := strings.SplitN(text, "\n", 4)
	return upload{parts[0], sheet.ReadOptions{Encoding: parts[1], Delimiter: parts[2]}, []byte(parts[3])}, nil
}
