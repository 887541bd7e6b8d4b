package issuer

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"
)

// The values of a token's "typ" claim, as in Keycloak.
const (
	accessToken = "Bearer"
	idToken     = "ID"
)

// payload is the content of both kinds of signed token.
type payload struct {
	Claims
	Type      string `json:"typ"`
	ID        string `json:"jti"`
	Issuer    string `json:"iss"`
	Audience  string `json:"aud"`
	SessionID string `json:"sid"`
	IssuedAt  int64  `json:"iat"`
	Expires   int64  `json:"exp"`
	Nonce     string `json:"nonce,omitempty"`
}

// AccessToken mints a token without a sign-in. Each one is new, so OpenCloud
// counts its first use as a sign-in.
func (i *Issuer) AccessToken(user Claims) (string, error) {
	return i.sign(accessToken, session{id: rand.Text(), clientID: "web", user: user}, "")
}

// Verify returns the user of a live access token.
func (i *Issuer) Verify(token string) (Claims, error) {
	content, err := i.parse(token)
	if err != nil {
		return Claims{}, err
	}
	i.mu.Lock()
	ended := i.ended[content.SessionID]
	i.mu.Unlock()
	switch {
	case content.Type != accessToken:
		return Claims{}, errors.New("issuer: not an access token")
	case i.now().Unix() >= content.Expires:
		return Claims{}, errors.New("issuer: the token has expired")
	case ended:
		return Claims{}, errors.New("issuer: the session has ended")
	}
	return content.Claims, nil
}

func (i *Issuer) sign(kind string, s session, nonce string) (string, error) {
	s.user.Subject = cmp.Or(s.user.Subject, s.user.UserName)
	now := i.now()
	token, err := jwt.Signed(i.signer).Claims(payload{
		Claims:    s.user,
		Type:      kind,
		ID:        rand.Text(),
		Issuer:    i.url,
		Audience:  s.clientID,
		SessionID: s.id,
		IssuedAt:  now.Unix(),
		Expires:   now.Add(i.ttl).Unix(),
		Nonce:     nonce,
	}).Serialize()
	if err != nil {
		return "", fmt.Errorf("issuer: sign a token: %w", err)
	}
	return token, nil
}

// parse checks the signature and nothing else.
func (i *Issuer) parse(token string) (payload, error) {
	var content payload
	signed, err := jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.ES256})
	if err == nil {
		err = signed.Claims(i.public, &content)
	}
	if err != nil {
		return payload{}, fmt.Errorf("issuer: read a token: %w", err)
	}
	return content, nil
}

type oauthError struct {
	Error string `json:"error"`
}

func (i *Issuer) serveToken(w http.ResponseWriter, r *http.Request) {
	grantType := r.PostFormValue("grant_type")
	if grantType == "client_credentials" {
		i.serveClientToken(w, r)
		return
	}
	if grantType != "authorization_code" && grantType != "refresh_token" {
		writeJSON(w, http.StatusBadRequest, oauthError{"unsupported_grant_type"})
		return
	}
	granted, ok := i.redeem(grantType, r)
	if !ok {
		writeJSON(w, http.StatusBadRequest, oauthError{"invalid_grant"})
		return
	}
	access, accessErr := i.sign(accessToken, granted.session, "")
	id, idErr := i.sign(idToken, granted.session, granted.nonce)
	if accessErr != nil || idErr != nil {
		writeJSON(w, http.StatusInternalServerError, oauthError{"server_error"})
		return
	}
	var refresh string
	if !granted.noRefresh {
		refresh = rand.Text()
		i.mu.Lock()
		i.refreshes[refresh] = granted.session
		i.mu.Unlock()
	}

	writeJSON(w, http.StatusOK, struct {
		Type      string `json:"token_type"`
		Access    string `json:"access_token"`
		ID        string `json:"id_token"`
		Refresh   string `json:"refresh_token,omitempty"`
		ExpiresIn int    `json:"expires_in"`
	}{"Bearer", access, id, refresh, int(i.ttl.Seconds())})
}

// redeem uses up a code or a refresh token. Each works once, as with a provider
// that rotates refresh tokens, so that a client that reuses one is found out.
func (i *Issuer) redeem(grantType string, r *http.Request) (authorization, bool) {
	basicID, _, _ := r.BasicAuth()
	clientID := cmp.Or(r.PostFormValue("client_id"), basicID)
	i.mu.Lock()
	defer i.mu.Unlock()

	if grantType == "refresh_token" {
		token := r.PostFormValue("refresh_token")
		s, ok := i.refreshes[token]
		delete(i.refreshes, token)
		return authorization{session: s}, ok && s.clientID == clientID && !i.ended[s.id]
	}
	code := r.PostFormValue("code")
	granted, ok := i.codes[code]
	delete(i.codes, code)
	return granted, ok &&
		granted.clientID == clientID &&
		granted.redirectURI == r.PostFormValue("redirect_uri") &&
		granted.challenge == oauth2.S256ChallengeFromVerifier(r.PostFormValue("code_verifier")) &&
		i.now().Before(granted.expires)
}

func (i *Issuer) serveUserInfo(w http.ResponseWriter, r *http.Request) {
	user, err := i.Verify(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
	if err != nil {
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		writeJSON(w, http.StatusUnauthorized, oauthError{"invalid_token"})
		return
	}
	writeJSON(w, http.StatusOK, user)
}
