package issuer_test

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

const (
	callback = "http://127.0.0.1/callback" // never called: the browser stops at the redirect
	verifier = "a-verifier-that-is-long-enough-for-the-rules-of-pkce"
)

var gina = issuer.Claims{
	Subject: "s-1", UserName: "gina", Name: "Gina Guest", Email: "gina@example.org",
	Groups: []string{"partners"}, Roles: []string{"opencloudGuest"},
}

// client is an application that signs in at the issuer through go-oidc.
type client struct {
	*issuer.Issuer
	ctx      context.Context
	browser  *http.Client
	provider *oidc.Provider
	config   oauth2.Config
	skipped  atomic.Int64 // added to the issuer's clock
}

func start(t *testing.T) *client {
	c := &client{browser: &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}}
	var err error
	c.Issuer, err = issuer.Start(issuer.Options{Now: func() time.Time { return time.Now().Add(time.Duration(c.skipped.Load())) }})
	require.NoError(t, err)
	t.Cleanup(func() { _ = c.Close() })
	c.AddUser(gina, "secret")

	c.ctx = oidc.ClientContext(t.Context(), c.browser)
	c.provider, err = oidc.NewProvider(c.ctx, c.URL())
	require.NoError(t, err)
	c.config = oauth2.Config{ClientID: "app", RedirectURL: callback, Endpoint: c.provider.Endpoint(), Scopes: []string{oidc.ScopeOpenID}}
	// Left to guess, oauth2 repeats a refused request, which could hide why it was refused.
	c.config.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	return c
}

func (c *client) signInURL(more ...oauth2.AuthCodeOption) string {
	return c.config.AuthCodeURL("the state", append([]oauth2.AuthCodeOption{oauth2.S256ChallengeOption(verifier), oidc.Nonce("the nonce")}, more...)...)
}

type page struct {
	status int
	text   string
	back   url.Values // the query of a redirect
}

// open gets a page, or posts a form to it.
func (c *client) open(t *testing.T, address string, form url.Values) page {
	t.Helper()
	send := c.browser.Get
	if form != nil {
		send = func(address string) (*http.Response, error) { return c.browser.PostForm(address, form) }
	}
	res, err := send(address)
	require.NoError(t, err)
	defer res.Body.Close()
	text, err := io.ReadAll(res.Body)
	require.NoError(t, err)
	location, err := url.Parse(res.Header.Get("Location"))
	require.NoError(t, err)
	return page{res.StatusCode, string(text), location.Query()}
}

func (c *client) code(t *testing.T) string {
	t.Helper()
	back := c.open(t, c.signInURL(), url.Values{"username": {"gina"}, "password": {"secret"}}).back
	require.Equal(t, "the state", back.Get("state"))
	return back.Get("code")
}

func (c *client) signIn(t *testing.T) (token *oauth2.Token, idToken string) {
	t.Helper()
	token, err := c.config.Exchange(c.ctx, c.code(t), oauth2.VerifierOption(verifier))
	require.NoError(t, err)
	return token, token.Extra("id_token").(string)
}

func (c *client) refresh(old *oauth2.Token) (*oauth2.Token, error) {
	return c.config.TokenSource(c.ctx, &oauth2.Token{RefreshToken: old.RefreshToken}).Token()
}

func (c *client) userInfo(accessToken string) (claims issuer.Claims, err error) {
	info, err := c.provider.UserInfo(c.ctx, oauth2.StaticTokenSource(&oauth2.Token{AccessToken: accessToken}))
	if err == nil {
		err = info.Claims(&claims)
	}
	return claims, err
}

func TestSignInGivesTokensThatAClientAccepts(t *testing.T) {
	c := start(t)
	assert.Contains(t, c.open(t, c.signInURL(), nil).text, `name="password"`)
	token, raw := c.signIn(t)

	idToken, err := c.provider.Verifier(&oidc.Config{ClientID: "app"}).Verify(c.ctx, raw)
	require.NoError(t, err)
	assert.Equal(t, "the nonce", idToken.Nonce)
	var claims issuer.Claims
	require.NoError(t, idToken.Claims(&claims))
	assert.Equal(t, gina, claims)

	claims, err = c.userInfo(token.AccessToken)
	require.NoError(t, err)
	assert.Equal(t, gina, claims)
}

func TestAWrongPasswordShowsTheFormAgain(t *testing.T) {
	c := start(t)
	again := c.open(t, c.signInURL(), url.Values{"username": {"gina"}, "password": {"wrong"}})
	assert.Equal(t, http.StatusUnauthorized, again.status)
	assert.Contains(t, again.text, "password is wrong")
	assert.Empty(t, again.back)
}

