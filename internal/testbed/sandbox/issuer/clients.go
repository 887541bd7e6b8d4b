package issuer

import (
	"crypto/rand"
	"net/http"
	"net/url"
)

// client is a program that signs in by itself.
type client struct {
	secret  string
	account Claims
}

// AddClient lets a program get tokens for an account with the client credentials grant.
func (i *Issuer) AddClient(id, secret string, account Claims) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.clients[id] = client{secret, account}
}

// serveClientToken answers the client credentials grant, which gives neither an ID token nor a refresh token.
func (i *Issuer) serveClientToken(w http.ResponseWriter, r *http.Request) {
	id, secret := clientCredentials(r)
	i.mu.Lock()
	known, ok := i.clients[id]
	i.mu.Unlock()
	if !ok || secret != known.secret {
		writeJSON(w, http.StatusUnauthorized, oauthError{"invalid_client"})
		return
	}
	access, err := i.sign(accessToken, session{id: rand.Text(), clientID: id, user: known.account}, "")
	if err != nil {
		writeJSON(w, http.StatusInternalServerError, oauthError{"server_error"})
		return
	}
	writeJSON(w, http.StatusOK, struct {
		Type      string `json:"token_type"`
		Access    string `json:"access_token"`
		ExpiresIn int    `json:"expires_in"`
	}{"Bearer", access, int(i.ttl.Seconds())})
}

// clientCredentials reads them from the form, or from a Basic header, where OAuth has them URL-encoded.
func clientCredentials(r *http.Request) (id, secret string) {
	id, secret, ok := r.BasicAuth()
	if !ok {
		return r.PostFormValue("client_id"), r.PostFormValue("client_secret")
	}
	id, _ = url.QueryUnescape(id) // a malformed one becomes empty, and matches no client
	secret, _ = url.QueryUnescape(secret)
	return id, secret
}
