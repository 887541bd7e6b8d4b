package web

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/upload"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

// visit is one request for a page. Its caller and session are zero until someone is known to be signed in.
type visit struct {
	w       http.ResponseWriter
	r       *http.Request
	caller  service.Caller
	session session
	words   wording
}

func (v *visit) ctx() context.Context { return v.r.Context() }

func (v *visit) redirect(to string) error {
	http.Redirect(v.w, v.r, to, http.StatusSeeOther)
	return nil
}

// allow gives slow work more time than the server grants a request.
func (v *visit) allow(d time.Duration) {
	control, deadline := http.NewResponseController(v.w), time.Now().Add(d)
	_, _ = control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline) // without deadlines there is none to move
}

// handler answers a visit, or returns the error to show instead.
type handler func(*visit) error

var errForged = guest.Forbidden.Refusal("forged", "this form is out of date or came from another site, so nothing was changed")

// public serves a page that needs no sign-in. Like every page, it takes no form from another origin.
func (s *site) public(next handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{w: w, r: r}
		s.chooseLanguage(v)
		var err error = errForged
		if s.origins.Check(r) == nil {
			err = v.readForm()
		}
		if err == nil {
			err = next(v)
		}
		if err != nil {
			s.fail(v, err)
		}
	})
}

// chooseLanguage takes the person's language in OpenCloud. The browser's stands in until it is known, and where it is
// one that Guestflow does not have.
func (s *site) chooseLanguage(v *visit) {
	v.words = wording{s.catalog.ForMember(v.caller.Language, v.r.Header.Get("Accept-Language"))}
}

// readForm reads a plain form. It leaves an upload to its handler, which first looks who sends it.
func (v *visit) readForm() error {
	body := v.r.Body
	v.r.Body = http.MaxBytesReader(v.w, upload.Form(v.ctx(), body), maxFormBytes)
	err := v.r.ParseForm()
	v.r.Body = body
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return guest.TooLarge.Refusal("formTooLarge", "the form holds more than {Limit} KiB", strconv.Itoa(maxFormBytes>>10))
	}
	if err != nil {
		return guest.Invalid.Refusal("malformed", "the address or the form is not well-formed")
	}
	return nil
}

// private serves a page to a member. OpenCloud is asked anew what they may do.
func (s *site) private(next handler) http.Handler {
	return s.public(func(v *visit) error {
		if err := s.resume(v); err != nil {
			return err
		}
		s.chooseLanguage(v)
		if err := v.caller.CheckMember(); err != nil {
			return err
		}
		return next(v)
	})
}

// guarded takes a form only with the session's token. That also holds off OpenCloud's own pages on a shared origin.
func (s *site) guarded(next handler) handler {
	return func(v *visit) error {
		if err := v.checkToken(v.r.PostForm.Get("csrf")); err != nil {
			return err
		}
		return next(v)
	}
}

func (v *visit) checkToken(token string) error {
	if token == "" || subtle.ConstantTimeCompare([]byte(token), []byte(v.session.formToken)) != 1 {
		return errForged
	}
	return nil
}

// errorPage says what went wrong. Draft holds an invite form that would otherwise be lost.
type errorPage struct {
	frame
	Message   string
	Draft     url.Values
	SignedOut bool
}

func (s *site) fail(v *visit, err error) {
	status, message := s.explain(v, err)
	page := errorPage{Message: message, SignedOut: status == http.StatusUnauthorized}
	if strings.HasPrefix(v.r.URL.Path, home+"invite") && v.r.PostForm.Has("addresses") {
		page.Draft = v.r.PostForm
		page.Draft.Del("csrf")
	}
	if page.SignedOut && page.Draft == nil {
		next := v.r.URL.RequestURI()
		if v.r.Method == http.MethodPost {
			next = v.r.PostForm.Get("back")
			s.setFlash(v, results{Notes: []string{v.words.text("signIn.interrupted")}})
		}
		_ = v.redirect(signInURL("sign-in", next))
		return
	}
	titles := map[int]string{
		http.StatusUnauthorized: "error.signedOut", http.StatusForbidden: "error.forbidden", http.StatusNotFound: "error.notFound",
		http.StatusServiceUnavailable: "error.unavailable", http.StatusInternalServerError: "error.internal",
	}
	page.frame = s.frame(v, v.words.text(cmp.Or(titles[status], "error.refused")), "")
	s.render(v, status, "error", page)
}

// explain turns an error into a status and a sentence. It logs what the reader cannot put right.
func (s *site) explain(v *visit, err error) (status int, message string) {
	refusal, ok := errors.AsType[*guest.Refusal](store.Explain(err))
	if !ok {
		s.logFailure(v.r, err)
		return http.StatusInternalServerError, v.words.text("error.seeLog")
	}
	if refusal.Cause != nil {
		s.logFailure(v.r, refusal.Cause)
	}
	return resource.StatusOf(refusal.Kind), v.words.message(refusal.Sentence)
}

// logFailure names the route and not the path, which may hold a redeem token.
func (s *site) logFailure(r *http.Request, err error) {
	if r.Context().Err() == nil {
		s.log.Error("page failed", "route", r.Pattern, "error", err)
	}
}

// localPath returns target if it is one of these pages, and else the list.
func localPath(target string) string {
	u, err := url.Parse(target)
	if err != nil || !strings.HasPrefix(target, home) || strings.Contains(u.Path, "..") || strings.Contains(u.Path, `\`) {
		return home
	}
	return u.RequestURI()
}
