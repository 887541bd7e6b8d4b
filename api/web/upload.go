package web

import (
	"crypto/rand"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/upload"
)

// uploadLifetime is how long a preview can be confirmed.
const uploadLifetime = time.Hour

// partSize is how much of an upload is sealed and stored at a time, as each step copies it.
const partSize = 512 << 10

// uploaded is a file between its preview and its import. It waits in the database, sealed and tied to the session,
// so that any process imports exactly what was previewed.
type uploaded struct {
	Name string
	sheet.ReadOptions
	data []byte
}

var (
	errFileCut    = guest.Invalid.Refusal("fileCut", "the file did not arrive whole; please try again")
	errUploadGone = guest.NotFound.Refusal("uploadGone", "this file was imported already, or its preview is more than an hour old; choose it again")
)

// awaitTurn waits until no other file is in memory.
func (v *visit) awaitTurn() (done func(), err error) {
	v.allow(upload.MaxWait + time.Minute)
	if done, err = upload.AwaitTurn(v.ctx()); errors.Is(err, upload.ErrBusy) {
		err = guest.Unavailable.Refusal("busy", "other uploads are still under way; try again in a few minutes")
	}
	v.allow(10 * time.Minute)
	return done, err
}

// readUpload reads the form into memory, so that no list of people is left in a temporary file.
func (v *visit) readUpload() (u uploaded, err error) {
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, sheet.MaxBytes+maxFormBytes)
	token, err := u.readForm(v.r)
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge || len(u.data) > sheet.MaxBytes:
		return u, guest.TooLarge.Refusal("fileTooLarge", "the file is larger than {Limit} MiB", strconv.Itoa(sheet.MaxBytes>>20))
	case err != nil:
		return u, errFileCut
	}
	if err = v.checkToken(token); err == nil && u.Name == "" {
		err = guest.Invalid.Refusal("noFile", "choose a file")
	}
	return u, err
}

func (u *uploaded) readForm(r *http.Request) (token string, err error) {
	form, err := r.MultipartReader()
	fields := map[string]*string{"csrf": &token, "encoding": &u.Encoding, "delimiter": &u.Delimiter}
	for err == nil {
		var part *multipart.Part
		switch part, err = form.NextPart(); {
		case err == io.EOF: //nolint:errorlint // a form that breaks off wraps it
			return token, nil
		case err != nil:
		case part.FormName() == "file" && u.data == nil:
			u.Name = guest.Excerpt(part.FileName())
			u.data, err = upload.ReadFile(part, sheet.MaxBytes+1)
		case fields[part.FormName()] != nil:
			var value []byte
			value, err = io.ReadAll(io.LimitReader(part, guest.MaxID))
			*fields[part.FormName()] = guest.Line(string(value))
		}
	}
	return token, err
}

func (v *visit) uploadID(key string) string { return v.session.id + "/" + guest.Excerpt(key) }

// keepUpload returns the key under which this session finds the upload again.
func (s *site) keepUpload(v *visit, u uploaded) (key string, err error) {
	key = rand.Text()
	put := func(id, text string) error {
		return s.svc.Store.PutSession(v.ctx(), id, s.svc.Links.Key.Seal("upload "+id, text), s.svc.Now().Add(uploadLifetime))
	}
	id := v.uploadID(key)
	for from := 0; from < len(u.data); from += partSize {
		if err := put(id+"/"+strconv.Itoa(from), string(u.data[from:min(from+partSize, len(u.data))])); err != nil {
			return "", err
		}
	}
	return key, put(id, strings.Join([]string{u.Name, u.Encoding, u.Delimiter, strconv.Itoa(len(u.data))}, "\n"))
}

func (s *site) findUpload(v *visit, key string) (uploaded, error) {
	get := func(id string) (string, error) {
		sealed, err := s.svc.Store.Session(v.ctx(), id, s.svc.Now())
		if err != nil {
			return "", err
		}
		if text, err := s.svc.Links.Key.Open("upload "+id, sealed); err == nil {
			return text, nil
		}
		return "", errUploadGone
	}
	id := v.uploadID(key)
	text, err := get(id)
	if err != nil {
		return uploaded{}, err
	}
	fields := strings.Split(text, "\n")
	size, err := strconv.Atoi(fields[len(fields)-1])
	if err != nil || len(fields) != 4 || size < 0 || size > sheet.MaxBytes { // a part, or an earlier version's upload
		return uploaded{}, errUploadGone
	}
	u := uploaded{fields[0], sheet.ReadOptions{Encoding: fields[1], Delimiter: fields[2]}, make([]byte, 0, size)}
	for len(u.data) < size && err == nil {
		text, err = get(id + "/" + strconv.Itoa(len(u.data)))
		u.data = append(u.data, text...)
	}
	return u, err
}
