package bridge

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sethvargo/go-envconfig"
	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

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

	Backends

	Log *slog.Logger     `env:", noinit"` // nil for the default logger
	Now func() time.Time // nil for time.Now
}

// Load reads the settings from env, under their full names, and reports all bad ones at once.
func Load(ctx context.Context, env envconfig.Lookuper) (Config, error) {
	return load(ctx, env, Config.validate)
}

// LoadIncomplete is [Load] for a site that is still being set up. It asks only that each value can be read.
func LoadIncomplete(ctx context.Context, env envconfig.Lookuper) (Config, error) {
	return load(ctx, env, func(Config) error { return nil })
}

func load(ctx context.Context, env envconfig.Lookuper, validate func(Config) error) (Config, error) {
	var cfg Config
	files := envvar.From(env)
	syntax := &syntaxCheck{types: map[string]reflect.Type{}}
	syntax.learn("", reflect.TypeFor[Config]())
	if err := envconfig.ProcessWith(ctx, &envconfig.Config{Target: &cfg, Lookuper: fullNames{files}, Mutators: []envconfig.Mutator{syntax}}); err != nil {
		return cfg, fmt.Errorf("reading the %s settings: %w", backend.EnvPrefix, err)
	}
	return cfg, errors.Join(files.Err(), syntax.Err(), validate(cfg))
}

// fullNames adds the prefix, and falls back to the names that OpenCloud, its own invitations service and Guestflow read.
type fullNames struct{ env envconfig.Lookuper }

func (n fullNames) Lookup(key string) (string, bool) {
	candidates := []string{backend.EnvPrefix + key}
	if theirs, ok := map[string]string{
		"KEYCLOAK_URL": "BASE_PATH", "KEYCLOAK_REALM": "USER_REALM", "KEYCLOAK_CLIENT_REALM": "CLIENT_REALM",
		"KEYCLOAK_CLIENT_ID": "CLIENT_ID", "KEYCLOAK_CLIENT_SECRET": "CLIENT_SECRET",
		"KEYCLOAK_INSECURE_SKIP_VERIFY": "INSECURE_SKIP_VERIFY",
	}[key]; ok {
		candidates = append(candidates, "INVITATIONS_KEYCLOAK_"+theirs, "OC_KEYCLOAK_"+theirs)
	}
	switch key {
	case "OPENCLOUD_URL":
		candidates = append(candidates, "OC_URL")
	case "KEYCLOAK_INVITER_GROUPS":
		candidates = append(candidates, "GUESTFLOW_INVITER_GROUPS")
	}
	for _, name := range candidates {
		if value, _ := n.env.Lookup(name); value != "" {
			return value, true
		}
	}
	return "", false
}

func (c Config) validate() error {
	var p backend.Problems
	p.URL("GUESTFLOW_URL", c.GuestflowURL)
	p.Need(c.Token != "", "TOKEN", "is required: Guestflow's token for this middleware")
	if c.WebhookSecret == "" {
		p.Need(c.NATSURL != "", "WEBHOOK_SECRET", "is required unless events come from NATS")
	} else {
		_, err := webhooks.NewWebhook(string(c.WebhookSecret))
		p.Need(err == nil && c.WebhookSecret != "whsec_", "WEBHOOK_SECRET", "must be one secret of the form whsec_<base64>")
	}
	p.OneOf("BACKEND", c.Backend, slices.Sorted(maps.Keys(c.byName()))...)
	p.OneOf("CREATE_ON", c.CreateOn, "redeem", "invite")
	p.OneOf("USER_ID", c.UserID, "name", "attribute", "precreate")
	p.OneOf("PRECREATE_AS", c.PrecreateAs, "id", "name")
	p.Need(c.PollInterval > 0, "POLL_INTERVAL", "must be more than zero")
	p.Need(c.SignInInterval > 0, "SIGNIN_INTERVAL", "must be more than zero")

	if settings, known := c.byName()[c.Backend]; known {
		settings.Validate(&p)
	}
	switch {
	case c.UserID != "precreate":
	case c.Backend == "opencloud":
		p.Need(false, "USER_ID", "cannot be precreate: the opencloud back end makes the user itself")
	default:
		c.OpenCloud.Validate(&p)
	}
	if c.hasDisabledGroup() {
		c.LDAP.ValidateDisabledGroup(&p)
	}
	return p.Err()
}

// hasDisabledGroup reports whether a lock takes a second step, in a directory behind the IdM. The ldap back end needs none.
func (c Config) hasDisabledGroup() bool { return c.Backend != "ldap" && c.LDAP.DisabledGroup != "" }

// syntaxCheck notes each value that would not parse and passes on one that does, since envconfig stops at the first.
type syntaxCheck struct {
	backend.Problems
	types map[string]reflect.Type // by setting
}

func (s *syntaxCheck) learn(prefix string, section reflect.Type) {
	for field := range section.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("env"), ",")
		if _, inner, _ := strings.Cut(options, "prefix="); field.Type.Kind() == reflect.Struct {
			s.learn(prefix+inner, field.Type)
		} else {
			s.types[prefix+name] = field.Type
		}
	}
}

// EnvMutate implements envconfig.Mutator.
func (s *syntaxCheck) EnvMutate(_ context.Context, _, name, _, value string) (string, bool, error) {
	switch s.types[name] {
	case reflect.TypeFor[envvar.Duration]():
		if _, err := envvar.ParseDuration(value); err != nil {
			s.Need(false, name, "is not valid: "+err.Error())
			value = "1s"
		}
	case reflect.TypeFor[bool]():
		if _, err := strconv.ParseBool(value); err != nil {
			s.Need(false, name, "must be true or false")
			value = "false"
		}
	}
	return value, false, nil
}
