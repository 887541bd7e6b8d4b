package web

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// attemptLifetime leaves time to find a second factor.
const attemptLifetime = 15 * time.Minute

type signInPage struct {
	frame
	Start    string // where OIDC begins; empty: the form for an app token
	Next     string
	UserName string
	Error    string
}

func signInURL(page, next string) string {
	if next = localPath(next); next == home {
		return home + page
	}
	return home + page + "?" + url.Values{"next": {next}}.Encode()
}

func (s *site) showSignIn(v *visit) error { return s.renderSignIn(v, v.r.Form.Get("next"), nil) }

func (s *site) renderSignIn(v *visit, next string, problem error) error {
	page := signInPage{frame: s.frame(v, v.words.text("signIn.title"), ""), Next: localPath(next), UserName: v.r.PostForm.Get("username")}
	if page.Styles = s.styles("guest.css"); s.provider != nil {
		page.Start = signInURL("sign-in/start", next)
	}
	status := http.StatusOK
	if problem != nil {
		status, page.Error = s.explain(v, problem)
	}
	s.render(v, status, "sign-in", page)
	return nil
}

func (s *site) signInWithToken(v *visit) error {
	form := v.r.PostForm
	credentials := opencloud.Basic(strings.TrimSpace(form.Get("username")), strings.TrimSpace(form.Get("token")))
	err := s.begin(v, login{Authorization: credentials.Header()})
	if guest.KindOf(err) == guest.Unauthenticated {
		err = guest.Unauthenticated.Refusal("wrongToken", "the user name or the app token is wrong, or the token has expired")
	}
	if err != nil {
		return s.renderSignIn(v, form.Get("next"), err)
	}
	return v.redirect(localPath(form.Get("next")))
}

func (s *site) startOIDC(v *visit) error { return s.sendToIssuer(v, v.r.Form.Get("next"), 0) }

// sendToIssuer gives each attempt a cookie of its own, so that two tabs can sign in at once.
func (s *site) sendToIssuer(v *visit, next string, refusals int) error {
	a := attempt{
		State: rand.Text(), Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier(),
		Next: localPath(next), Until: s.svc.Now().Add(attemptLifetime), Refusals: refusals,
	}
	if len(a.Next) > 1500 { // a cookie holds 4 KiB
		a.Next = home
	}
	target, err := s.provider.authorizeURL(v.ctx(), a)
	if err != nil {
		return s.renderSignIn(v, a.Next, err)
	}
	data, _ := json.Marshal(a) // plain fields cannot fail
	s.setCookie(v, "attempt-"+a.State, s.svc.Links.Key.Seal("attempt "+a.State, string(data)), attemptLifetime)
	return v.redirect(target)
}

func (s *site) finishOIDC(v *visit) error {
	var a attempt
	state := v.r.Form.Get("state")
	text, err := s.svc.Links.Key.Open("attempt "+state, s.cookie(v, "attempt-"+state))
	if err != nil || json.Unmarshal([]byte(text), &a) != nil || s.svc.Now().After(a.Until) {
		return s.renderSignIn(v, a.Next, guest.Invalid.Refusal("signInLate", "the sign-in took too long or began in another browser; please try again"))
	}
	s.clearCookie(v, "attempt-"+state)
	if code := v.r.Form.Get("error"); code != "" {
		if code == "invalid_scope" && s.provider.mayAskForLess(a) {
			return s.sendToIssuer(v, a.Next, a.Refusals+1)
		}
		return s.renderSignIn(v, a.Next, guest.Forbidden.Refusal("issuerAnswered", "the sign-in service answered {Code}", guest.Quote(code)))
	}
	l, err := s.provider.exchange(v.ctx(), a, v.r.Form.Get("code"), s.svc.Now())
	if err == nil {
		err = s.begin(v, l)
	}
	if guest.KindOf(err) == guest.Unauthenticated {
		err = guest.Forbidden.Refusal("accountRefused", "you signed in, but OpenCloud does not accept the account or this client's tokens")
	}
	if err != nil {
		return s.renderSignIn(v, a.Next, err)
	}
	return v.redirect(a.Next)
}

// signOut asks neither OpenCloud nor the issuer, so it works while they are down and leaves their sessions alone.
func (s *site) signOut(v *visit) error {
	if secret := s.cookie(v, "session"); secret != "" {
		v.session = sessionOf(secret)
		if err := v.checkToken(v.r.PostForm.Get("csrf")); err != nil {
			return err
		}
		if err := s.svc.Store.DeleteSession(v.ctx(), v.session.id); err != nil {
			return err
		}
	}
	s.clearCookie(v, "session")
	s.setFlash(v, results{Notes: []string{v.words.text("signIn.signedOut")}})
	return v.redirect(home + "sign-in")
}
