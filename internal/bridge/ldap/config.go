// Package ldap keeps guests in an OpenLDAP directory, for identity providers that read one, such as
// Authelia and LemonLDAP::NG. It needs OpenLDAP 2.5 or later with the overlay ppolicy.
package ldap

import (
	"cmp"
	"crypto/x509"
	"net/url"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Config is the settings that start with LDAP_, described in docs/providers.md.
type Config struct {
	URL      string        `env:"URL"`
	StartTLS bool          `env:"START_TLS, default=true"` // applies to ldap:// only
	CA       string        `env:"CA"`                      // PEM
	BindDN   string        `env:"BIND_DN"`
	Password envvar.Secret `env:"PASSWORD"`

	UserBase      string `env:"USER_BASE"`
	GuestBase     string `env:"GUEST_BASE"`
	GuestGroup    string `env:"GUEST_GROUP"`
	MemberGroup   string `env:"MEMBER_GROUP"`
	DisabledGroup string `env:"DISABLED_GROUP"`
	SetUpURL      string `env:"SET_UP_URL"`

	// These two turn on one-time passwords.
	SignInURL   string `env:"SIGN_IN_URL"`
	GuestPolicy string `env:"GUEST_POLICY"`
}

// Validate notes each bad setting of the back end.
func (c Config) Validate(p *backend.Problems) {
	c.validateConnection(p)
	needDN(p, "LDAP_GUEST_GROUP", c.GuestGroup)
	p.URL("LDAP_SET_UP_URL", c.SetUpURL)
	if c.SignInURL != "" || c.GuestPolicy != "" {
		p.URL("LDAP_SIGN_IN_URL", c.SignInURL)
		needDN(p, "LDAP_GUEST_POLICY", c.GuestPolicy)
	}
	if c.GuestBase != "" {
		needDN(p, "LDAP_GUEST_BASE", c.GuestBase)
		p.Need(!isDN(c.GuestBase) || !isDN(c.UserBase) || within(c.GuestBase, c.UserBase), "LDAP_GUEST_BASE", "must lie within LDAP_USER_BASE, where accounts are looked for")
	}
	if c.MemberGroup != "" {
		needDN(p, "LDAP_MEMBER_GROUP", c.MemberGroup)
		p.Need(!sameDN(c.MemberGroup, c.GuestGroup), "LDAP_MEMBER_GROUP", "must differ from the guest group")
	}
	if c.DisabledGroup != "" {
		needDN(p, "LDAP_DISABLED_GROUP", c.DisabledGroup)
		p.Need(!sameDN(c.DisabledGroup, c.GuestGroup) && !sameDN(c.DisabledGroup, c.MemberGroup), "LDAP_DISABLED_GROUP", "must differ from the other groups")
	}
}

// ValidateDisabledGroup notes each bad setting that [Config.OpenDisabledGroup] needs.
func (c Config) ValidateDisabledGroup(p *backend.Problems) {
	c.validateConnection(p)
	needDN(p, "LDAP_DISABLED_GROUP", c.DisabledGroup)
}

func (c Config) validateConnection(p *backend.Problems) {
	u, err := url.Parse(c.URL)
	p.Need(err == nil && u.Hostname() != "" && u.User == nil && (u.Scheme == "ldap" || u.Scheme == "ldaps"),
		"LDAP_URL", "must be an ldap or ldaps URL, such as ldaps://ldap.example.org")
	p.Need(c.CA == "" || x509.NewCertPool().AppendCertsFromPEM([]byte(c.CA)), "LDAP_CA", "must be a certificate in PEM form; to name a file, set LDAP_CA_FILE")
	needDN(p, "LDAP_BIND_DN", c.BindDN)
	p.Need(c.Password != "", "LDAP_PASSWORD", "is required")
	needDN(p, "LDAP_USER_BASE", c.UserBase)
}

// Open returns the back end. It contacts nobody yet.
func (c Config) Open(common backend.Common) (backend.Backend, error) {
	server, err := newServer(c)
	if err != nil {
		return nil, err
	}
	c.GuestBase = cmp.Or(c.GuestBase, c.UserBase)
	d := &Directory{cfg: c, server: server, idAttribute: common.IDAttribute}
	if d.idAttribute == "uuid" { // the setting's default, which is Keycloak's name for it
		d.idAttribute = attrUUID
	}
	return d, nil
}

// OpenDisabledGroup returns OpenCloud's group of disabled users, for a directory that another IdM writes.
func (c Config) OpenDisabledGroup() (backend.DisabledGroup, error) {
	server, err := newServer(c)
	if err != nil {
		return nil, err
	}
	return &disabledGroup{cfg: c, server: server}, nil
}

func needDN(p *backend.Problems, name, value string) {
	p.Need(isDN(value), name, "must be a distinguished name, such as ou=users,dc=example,dc=org")
}

func isDN(text string) bool {
	dn, err := goldap.ParseDN(text)
	return err == nil && len(dn.RDNs) > 0
}

func sameDN(a, b string) bool { return within(a, b) && within(b, a) }

// within reports whether inner is outer or lies below it.
func within(inner, outer string) bool {
	innerDN, innerErr := goldap.ParseDN(inner)
	outerDN, outerErr := goldap.ParseDN(outer)
	return innerErr == nil && outerErr == nil && (outerDN.EqualFold(innerDN) || outerDN.AncestorOfFold(innerDN))
}
