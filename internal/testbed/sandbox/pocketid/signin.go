package pocketid

import (
	"crypto/rand"
	"net/http"
	"time"

	"github.com/google/uuid"
)

const sessionCookie = "access_token"

// loginCode signs its user in once. A newer one does not end it, and neither does a passkey.
type loginCode struct {
	userID  string
	expires time.Time
}

type passkey struct {
	ID string `json:"id"`
}

func (s *Server) createCode(w http.ResponseWriter, r *http.Request, u *user) {
	var in struct{ TTL string }
	if !decode(w, r, &in) {
		return
	}
	ttl, err := time.ParseDuration(in.TTL)
	if err != nil || ttl > 31*24*time.Hour {
		refuse(w, http.StatusBadRequest, "TTL is invalid")
		return
	}
	code := rand.Text()[:16]
	s.codes[code] = loginCode{u.ID, time.Now().Add(ttl)}
	answer(w, http.StatusCreated, map[string]string{"token": code})
}

func (s *Server) useCode(w http.ResponseWriter, r *http.Request) {
	code := s.codes[r.PathValue("token")]
	u := s.user(code.userID)
	if u == nil || time.Now().After(code.expires) {
		refuse(w, http.StatusUnauthorized, "Token is invalid or expired")
		return
	}
	delete(s.codes, r.PathValue("token"))
	session := rand.Text()
	s.sessions[session] = u.ID
	s.log("TOKEN_SIGN_IN", u)
	http.SetCookie(w, &http.Cookie{Name: sessionCookie, Value: session, Path: "/", Secure: true, HttpOnly: true})
	answer(w, http.StatusOK, u)
}

// signedIn is a call that users make about themselves.
func (s *Server) signedIn(next userHandler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var u *user
		if cookie, err := r.Cookie(sessionCookie); err == nil {
			u = s.user(s.sessions[cookie.Value])
		}
		switch {
		case u == nil:
			refuse(w, http.StatusUnauthorized, "You are not signed in")
		case u.Disabled:
			refuse(w, http.StatusForbidden, "User account is disabled")
		default:
			next(w, r, u)
		}
	}
}

func (s *Server) startPasskey(w http.ResponseWriter, _ *http.Request, _ *user) {
	answer(w, http.StatusOK, map[string]string{"challenge": rand.Text()})
}

func (s *Server) finishPasskey(w http.ResponseWriter, _ *http.Request, u *user) {
	key := passkey{uuid.NewString()}
	u.passkeys = append(u.passkeys, key)
	s.log("PASSKEY_ADDED", u)
	answer(w, http.StatusOK, key)
}

func listPasskeys(w http.ResponseWriter, _ *http.Request, u *user) {
	answer(w, http.StatusOK, append([]passkey{}, u.passkeys...))
}
