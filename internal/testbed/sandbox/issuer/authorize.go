package issuer

import (
	"crypto/rand"
	"html/template"
	"net/http"
	"net/url"
	"time"
)

const codeTTL = time.Minute

// session is one sign-in of a user at a client.
type session struct {
	id, clientID string
	user         Claims
}

// authorization is what a code stands for.
type authorization struct {
	session
	redirectURI, challenge, nonce string
	noRefresh                     bool
	expires                       time.Time
}

// The form has no action, so it posts to its own URL and keeps the query.
var signInPage = template.Must(template.New("sign-in").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sign in</title>
<style>
:root { color-scheme: light dark }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 22rem; margin: 4rem auto; padding: 0 1rem }
input, button { font: inherit; box-sizing: border-box; width: 100%; padding: .5rem; margin-bottom: 1rem }
</style>
<main>
<h1>Sign in</h1>
<p>This page stands in for your organisation's identity provider. Do not type a real password.</p>
{{if .}}<p role="alert"><strong>The user name or the password is wrong.</strong></p>{{end}}
<form method="post">
<label for="username">User name</label>
<input id="username" name="username" autocomplete="username" autocapitalize="none" required autofocus>
<label for="password">Password</label>
<input id="password" name="password" type="password" autocomplete="current-password" required>
<button type="submit">Sign in</button>
</form>
</main>
`))

// serveAuthorize shows the form and checks it. It sets no cookie, so each
// sign-in asks again and a visitor of the demo can change users.
func (i *Issuer) serveAuthorize(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	back, ok := loopbackURL(query.Get("redirect_uri"))
	if !ok || query.Get("client_id") == "" {
		http.Error(w, "A client_id and a redirect_uri on loopback are required.", http.StatusBadRequest)
		return
	}
	granted, allowed := i.grantFor(query.Get("client_id"), query.Get("scope"))
	if problem := requestProblem(query, allowed); problem != "" {
		redirect(w, r, back, map[string]string{"error": problem, "state": query.Get("state")})
		return
	}

	posted := r.Method == http.MethodPost
	if posted {
		if user, ok := i.authenticate(r.PostFormValue("username"), r.PostFormValue("password")); ok {
			redirect(w, r, back, map[string]string{"code": i.newCode(user, granted, query), "state": query.Get("state")})
			return
		}
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if posted {
		w.WriteHeader(http.StatusUnauthorized)
	}
	_ = signInPage.Execute(w, posted) // fails only when the client has gone
}

// requestProblem returns the OAuth error code for a request, if it has one.
func requestProblem(query url.Values, scopesAllowed bool) string {
	switch {
	case !scopesAllowed:
		return "invalid_scope"
	case query.Get("response_type") != "code":
		return "unsupported_response_type"
	case query.Get("code_challenge_method") != "S256" || query.Get("code_challenge") == "":
		return "invalid_request"
	case query.Get("prompt") == "none":
		return "login_required"
	}
	return ""
}

func (i *Issuer) authenticate(name, password string) (Claims, bool) {
	i.mu.Lock()
	directories := i.directories
	i.mu.Unlock()
	for _, directory := range directories {
		if claims, ok := directory(name, password); ok {
			return claims, true
		}
	}
	return Claims{}, false
}

func (i *Issuer) newCode(user Claims, granted grant, query url.Values) string {
	if !granted.groups {
		user.Groups = nil
	}
	code := rand.Text()
	i.mu.Lock()
	defer i.mu.Unlock()
	i.codes[code] = authorization{
		session:     session{id: rand.Text(), clientID: query.Get("client_id"), user: user},
		redirectURI: query.Get("redirect_uri"),
		challenge:   query.Get("code_challenge"),
		nonce:       query.Get("nonce"),
		noRefresh:   !granted.refresh,
		expires:     i.now().Add(codeTTL),
	}
	return code
}

// serveEndSession stops every token of the session that id_token_hint names.
func (i *Issuer) serveEndSession(w http.ResponseWriter, r *http.Request) {
	if hint, err := i.parse(r.FormValue("id_token_hint")); err == nil {
		i.mu.Lock()
		i.ended[hint.SessionID] = true
		i.mu.Unlock()
	}
	if back, ok := loopbackURL(r.FormValue("post_logout_redirect_uri")); ok {
		redirect(w, r, back, map[string]string{"state": r.FormValue("state")})
		return
	}
	_, _ = w.Write([]byte("You are signed out.\n"))
}

func loopbackURL(raw string) (*url.URL, bool) {
	u, err := url.Parse(raw)
	return u, err == nil && (u.Scheme == "http" || u.Scheme == "https") && isLoopback(u.Hostname())
}

// redirect adds the parameters that are not empty to a URL and goes there.
func redirect(w http.ResponseWriter, r *http.Request, to *url.URL, parameters map[string]string) {
	query := to.Query()
	for name, value := range parameters {
		if value != "" {
			query.Set(name, value)
		}
	}
	to.RawQuery = query.Encode()
	http.Redirect(w, r, to.String(), http.StatusSeeOther)
}
