// Package config reads Guestflow's settings from the environment, and reports all that is wrong with them at once.
package config

import (
	"log/slog"

	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Prefix starts the name of every setting.
const Prefix = "GUESTFLOW_"

// Config is every setting of `guestflow serve`. docs/configuration.md describes them.
type Config struct {
	Site
	Temporal  Temporal
	OpenCloud OpenCloud
	Mail      Mail
	Guests    Guests
	SignIns   SignIns
	OIDC      OIDC

	DebugAddr string     `env:"DEBUG_ADDR, default=127.0.0.1:9269"`
	LogLevel  slog.Level `env:"LOG_LEVEL, default=info"`
	LogFormat string     `env:"LOG_FORMAT, default=text"`
	AuditLog  string     `env:"AUDIT_LOG"` // a path, or - for standard output

	// MiddlewareNames are those beside the fallback. Each has the settings of Middleware under IDM_<NAME>_.
	MiddlewareNames []string `env:"IDM_MIDDLEWARES"`
	// Middlewares holds every middleware that is set up, the fallback too.
	Middlewares []Middleware
}

// Site says where this installation keeps its data and listens. The commands for the server itself need no more.
type Site struct {
	HTTPAddr    string        `env:"HTTP_ADDR, default=127.0.0.1:9265"`
	PublicURL   string        `env:"PUBLIC_URL"`
	DataDir     string        `env:"DATA_DIR"`
	SecretKey   envvar.Secret `env:"SECRET_KEY"`
	DatabaseURL envvar.Secret `env:"DATABASE_URL"`

	// PreviousSecretKey is set while the key is being replaced. PreviousLinks then is KeepLinks or RevokeLinks.
	PreviousSecretKey envvar.Secret `env:"PREVIOUS_SECRET_KEY"`
	PreviousLinks     string        `env:"PREVIOUS_LINKS"`
}

// What becomes of the links that were made with the previous secret key.
const (
	KeepLinks   = "keep"
	RevokeLinks = "revoke"
)

// Temporal is an existing cluster, or without Address the embedded server.
type Temporal struct {
	Address    string        `env:"TEMPORAL_ADDRESS"`
	Namespace  string        `env:"TEMPORAL_NAMESPACE, default=default"`
	TLS        bool          `env:"TEMPORAL_TLS"`
	CA         string        `env:"TEMPORAL_TLS_CA"`
	Cert       string        `env:"TEMPORAL_TLS_CERT"`
	Key        envvar.Secret `env:"TEMPORAL_TLS_KEY"`
	APIKey     envvar.Secret `env:"TEMPORAL_API_KEY"`
	ListenAddr string        `env:"TEMPORAL_LISTEN_ADDR, default=127.0.0.1:7233"`
	UIAddr     string        `env:"TEMPORAL_UI_ADDR, default=127.0.0.1:8233"`
	UIURL      string        `env:"TEMPORAL_UI_URL"`
}

// OpenCloud is the instance and the service account in it.
type OpenCloud struct {
	URL       string        `env:"OPENCLOUD_URL"`
	PublicURL string        `env:"OPENCLOUD_PUBLIC_URL"`
	User      string        `env:"OPENCLOUD_USER"`
	Token     envvar.Secret `env:"OPENCLOUD_TOKEN"`
	CA        string        `env:"OPENCLOUD_CA"`
	ShareAs   string        `env:"SHARE_AS, default=delegated"`
	OIDC      ServiceClient

	GuestGroups []string `env:"GUEST_GROUPS"`
}

// ServiceClient signs the service account in by OIDC client credentials, in place of a user name and an app token.
type ServiceClient struct {
	Issuer       string        `env:"OPENCLOUD_OIDC_ISSUER"`
	ClientID     string        `env:"OPENCLOUD_OIDC_CLIENT_ID"`
	ClientSecret envvar.Secret `env:"OPENCLOUD_OIDC_CLIENT_SECRET"`
	Scope        string        `env:"OPENCLOUD_OIDC_SCOPE"`
}

// Mail is how mails are sent, and how they and the pages look.
type Mail struct {
	SMTPURL      envvar.Secret `env:"SMTP_URL"`
	From         string        `env:"MAIL_FROM"`
	HelpDesk     string        `env:"HELPDESK_MAIL"`
	Admin        string        `env:"ADMIN_MAIL"`
	Rate         int           `env:"MAIL_RATE"`
	OAuth        SMTPOAuth
	Organization string `env:"ORGANIZATION, default=OpenCloud"`
	Logo         string `env:"LOGO"`
	PrivacyURL   string `env:"PRIVACY_URL"`
	ImprintURL   string `env:"IMPRINT_URL"`
	TemplateDir  string `env:"TEMPLATE_DIR"`
	Language     string `env:"LANGUAGE, default=en"`
	TimeZone     string `env:"TIME_ZONE, default=UTC"`
}

// SMTPOAuth signs in to the mail server by OAuth client credentials, in place of a password.
type SMTPOAuth struct {
	TokenURL     string        `env:"SMTP_OAUTH_TOKEN_URL"`
	ClientID     string        `env:"SMTP_OAUTH_CLIENT_ID"`
	ClientSecret envvar.Secret `env:"SMTP_OAUTH_CLIENT_SECRET"`
	Scope        string        `env:"SMTP_OAUTH_SCOPE"`
}

// Guests is who may invite whom, and for how long.
type Guests struct {
	InviterGroups     []string        `env:"INVITER_GROUPS, default=guest-inviters"`
	InviterPermission string          `env:"INVITER_PERMISSION"`
	AllowedDomains    []string        `env:"ALLOWED_DOMAINS"`
	BlockedDomains    []string        `env:"BLOCKED_DOMAINS"`
	StaffDomains      []string        `env:"STAFF_DOMAINS"`
	RedirectOrigins   []string        `env:"REDIRECT_ORIGINS"`
	DailyLimit        int             `env:"DAILY_LIMIT, default=100"`
	BulkRate          int             `env:"BULK_RATE, default=10"`
	InvitationTTL     envvar.Duration `env:"INVITATION_TTL, default=30d"`
	InactivityTTL     envvar.Duration `env:"INACTIVITY_TTL, default=120d"`
	AccessTTL         envvar.Duration `env:"ACCESS_TTL"`
	RemindBefore      envvar.Duration `env:"REMIND_BEFORE, default=7d"`
	WarnBefore        envvar.Duration `env:"WARN_BEFORE, default=14d"`
	DeleteAfter       envvar.Duration `env:"DELETE_AFTER"`
	EraseAfter        envvar.Duration `env:"ERASE_AFTER"`
	TermsURL          string          `env:"TERMS_URL"`
	TermsVersion      string          `env:"TERMS_VERSION"`
	ResendInterval    envvar.Duration `env:"RESEND_INTERVAL, default=10m"`
	RoleChange        string          `env:"ROLE_CHANGE, default=flag"`
}

// SignIns is where the last sign-ins come from.
type SignIns struct {
	Sources  []string        `env:"SIGNIN_SOURCES, default=graph"`
	Refresh  envvar.Duration `env:"SIGNIN_REFRESH, default=1h"`
	NATSURL  envvar.Secret   `env:"SIGNIN_NATS_URL"`
	NATSCA   string          `env:"SIGNIN_NATS_TLS_CA"`
	NATSCert string          `env:"SIGNIN_NATS_TLS_CERT"`
	NATSKey  envvar.Secret   `env:"SIGNIN_NATS_TLS_KEY"`
}

// OIDC is the client with which people sign in to the pages.
type OIDC struct {
	Issuer       string        `env:"OIDC_ISSUER"`
	ClientID     string        `env:"OIDC_CLIENT_ID"`
	ClientSecret envvar.Secret `env:"OIDC_CLIENT_SECRET"`
	Scope        string        `env:"OIDC_SCOPE"`
}

// Fallback names the middleware for all domains that no other one takes. Its settings stand directly under IDM_.
const Fallback = "default"

// Middleware is one connection to an identity management.
type Middleware struct {
	Name           string
	Domains        []string        `env:"DOMAINS"`
	Token          envvar.Secret   `env:"TOKEN"`
	WebhookURL     envvar.Secret   `env:"WEBHOOK_URL"`
	WebhookSecrets []envvar.Secret `env:"WEBHOOK_SECRET"`
	NATSURL        envvar.Secret   `env:"NATS_URL"`
}
