package opencloud

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// withClientCredentials returns a client that signs its requests with access tokens from the issuer.
func withClientCredentials(plain *http.Client, cfg Config) *http.Client {
	signed := *plain
	signed.Transport = &oauth2.Transport{Base: plain.Transport, Source: oauth2.ReuseTokenSource(nil, issuer{cfg, plain})}
	return &signed
}

// issuer is an oauth2.TokenSource that looks up its endpoint each time, so that the bridge can start while it is down.
type issuer struct {
	cfg  Config
	http *http.Client
}

func (i issuer) Token() (*oauth2.Token, error) {
	ctx := context.WithValue(context.Background(), oauth2.HTTPClient, i.http)
	var discovery struct {
		TokenEndpoint string `json:"token_endpoint"`
	}
	api := rest.Client{Name: "the OIDC issuer", Base: i.cfg.OIDCIssuer, HTTP: i.http}
	if err := api.Get(ctx, "/.well-known/openid-configuration", &discovery); err != nil {
		return nil, err
	}
	if discovery.TokenEndpoint == "" {
		return nil, errors.New("the OIDC issuer names no token endpoint")
	}
	credentials := clientcredentials.Config{
		ClientID: i.cfg.OIDCClientID, ClientSecret: string(i.cfg.OIDCClientSecret),
		TokenURL: discovery.TokenEndpoint, Scopes: strings.Fields(i.cfg.OIDCScope),
	}
	token, err := credentials.Token(ctx)
	if err != nil {
		return nil, fmt.Errorf("getting a token from the OIDC issuer: %w", err)
	}
	if token.Expiry.IsZero() { // it would be kept for ever
		token.Expiry = time.Now().Add(time.Minute)
	}
	return token, nil
}
