package web

import (
	"net/http"
	"time"
)

// cookieName has the prefix under which a browser takes a cookie only through HTTPS.
func (s *site) cookieName(name string) string {
	if s.secure {
		return "__Secure-guestflow-" + name
	}
	return "guestflow-" + name
}

// setCookie keeps a cookie to these pages, as the origin may be OpenCloud's. Lax lets a link in a mail find the session.
func (s *site) setCookie(v *visit, name, value string, lifetime time.Duration) {
	http.SetCookie(v.w, &http.Cookie{
		Name: s.cookieName(name), Value: value, Path: home, MaxAge: int(lifetime.Seconds()),
		Secure: s.secure, HttpOnly: true, SameSite: http.SameSiteLaxMode,
	})
}

func (s *site) clearCookie(v *visit, name string) { s.setCookie(v, name, "", -time.Second) }

func (s *site) cookie(v *visit, name string) string {
	if cookie, err := v.r.Cookie(s.cookieName(name)); err == nil {
		return cookie.Value
	}
	return ""
}
