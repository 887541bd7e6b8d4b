package opencloud

import (
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Config is the settings that start with GUESTFLOW_BRIDGE_OPENCLOUD_.
type Config struct {
	URL   string        `env:"URL"`
	User  string        `env:"USER"`
	Token envvar.Secret `env:"TOKEN"`

	OIDCIssuer       string        `env:"OIDC_ISSUER"`
	OIDCClientID     string        `env:"OIDC_CLIENT_ID"`
	OIDCClientSecret envvar.Secret `env:"OIDC_CLIENT_SECRET"`
	OIDCScope        string        `env:"OIDC_SCOPE, default=openid profile email"`

	API        string `env:"API, default=provisioning"`
	Issuer     string `env:"ISSUER"`
	GuestRole  string `env:"GUEST_ROLE, default=38071a68-456a-4553-846a-fa67bf5596cc"`
	MemberRole string `env:"MEMBER_ROLE, default=d7beeea8-8ff4-406b-8fb6-ab2dd81e6b11"`
}

func (c Config) usesOIDC() bool {
	return c.OIDCIssuer != "" || c.OIDCClientID != "" || c.OIDCClientSecret != ""
}

// Validate implements backend.Settings.
func (c Config) Validate(p *backend.Problems) {
	p.URL("OPENCLOUD_URL", c.URL)
	if c.usesOIDC() {
		p.URL("OPENCLOUD_OIDC_ISSUER", c.OIDCIssuer)
		p.Need(c.OIDCClientID != "", "OPENCLOUD_OIDC_CLIENT_ID", "is required with the other OIDC settings")
		p.Need(c.OIDCClientSecret != "", "OPENCLOUD_OIDC_CLIENT_SECRET", "is required with the other OIDC settings")
		p.Need(c.Token == "", "OPENCLOUD_TOKEN", "cannot be used beside the OIDC settings: choose one way to sign in")
	} else {
		p.Need(c.User != "", "OPENCLOUD_USER", "is required, unless the OIDC settings are used")
		p.Need(c.Token != "", "OPENCLOUD_TOKEN", "is required, unless the OIDC settings are used")
	}
	p.OneOf("OPENCLOUD_API", c.API, "provisioning", "education")
	p.Need(c.API != "education" || c.Issuer != "", "OPENCLOUD_ISSUER", "is required by the Education API")
}

// Open implements backend.Settings.
func (c Config) Open(backend.Common) (backend.Backend, error) { return New(c), nil }