func TestBadSignInRequestsAreRefused(t *testing.T) {
	c := start(t)
	for parameter, want := range map[[2]string]string{
		{"response_type", "token"}:         "unsupported_response_type",
		{"code_challenge_method", "plain"}: "invalid_request",
		{"code_challenge", ""}:             "invalid_request",
		{"prompt", "none"}:                 "login_required",
	} {
		back := c.open(t, c.signInURL(oauth2.SetAuthURLParam(parameter[0], parameter[1])), nil).back
		assert.Equal(t, url.Values{"error": {want}, "state": {"the state"}}, back, parameter)
	}
	for _, target := range []string{"https://app.example.org/", "http://localhost.example.org/", "ftp://127.0.0.1/", ""} {
		assert.Equal(t, http.StatusBadRequest, c.open(t, c.signInURL(oauth2.SetAuthURLParam("redirect_uri", target)), nil).status, target)
	}
}

func TestACodeWorksOnceAndOnlyForItsRequest(t *testing.T) {
	c := start(t)
	exchange := func(config oauth2.Config, code, verifier string) error {
		_, err := config.Exchange(c.ctx, code, oauth2.VerifierOption(verifier))
		return err
	}
	otherClient, otherTarget := c.config, c.config
	otherClient.ClientID, otherTarget.RedirectURL = "other", callback+"/other"
	assert.ErrorContains(t, exchange(otherClient, c.code(t), verifier), "invalid_grant")
	assert.ErrorContains(t, exchange(otherTarget, c.code(t), verifier), "invalid_grant")
	assert.ErrorContains(t, exchange(c.config, c.code(t), verifier+"x"), "invalid_grant")

	code := c.code(t)
	require.NoError(t, exchange(c.config, code, verifier))
	assert.ErrorContains(t, exchange(c.config, code, verifier), "invalid_grant")

	code = c.code(t)
	c.skipped.Add(int64(2 * time.Minute))
	assert.ErrorContains(t, exchange(c.config, code, verifier), "invalid_grant")
}

func TestARefreshTokenRenewsAccessOnce(t *testing.T) {
	c := start(t)
	first, _ := c.signIn(t)
	c.skipped.Add(int64(time.Hour))
	_, err := c.userInfo(first.AccessToken)
	assert.ErrorContains(t, err, "invalid_token")

	second, err := c.refresh(first)
	require.NoError(t, err)
	_, err = c.userInfo(second.AccessToken)
	assert.NoError(t, err)
	_, err = c.refresh(first)
	assert.ErrorContains(t, err, "invalid_grant")
}

func TestSigningOutEndsThatSessionOnly(t *testing.T) {
	c := start(t)
	ended, idToken := c.signIn(t)
	other, _ := c.signIn(t)
	var metadata struct {
		EndSession string `json:"end_session_endpoint"`
	}
	require.NoError(t, c.provider.Claims(&metadata))
	query := url.Values{"id_token_hint": {idToken}, "post_logout_redirect_uri": {callback}, "state": {"bye"}}
	assert.Equal(t, "bye", c.open(t, metadata.EndSession+"?"+query.Encode(), nil).back.Get("state"))

	_, err := c.Verify(ended.AccessToken)
	assert.ErrorContains(t, err, "session has ended")
	_, err = c.refresh(ended)
	assert.ErrorContains(t, err, "invalid_grant")
	_, err = c.Verify(other.AccessToken)
	assert.NoError(t, err)
}

func TestOnlyItsOwnAccessTokensAreAccepted(t *testing.T) {
	c := start(t)
	minted, err := c.AccessToken(issuer.Claims{UserName: "alan"})
	require.NoError(t, err)
	claims, err := c.userInfo(minted)
	require.NoError(t, err)
	assert.Equal(t, issuer.Claims{Subject: "alan", UserName: "alan"}, claims)

	_, idToken := c.signIn(t)
	foreign, _ := start(t).signIn(t)
	for _, token := range []string{idToken, foreign.AccessToken, "junk"} {
		_, err := c.userInfo(token)
		assert.ErrorContains(t, err, "invalid_token")
	}
}

func TestAnAddressWithoutALoopbackHostIsRefused(t *testing.T) {
	for _, addr := range []string{":0", "127.0.0.1"} {
		_, err := issuer.Start(issuer.Options{Addr: addr})
		assert.ErrorContains(t, err, "not a loopback host and port", addr)
	}
}
