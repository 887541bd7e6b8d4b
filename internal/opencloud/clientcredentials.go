package opencloud

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// defaultScope asks for what OpenCloud reads from the identity provider's userinfo.
const defaultScope = "openid profile email"

// unstatedLifetime is how long an access token is kept whose issuer does not say when it expires.
const unstatedLifetime = 5 * time.Minute

// OIDCClient is a client at OpenCloud's identity provider, whose access tokens OpenCloud maps to an account.
type OIDCClient struct {
	Issuer, ID, Secret string
	// Scope holds scopes, separated by spaces. It defaults to "openid profile email".
	Scope string
}

// AsClient returns a session that signs in with OIDC client credentials. It fetches an access token at its first
// call, and a new one before that expires. Make one such session and share it.
func (c *Client) AsClient(client OIDCClient) Session {
	return Session{client: c, tokens: &accessTokens{
		http: c.http, issuer: client.Issuer, busy: make(chan struct{}, 1),
		config: clientcredentials.Config{
			ClientID: client.ID, ClientSecret: client.Secret, Scopes: strings.Fields(cmp.Or(client.Scope, defaultScope)),
		},
	}}
}

// accessTokens fetches and keeps a client's access token.
type accessTokens struct {
	http   *http.Client
	issuer string

	busy    chan struct{} // a lock on the rest, which a caller can stop waiting for
	config  clientcredentials.Config
	current Credentials
	renewAt time.Time
}

// get returns an access token other than refused, and whether it was fetched for this call.
func (a *accessTokens) get(ctx context.Context, refused Credentials) (token Credentials, fresh bool, err error) {
	select {
	case a.busy <- struct{}{}:
		defer func() { <-a.busy }()
	case <-ctx.Done():
		return Credentials{}, false, noAnswer(ctx.Err())
	}
	if time.Now().Before(a.renewAt) && a.current.Header() != refused.Header() {
		return a.current, false, nil
	}
	fetched, err := a.fetch(oidc.ClientContext(ctx, a.http))
	if err != nil {
		return Credentials{}, false, err
	}
	keep := unstatedLifetime
	if !fetched.Expiry.IsZero() {
		keep = time.Until(fetched.Expiry) * 3 / 4
	}
	a.current, a.renewAt = Bearer(fetched.AccessToken), time.Now().Add(keep)
	return a.current, true, nil
}

func (a *accessTokens) fetch(ctx context.Context) (*oauth2.Token, error) {
	if a.config.TokenURL == "" {
		provider, err := oidc.NewProvider(ctx, a.issuer)
		if err != nil {
			return nil, noAnswer(fmt.Errorf("read the discovery document of the service account's issuer: %.200s", err.Error()))
		}
		a.config.TokenURL = provider.Endpoint().TokenURL
	}
	token, err := a.config.Token(ctx)
	refusal, answered := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case err == nil:
		return token, nil
	case !answered:
		return nil, fmt.Errorf("fetch the service account's access token: %w", noAnswer(err))
	case refusal.Response.StatusCode >= http.StatusInternalServerError || refusal.Response.StatusCode == http.StatusTooManyRequests:
		return nil, noAnswer(fmt.Errorf("the service account's issuer answered %d", refusal.Response.StatusCode))
	default: // without the answer's body, which may repeat the request
		return nil, fmt.Errorf("%w: %d %.60s", ErrClientRefused, refusal.Response.StatusCode, refusal.ErrorCode)
	}
}
