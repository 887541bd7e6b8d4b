package web

import (
	"bytes"
	"html/template"
	"net/http"
	"strconv"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/service"
)

// frame is what surrounds every page but the guest's.
type frame struct {
	Title, Section string
	Organisation   string
	OpenCloud      string
	Styles         []string
	Caller         service.Caller
	CSRF           string // empty if nobody is signed in
	Flash          results
}

func (s *site) frame(v *visit, title, section string) frame {
	return frame{
		Title: title, Section: section, Organisation: s.brand.Name, OpenCloud: s.svc.Links.OpenCloudURL,
		Styles: s.styles("app.css", "list.css"), Caller: v.caller, CSRF: v.session.formToken, Flash: s.takeFlash(v),
	}
}

func (s *site) render(v *visit, status int, name string, page any) {
	var out bytes.Buffer
	err := s.pages[v.words.Tag()].ExecuteTemplate(&out, name, page)
	v.w.Header().Set("Content-Language", v.words.Tag())
	s.send(v.w, v.r, status, out.Bytes(), err)
}

// send writes a rendered page, or a bare error if it could not be rendered.
func (s *site) send(w http.ResponseWriter, r *http.Request, status int, body []byte, err error) {
	if err != nil {
		s.logFailure(r, err)
		http.Error(w, "The page could not be shown.", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // fails only when the browser has gone
}

// parsePages returns the templates of the pages behind the sign-in, once for each language.
func (s *site) parsePages() (map[string]*template.Template, error) {
	pages := map[string]*template.Template{}
	for _, tag := range s.catalog.Tags() {
		parsed, err := template.New("").Funcs(s.templateFuncs(wording{s.catalog.For(tag)})).ParseFS(builtIn, "templates/pages/*.html")
		if err != nil {
			return nil, err
		}
		pages[tag] = parsed
	}
	return pages, nil
}

func (s *site) templateFuncs(w wording) template.FuncMap {
	return template.FuncMap{
		"t": w.text, "count": w.count, "withName": w.withName, "code": w.code, "message": w.message,
		"roleName": w.roleName, "roleDescription": w.roleDescription, "afterWithdrawal": w.afterWithdrawal,
		"language": w.Tag, "name": w.guestName, "placeName": w.placeName, "number": w.Number, "day": w.ShortDate, "moment": w.ShortDateTime,
		"asset":   s.assets.URL,
		"notices": func() []locale.Link { return s.brand.Notices(w.Language) },
		"next":    func(n int) int { return n + 1 },
		"iso":     func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
		"left":    func(inv *guest.Invitation) countdown { return w.countdown(inv, s.svc.Now()) },
	}
}
