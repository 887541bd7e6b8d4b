package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
)

// provider is OpenCloud's OIDC issuer. It is discovered at the first sign-in, so that Guestflow starts without it.
type provider struct {
	settings config.OIDC
	cloud    config.OpenCloud
	callback string
	client   *http.Client
	known    atomic.Pointer[oidc.Provider]
}

// newProvider returns nil where no client is registered.
func newProvider(cfg config.Config) (*provider, error) {
	if cfg.OIDC.ClientID == "" {
		return nil, nil
	}
	client, err := cfg.OpenCloud.HTTPClient()
	return &provider{settings: cfg.OIDC, cloud: cfg.OpenCloud, callback: cfg.PublicURL + home + "callback", client: client}, err
}

func issuerDown(cause error) error {
	return guest.Unavailable.Refusal("issuerDown", "the sign-in service is not answering; try again later").Wrapping(cause)
}

func (p *provider) discover(ctx context.Context) (*oidc.Provider, *oauth2.Config, error) {
	found := p.known.Load()
	if found == nil {
		var err error
		if found, err = oidc.NewProvider(oidc.ClientContext(ctx, p.client), p.issuer(ctx)); err != nil {
			return nil, nil, issuerDown(fmt.Errorf("discover the OIDC issuer: %w", err))
		}
		p.known.Store(found)
	}
	// Left to itself, oauth2 would try both styles and so present a one-time token twice.
	endpoint := found.Endpoint()
	if endpoint.AuthStyle = oauth2.AuthStyleInHeader; p.settings.ClientSecret == "" {
		endpoint.AuthStyle = oauth2.AuthStyleInParams
	}
	return found, &oauth2.Config{
		ClientID: p.settings.ClientID, ClientSecret: string(p.settings.ClientSecret), Endpoint: endpoint, RedirectURL: p.callback,
	}, nil
}

// issuer returns the configured issuer, or else the one that OpenCloud names to its own clients.
func (p *provider) issuer(ctx context.Context) string {
	if p.settings.Issuer != "" {
		return p.settings.Issuer
	}
	const relation = "http://openid.net/specs/connect/1.0/issuer"
	for _, link := range p.wellKnown(ctx, "webfinger?"+url.Values{"resource": {p.cloud.PublicURL}, "rel": {relation}}.Encode()).Links {
		if link.Rel == relation {
			return link.Href
		}
	}
	return cmp.Or(p.wellKnown(ctx, "openid-configuration").Issuer, p.cloud.PublicURL)
}

type wellKnown struct {
	Issuer string
	Links  []struct{ Rel, Href string }
}

// wellKnown reads one of OpenCloud's discovery documents. Each is optional, so a failure gives an empty one.
func (p *provider) wellKnown(ctx context.Context, name string) (document wellKnown) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.cloud.URL+"/.well-known/"+name, nil)
	if err != nil {
		return document
	}
	if response, err := p.client.Do(request); err == nil {
		defer response.Body.Close()
		_ = json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&document)
	}
	return document
}

// attempt is one sign-in on its way through the issuer. The browser carries it, sealed.
type attempt struct {
	State, Nonce, Verifier, Next string
	Until                        time.Time
	Refusals                     int `json:",omitempty"` // how often the issuer has refused the scopes
}

func (p *provider) authorizeURL(ctx context.Context, a attempt) (string, error) {
	found, client, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	client.Scopes = p.scopesFor(found, a.Refusals)
	return client.AuthCodeURL(a.State, oidc.Nonce(a.Nonce), oauth2.S256ChallengeOption(a.Verifier)), nil
}

// exchange trades the code for tokens, and makes sure that they answer this attempt.
func (p *provider) exchange(ctx context.Context, a attempt, code string, now time.Time) (login, error) {
	found, client, err := p.discover(ctx)
	if err != nil {
		return login{}, err
	}
	ctx = oidc.ClientContext(ctx, p.client)
	token, err := client.Exchange(ctx, code, oauth2.VerifierOption(a.Verifier))
	if err != nil && !refused(err) {
		return login{}, issuerDown(err)
	}
	if err == nil {
		var id *oidc.IDToken
		raw, _ := token.Extra("id_token").(string)
		id, err = found.Verifier(&oidc.Config{ClientID: client.ClientID, Now: func() time.Time { return now }}).Verify(ctx, raw)
		if err == nil && id.Nonce != a.Nonce {
			err = errors.New("the ID token answers another sign-in")
		}
	}
	if err != nil {
		return login{}, guest.Invalid.Refusal("signInFailed", "the sign-in could not be completed; please try again").Wrapping(err)
	}
	return loginOf(token, now), nil
}

func (p *provider) refresh(ctx context.Context, refreshToken string, now time.Time) (login, error) {
	_, client, err := p.discover(ctx)
	if err != nil {
		return login{}, err
	}
	token, err := client.TokenSource(oidc.ClientContext(ctx, p.client), &oauth2.Token{RefreshToken: refreshToken}).Token()
	switch {
	case refused(err):
		return login{}, service.ErrUnauthenticated
	case err != nil:
		return login{}, issuerDown(err)
	}
	return loginOf(token, now), nil
}

// refused tells the issuer's no from its outage.
func refused(err error) bool {
	answer, ok := errors.AsType[*oauth2.RetrieveError](err)
	return ok && (answer.Response.StatusCode == http.StatusBadRequest || answer.Response.StatusCode == http.StatusUnauthorized)
}

// loginOf plans the refresh early enough for the access token to outlast a request.
func loginOf(token *oauth2.Token, now time.Time) login {
	l := login{Authorization: opencloud.Bearer(token.AccessToken).Header(), RefreshToken: token.RefreshToken}
	if !token.Expiry.IsZero() {
		lifetime := time.Until(token.Expiry)
		l.RefreshAt = now.Add(lifetime - min(time.Minute, lifetime/2))
	}
	return l
}
