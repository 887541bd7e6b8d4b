// Package keycloak keeps guest accounts in a Keycloak realm, through its Admin API.
package keycloak

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/keycloak/partner"
	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Config is the settings that start with GUESTFLOW_BRIDGE_KEYCLOAK_.
type Config struct {
	URL                string        `env:"URL"`
	Realm              string        `env:"REALM, default=openCloud"`
	ClientRealm        string        `env:"CLIENT_REALM"`
	ClientID           string        `env:"CLIENT_ID, default=guestflow-bridge"`
	ClientSecret       envvar.Secret `env:"CLIENT_SECRET"`
	InsecureSkipVerify bool          `env:"INSECURE_SKIP_VERIFY"`
	GuestGroup         string        `env:"GUEST_GROUP, default=/guests"`
	GuestRole          string        `env:"GUEST_ROLE, default=opencloudGuest"`
	MemberGroup        string        `env:"MEMBER_GROUP, default=/users"`
	MemberRole         string        `env:"MEMBER_ROLE, default=opencloudUser"`
	SecondFactor       string        `env:"SECOND_FACTOR, default=none"`
	SetUp              string        `env:"SET_UP, default=mail"`
	Partners           string        `env:"PARTNERS"`
	RedirectClient     string        `env:"REDIRECT_CLIENT"`
	InviterGroups      string        `env:"INVITER_GROUPS, default=guest-inviters"` // only for the doctor
}

// Validate implements backend.Settings.
func (c Config) Validate(p *backend.Problems) {
	p.URL("KEYCLOAK_URL", c.URL)
	p.Need(c.ClientSecret != "", "KEYCLOAK_CLIENT_SECRET", "is required")
	p.OneOf("KEYCLOAK_SECOND_FACTOR", c.SecondFactor, "none", "totp", "passkey")
	p.OneOf("KEYCLOAK_SET_UP", c.SetUp, setUpByMail, setUpByPassword)
	_, err := partner.Parse(c.Partners)
	p.Need(err == nil, "KEYCLOAK_PARTNERS", fmt.Sprint(err))
}

// Open implements backend.Settings.
func (c Config) Open(common backend.Common) (backend.Backend, error) { return newRealm(c, common), nil }

// Realm is the back end.
type Realm struct {
	cfg    Config
	common backend.Common
	api    *rest.Client
	public *rest.Client // asks as anybody could
	names  userNames
}

func newRealm(cfg Config, common backend.Common) *Realm {
	cfg.GuestGroup = "/" + strings.Trim(cfg.GuestGroup, "/")
	cfg.MemberGroup = "/" + strings.Trim(cfg.MemberGroup, "/")
	base := strings.TrimRight(cfg.URL, "/")
	credentials := clientcredentials.Config{
		ClientID: cfg.ClientID, ClientSecret: string(cfg.ClientSecret), AuthStyle: oauth2.AuthStyleInParams,
		TokenURL: base + "/realms/" + url.PathEscape(cmp.Or(cfg.ClientRealm, cfg.Realm)) + "/protocol/openid-connect/token",
	}
	plain := rest.NewHTTP(cfg.InsecureSkipVerify)
	return &Realm{cfg: cfg, common: common, public: &rest.Client{Name: "Keycloak", Base: base, HTTP: plain}, api: &rest.Client{
		Name: "Keycloak", Base: base + "/admin/realms/" + url.PathEscape(cfg.Realm), HTTP: rest.WithAccessTokens(plain, credentials.Token),
	}}
}

// settings is the part of the realm's settings that matters here. Without view-realm, Keycloak
// answers with next to none of them instead of refusing.
type settings struct {
	SMTPServer                  struct{ Host string }
	DefaultGroups               []string
	DefaultRole                 role
	RegistrationAllowed         bool
	EditUsernameAllowed         bool
	RegistrationEmailAsUsername bool
	LoginWithEmailAllowed       bool
	ResetPasswordAllowed        bool
	InternationalizationEnabled bool
	SupportedLocales            []string
	EventsEnabled               bool
	EnabledEventTypes           []string // empty for the default ones, which include LOGIN and LOGOUT

	// In seconds. Events are kept for ever at 0.
	SSOSessionIdleTimeout, OfflineSessionIdleTimeout, EventsExpiration int
}

func (s settings) readable() bool { return s.SSOSessionIdleTimeout != 0 }

func (r *Realm) settings(ctx context.Context) (settings, error) {
	var s settings
	err := r.api.Get(ctx, "", &s)
	return s, err
}

func (r *Realm) send(ctx context.Context, method, userID, path string, body any) error {
	return r.api.Do(ctx, method, "/users/"+url.PathEscape(userID)+path, body, nil)
}

func (r *Realm) read(ctx context.Context, userID, path string, out any) error {
	return r.api.Do(ctx, http.MethodGet, "/users/"+url.PathEscape(userID)+path, nil, out)
}
