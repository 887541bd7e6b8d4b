package prepare

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// adminClient is the client that each realm has for admins' tools.
const adminClient = "admin-cli"

// session is the admin's sign-in. It holds their tokens, and not their password.
type session struct {
	api       *rest.Client // the guests' realm in the Admin API
	plain     *http.Client
	tokens    oauth2.TokenSource
	logoutURL string
}

func signIn(ctx context.Context, o Options) (*session, error) {
	password, err := o.Password(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the password: %w", err)
	}
	if password == "" {
		return nil, fmt.Errorf("no password was given for %s: type it at the terminal, or pass it on standard input", o.Admin)
	}
	cfg := o.Bridge.Keycloak
	base := strings.TrimRight(cfg.URL, "/")
	endpoints := base + "/realms/" + url.PathEscape(o.AdminRealm) + "/protocol/openid-connect"
	s := &session{plain: rest.NewHTTP(cfg.InsecureSkipVerify), logoutURL: endpoints + "/logout"}
	ctx = context.WithValue(ctx, oauth2.HTTPClient, s.plain)

	client := oauth2.Config{ClientID: adminClient, Endpoint: oauth2.Endpoint{TokenURL: endpoints + "/token", AuthStyle: oauth2.AuthStyleInParams}}
	token, err := client.PasswordCredentialsToken(ctx, o.Admin, password)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok && refusal.ErrorCode == "invalid_grant" {
		return nil, fmt.Errorf("%s cannot sign in to the realm %s: Keycloak says %q. Check the password and --admin-realm. "+
			"An admin with a second factor cannot sign in here, so make a temporary one without", o.Admin, o.AdminRealm, refusal.ErrorDescription)
	} else if err != nil {
		return nil, fmt.Errorf("signing in to the realm %s: %w", o.AdminRealm, err)
	}
	s.tokens = client.TokenSource(ctx, token)
	signed := *s.plain
	signed.Transport = &oauth2.Transport{Base: s.plain.Transport, Source: s.tokens}
	s.api = &rest.Client{Name: "Keycloak", Base: base + "/admin/realms/" + url.PathEscape(cfg.Realm), HTTP: &signed}
	return s, nil
}

// signOut ends the session. If that fails, it ends with the realm's idle time.
func (s *session) signOut(ctx context.Context) {
	token, err := s.tokens.Token()
	if err != nil {
		return
	}
	form := url.Values{"client_id": {adminClient}, "refresh_token": {token.RefreshToken}}
	req, err := http.NewRequestWithContext(context.WithoutCancel(ctx), http.MethodPost, s.logoutURL, strings.NewReader(form.Encode()))
	if err != nil {
		return
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if res, err := s.plain.Do(req); err == nil {
		res.Body.Close()
	}
}

// explain adds the cause of a refusal, which Keycloak does not name.
func explain(err error) error {
	if rest.Status(err) == http.StatusForbidden {
		return fmt.Errorf("%w; --admin must name an admin of the whole realm", err)
	}
	return err
}
