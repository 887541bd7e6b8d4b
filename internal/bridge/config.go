package bridge

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/sethvargo/go-envconfig"
	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/guestflow/guestflow/internal/bridge/keycloak"
	"github.com/guestflow/guestflow/internal/bridge/opencloud"
	"github.com/guestflow/guestflow/internal/bridge/scim"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

const envPrefix = "GUESTFLOW_BRIDGE_"

// Config is the bridge's settings, described in docs/idm.md. [Load] fills in the defaults.
type Config struct {
	HTTPAddr      string        `env:"HTTP_ADDR, default=127.0.0.1:9266"`
	GuestflowURL  string        `env:"GUESTFLOW_URL, default=http://127.0.0.1:9265"`
	Token         envvar.Secret `env:"TOKEN"`
	WebhookSecret envvar.Secret `env:"WEBHOOK_SECRET"`
	NATSURL       envvar.Secret `env:"NATS_URL"` // may hold a password
	Name          string        `env:"NAME, default=default"`

	Backend         string          `env:"BACKEND, default=keycloak"`
	CreateOn        string          `env:"CREATE_ON, default=redeem"`
	UserID          string          `env:"USER_ID, default=name"`
	UserIDAttribute string          `env:"USER_ID_ATTRIBUTE, default=uuid"`
	PrecreateAs     string          `env:"PRECREATE_AS, default=id"`
	PollInterval    envvar.Duration `env:"POLL_INTERVAL, default=15s"`
	SignInInterval  envvar.Duration `env:"SIGNIN_INTERVAL, default=10m"`

	Keycloak  keycloak.Config  `env:", prefix=KEYCLOAK_"`
	SCIM      scim.Config      `env:", prefix=SCIM_"`
	OpenCloud opencloud.Config `env:", prefix=OPENCLOUD_"`

	Log *slog.Logger `env:", noinit"` // nil for the default logger
}

// Load reads the settings from env, under their full names, and reports all bad ones at once.
func Load(ctx context.Context, env envconfig.Lookuper) (Config, error) {
	var cfg Config
	var p problems
	files := envvar.From(env)
	if err := envconfig.ProcessWith(ctx, &envconfig.Config{Target: &cfg, Lookuper: fullNames{files}, Mutators: []envconfig.Mutator{&p}}); err != nil {
		return cfg, fmt.Errorf("reading the %s settings: %w", envPrefix, err)
	}
	return cfg, errors.Join(files.Err(), errors.Join(p...), cfg.validate())
}

// fullNames adds the prefix, and falls back to the names that OpenCloud's own invitations service reads.
type fullNames struct{ env envconfig.Lookuper }

func (n fullNames) Lookup(key string) (string, bool) {
	candidates := []string{envPrefix + key}
	if theirs, ok := map[string]string{
		"KEYCLOAK_URL": "BASE_PATH", "KEYCLOAK_REALM": "USER_REALM", "KEYCLOAK_CLIENT_REALM": "CLIENT_REALM",
		"KEYCLOAK_CLIENT_ID": "CLIENT_ID", "KEYCLOAK_CLIENT_SECRET": "CLIENT_SECRET",
		"KEYCLOAK_INSECURE_SKIP_VERIFY": "INSECURE_SKIP_VERIFY",
	}[key]; ok {
		candidates = append(candidates, "INVITATIONS_KEYCLOAK_"+theirs, "OC_KEYCLOAK_"+theirs)
	}
	if key == "OPENCLOUD_URL" {
		candidates = append(candidates, "OC_URL")
	}
	for _, name := range candidates {
		if value, _ := n.env.Lookup(name); value != "" {
			return value, true
		}
	}
	return "", false
}

func (c Config) validate() error {
	var p problems
	p.url("GUESTFLOW_URL", c.GuestflowURL)
	p.need(c.Token != "", "TOKEN", "is required: Guestflow's token for this middleware")
	if c.WebhookSecret == "" {
		p.need(c.NATSURL != "", "WEBHOOK_SECRET", "is required unless events come from NATS")
	} else {
		_, err := webhooks.NewWebhook(string(c.WebhookSecret))
		p.need(err == nil && c.WebhookSecret != "whsec_", "WEBHOOK_SECRET", "must be one secret of the form whsec_<base64>")
	}
	p.oneOf("BACKEND", c.Backend, "keycloak", "scim", "opencloud")
	p.oneOf("CREATE_ON", c.CreateOn, "redeem", "invite")
	p.oneOf("USER_ID", c.UserID, "name", "attribute", "precreate")
	p.oneOf("PRECREATE_AS", c.PrecreateAs, "id", "name")
	p.need(c.PollInterval > 0, "POLL_INTERVAL", "must be more than zero")
	p.need(c.SignInInterval > 0, "SIGNIN_INTERVAL", "must be more than zero")

	switch c.Backend {
	case "keycloak":
		p.url("KEYCLOAK_URL", c.Keycloak.URL)
		p.need(c.Keycloak.ClientSecret != "", "KEYCLOAK_CLIENT_SECRET", "is required")
		p.oneOf("KEYCLOAK_SECOND_FACTOR", c.Keycloak.SecondFactor, "none", "totp", "passkey")
	case "scim":
		p.url("SCIM_URL", c.SCIM.URL)
		p.need(c.SCIM.Token != "", "SCIM_TOKEN", "is required")
	case "opencloud":
		p.need(c.UserID != "precreate", "USER_ID", "cannot be precreate: the opencloud back end makes the user itself")
		p.oneOf("OPENCLOUD_API", c.OpenCloud.API, "provisioning", "education")
		p.need(c.OpenCloud.API != "education" || c.OpenCloud.Issuer != "", "OPENCLOUD_ISSUER", "is required by the Education API")
	}
	if c.Backend == "opencloud" || c.UserID == "precreate" {
		p.url("OPENCLOUD_URL", c.OpenCloud.URL)
		p.need(c.OpenCloud.User != "", "OPENCLOUD_USER", "is required")
		p.need(c.OpenCloud.Token != "", "OPENCLOUD_TOKEN", "is required")
	}
	return errors.Join(p...)
}

type problems []error

// EnvMutate notes a value that would not parse and passes on one that does, since envconfig stops at the first.
func (p *problems) EnvMutate(_ context.Context, _, name, _, value string) (string, bool, error) {
	switch name {
	case "POLL_INTERVAL", "SIGNIN_INTERVAL":
		if _, err := envvar.ParseDuration(value); err != nil {
			p.need(false, name, "is not valid: "+err.Error())
			value = "1s"
		}
	case "KEYCLOAK_INSECURE_SKIP_VERIFY", "SCIM_TRUST_ALIASES":
		if _, err := strconv.ParseBool(value); err != nil {
			p.need(false, name, "must be true or false")
			value = "false"
		}
	}
	return value, false, nil
}

func (p *problems) need(ok bool, name, problem string) {
	if !ok {
		*p = append(*p, errors.New(envPrefix+name+" "+problem))
	}
}

func (p *problems) oneOf(name, value string, allowed ...string) {
	p.need(slices.Contains(allowed, value), name, fmt.Sprintf("is %q, but must be one of %s", value, strings.Join(allowed, ", ")))
}

func (p *problems) url(name, value string) {
	u, err := url.Parse(value)
	p.need(err == nil && u.Host != "" && (u.Scheme == "http" || u.Scheme == "https"), name, "must be an http or https URL")
}
