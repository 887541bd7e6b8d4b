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
	return rest.WithAccessTokens(plain, issuer{cfg, plain}.token)
}

// issuer looks up its token endpoint each time, so that the bridge can start while it is down.
type issuer struct {
	cfg  Config
	http *http.Client
}

func (i issuer) token(ctx context.Context) (*oauth2.Token, error) {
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
