package mail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/guestflow/guestflow/internal/program/backoff"
)

const (
	microsoftTokenHost = "login.microsoftonline.com"
	microsoftScope     = "https://outlook.office365.com/.default"
)

var errToken = errors.New("get an OAuth token")

// OAuth holds the client credentials for signing in with XOAUTH2. The zero value means no OAuth.
type OAuth struct {
	TokenURL, ClientID, ClientSecret string
	// Scope may be left out for Microsoft 365.
	Scope string
}

func (o OAuth) check() error {
	if o.TokenURL == "" || o.ClientID == "" || o.ClientSecret == "" {
		return errors.New("OAuth for SMTP needs a token URL, a client id and a client secret")
	}
	u, err := url.Parse(o.TokenURL)
	if err != nil || u.Hostname() == "" || (u.Scheme != "https" && (u.Scheme != "http" || !isLoopback(u.Hostname()))) {
		return errors.New("the OAuth token URL for SMTP must start with https://, as the client secret is sent there")
	}
	return nil
}

// tokens fetches an access token, and keeps it while it is good.
type tokens struct {
	config *clientcredentials.Config
	client *http.Client

	mu      sync.Mutex
	current *oauth2.Token
}

// newTokens returns nil for the zero OAuth, which has "" as its token.
func newTokens(o OAuth) *tokens {
	if o == (OAuth{}) {
		return nil
	}
	if o.Scope == "" && strings.EqualFold(hostOf(o.TokenURL), microsoftTokenHost) {
		o.Scope = microsoftScope
	}
	return &tokens{
		config: &clientcredentials.Config{TokenURL: o.TokenURL, ClientID: o.ClientID, ClientSecret: o.ClientSecret, Scopes: strings.Fields(o.Scope)},
		client: &http.Client{
			Timeout: dialTimeout, Transport: backoff.Transport(http.DefaultTransport),
			// A redirect would take the client secret to a host that nobody has named.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
}

func (t *tokens) get(ctx context.Context) (string, error) {
	if t == nil {
		return "", nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.current.Valid() {
		return t.current.AccessToken, nil
	}
	token, err := t.config.Token(context.WithValue(ctx, oauth2.HTTPClient, t.client))
	// The library's error quotes the whole answer, and a proxy's may repeat the request.
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		cause := cmp.Or(strings.TrimSpace(refusal.ErrorCode+" "+refusal.ErrorDescription), refusal.Response.Status)
		err = errors.New(oneLine(strings.ReplaceAll(cause, t.config.ClientSecret, "[secret]"), maxReasonLength))
	}
	if err != nil {
		return "", fmt.Errorf("%w: %w", errToken, err)
	}
	t.current = token
	return token.AccessToken, nil
}

// forget makes the next get fetch a new token. One that the mail server has
// refused may have been revoked, or lack a permission that has been given since.
func (t *tokens) forget() {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.current = nil
}
