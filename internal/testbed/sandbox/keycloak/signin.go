package keycloak

import (
	"crypto/rand"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"
)

const (
	signInPath = "/realms/" + Name + "/protocol/openid-connect/auth"
	// loginTimeout is how long a guest has for their required actions.
	loginTimeout = 30 * time.Minute
)

func (r *Realm) routeSignUp() {
	for _, method := range []string{"GET ", "POST "} {
		r.mux.HandleFunc(method+linkPath, r.serveSignUp)
		r.mux.HandleFunc(method+signInPath, r.serveSignIn)
	}
	r.mux.HandleFunc("GET /resources/"+Name+"/email/{locale}", func(w http.ResponseWriter, _ *http.Request) {
		ok([]map[string]string{{"key": "executeActionsSubject", "value": MailSubject}}).send(w)
	})
}

// resetPassword counts a temporary password as a credential too. It never expires.
func resetPassword(c call, u *user) reply {
	var in struct {
		Type, Value string
		Temporary   bool
	}
	if err := c.decode(&in); err != nil || in.Value == "" {
		return failure(http.StatusBadRequest, "No password provided")
	}
	u.perform(updatePassword)
	if u.password = in.Value; in.Temporary {
		u.RequiredActions = append(u.RequiredActions, updatePassword)
	}
	return done
}

// serveSignIn takes a password, and leads through the required actions back to the client. It issues no code.
func (r *Realm) serveSignIn(w http.ResponseWriter, req *http.Request) {
	query, login, password := req.URL.Query(), req.PostFormValue("username"), req.PostFormValue("password")
	r.mu.Lock()
	defer r.mu.Unlock()
	l := &link{redirect: query.Get("redirect_uri"), signsIn: true, expires: r.opts.Now().Add(loginTimeout)}
	for _, u := range r.users {
		if u.hasPassword(password) && (strings.EqualFold(login, u.Email) || strings.EqualFold(login, u.Username)) {
			l.user = u
		}
	}
	switch {
	case !slices.ContainsFunc(r.settings.RedirectURIs[query.Get("client_id")], l.redirectMatches):
		show(w, http.StatusBadRequest, view{})
	case query.Get("prompt") == "none":
		http.Redirect(w, req, l.redirect, http.StatusFound)
	case l.user == nil:
		show(w, http.StatusOK, view{Step: "signIn", Address: query.Get("login_hint"), Refused: req.Method == http.MethodPost})
	case len(l.user.RequiredActions) == 0:
		http.Redirect(w, req, l.redirect, http.StatusFound)
	default:
		key := rand.Text()
		r.links[key] = l
		show(w, http.StatusOK, view{Step: "password", Action: linkPath + "?key=" + key})
	}
}

func (u *user) hasPassword(password string) bool {
	return password != "" && password == u.password && !u.Disabled
}

// TakesPassword reports whether a password is the account's, as a bind to the directory would.
func (r *Realm) TakesPassword(who, password string) (takes bool) {
	return r.change(who, func(u *user) error { takes = u.hasPassword(password); return nil }) == nil && takes
}

// SignUpWith acts as a guest who signs in with a one-time password, does every step, and chooses their own.
func (r *Realm) SignUpWith(who, oneTimePassword, own string) error {
	return r.change(who, func(u *user) error {
		if !u.hasPassword(oneTimePassword) {
			return errors.New("keycloak: invalid username or password")
		}
		err := r.follow(&link{user: u, signsIn: true, expires: r.opts.Now().Add(loginTimeout)}, true)
		u.password = own
		return err
	})
}
