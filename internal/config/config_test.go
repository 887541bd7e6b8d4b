package config_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

const webhookSecret = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3"

type settings map[string]string

// load reads the required settings and some more, all named without the prefix.
func load(more settings) (config.Config, error) {
	all := settings{
		"OPENCLOUD_URL": "https://cloud.example.org/", "OPENCLOUD_USER": "guestflow", "OPENCLOUD_TOKEN": "a token",
		"SMTP_URL": "smtp://mail.example.org", "MAIL_FROM": "guests@example.org",
	}
	maps.Copy(all, more)
	env := map[string]string{"XDG_DATA_HOME": "/data"}
	for name, value := range all {
		env[config.Prefix+name] = value
	}
	return config.Load(envconfig.MapLookuper(env))
}

// faulted returns the setting that each line of an error names.
func faulted(t *testing.T, err error) (names []string) {
	t.Helper()
	require.Error(t, err)
	for line := range strings.Lines(err.Error()) {
		name, _, _ := strings.Cut(line, ":")
		names = append(names, strings.TrimPrefix(name, config.Prefix))
	}
	return names
}

func TestFiveSettingsAreEnough(t *testing.T) {
	_, err := config.Load(envconfig.MapLookuper(map[string]string{"XDG_DATA_HOME": "/data"}))
	assert.ElementsMatch(t, []string{"OPENCLOUD_URL", "OPENCLOUD_USER", "OPENCLOUD_TOKEN", "SMTP_URL", "MAIL_FROM"}, faulted(t, err))

	c, err := load(settings{"INVITATION_TTL": "", "HTTP_ADDR": ":8080"})
	require.NoError(t, err)
	const day = 24 * time.Hour
	assert.Equal(t, guest.Rules{
		Zone: time.UTC, Organization: "OpenCloud",
		InvitationTTL: 30 * day, InactivityTTL: 120 * day, RemindBefore: 7 * day, WarnBefore: 14 * day, ResendInterval: 10 * time.Minute,
		DailyLimit: 100, SignInSources: []string{"graph"},
	}, c.Rules())
	assert.Equal(t, "http://127.0.0.1:8080", c.PublicURL)
	assert.Equal(t, "https://cloud.example.org", c.OpenCloud.PublicURL)
	assert.Equal(t, "guestflow", filepath.Base(c.DataDir))
}

func TestOpenCloudsOwnURLSettingServesToo(t *testing.T) {
	c, err := config.Load(envconfig.MapLookuper(map[string]string{"OC_URL": "https://oc.example.org"}))
	assert.NotContains(t, faulted(t, err), "OPENCLOUD_URL")
	assert.Equal(t, "https://oc.example.org", c.OpenCloud.URL)
}

func TestValuesAreBroughtIntoOneForm(t *testing.T) {
	c, err := load(settings{
		"ALLOWED_DOMAINS": "Müller.example, @example.com,*.example.org,", "HELPDESK_MAIL": "Desk <Help@Example.org>",
		"INVITER_GROUPS": "Sales team, staff", "OPENCLOUD_TOKEN": "pa$$word $HOME", "REMIND_BEFORE": "0", "DAILY_LIMIT": "0",
		"STAFF_DOMAINS": "@Corp.example", "ACCESS_TTL": "90d", "ROLE_CHANGE": "convert",
	})
	require.NoError(t, err)
	assert.Equal(t, []string{"corp.example"}, c.Rules().StaffDomains)
	assert.Equal(t, 90*24*time.Hour, c.Rules().AccessTTL)
	assert.True(t, c.Rules().ConvertOnRoleChange)
	assert.Equal(t, c.Rules().HelpDesk, c.Rules().AdminMail)
	assert.Equal(t, []string{"xn--mller-kva.example", "example.com", "example.org"}, c.Rules().AllowedDomains)
	assert.Equal(t, guest.Address("help@example.org"), c.Rules().HelpDesk)
	assert.Equal(t, []string{"Sales team", "staff"}, c.Guests.InviterGroups)
	assert.Equal(t, envvar.Secret("pa$$word $HOME"), c.OpenCloud.Token)
	assert.Zero(t, c.Rules().RemindBefore)
	assert.Zero(t, c.Rules().DailyLimit)
}

func TestEveryBadSettingIsReportedAtOnceAndNoSecretIsQuoted(t *testing.T) {
	bad := settings{
		"HTTP_ADDR": "9265", "DEBUG_ADDR": "host:port", "PUBLIC_URL": "cloud.example.org", "LOG_LEVEL": "loud", "LOG_FORMAT": "xml",
		"SECRET_KEY": "hunter2", "DATABASE_URL": "mysql://u:hunter2@db/x", "OPENCLOUD_URL": "https://u:hunter2@cloud.example.org",
		"OPENCLOUD_PUBLIC_URL": "https://cloud.example.org?hunter2", "OPENCLOUD_CA": "/etc/ca.pem", "SHARE_AS": "admin",
		"TEMPORAL_TLS": "perhaps", "TEMPORAL_LISTEN_ADDR": "x", "TEMPORAL_UI_ADDR": "x", "TEMPORAL_UI_URL": "x",
		"SMTP_URL": "smtp://u:hunter2/x@mail.example.org", "MAIL_FROM": "guests", "HELPDESK_MAIL": "desk", "LANGUAGE": "xx",
		"TIME_ZONE": "Mars/Olympus", "LOGO": "/no/logo.png", "TEMPLATE_DIR": "/no/templates",
		"ALLOWED_DOMAINS": "a b", "BLOCKED_DOMAINS": "a@b", "REDIRECT_ORIGINS": "example.org", "DAILY_LIMIT": "many", "BULK_RATE": "0",
		"INVITATION_TTL": "30", "INACTIVITY_TTL": "0", "DELETE_AFTER": "-1d", "SIGNIN_SOURCES": "graph,ldap", "SIGNIN_REFRESH": "1ms",
		"SIGNIN_NATS_URL": "http://u:hunter2@nats", "OIDC_ISSUER": "issuer", "IDM_WEBHOOK_URL": "u:hunter2@idm", "IDM_WEBHOOK_SECRET": "hunter2",
		"IDM_NATS_URL": "hunter2", "IDM_TOKEN_FILE": "hunter2", "STAFF_DOMAINS": "a b", "ACCESS_TTL": "1ms", "ROLE_CHANGE": "ignore",
		"ADMIN_MAIL": "root", "MAIL_RATE": "-1", "PREVIOUS_SECRET_KEY": "hunter2", "PREVIOUS_LINKS": "yes",
	}
	_, err := load(bad)
	want := []string{"OIDC_CLIENT_ID"}
	for name := range bad {
		want = append(want, name)
	}
	assert.ElementsMatch(t, want, faulted(t, err))
	assert.NotContains(t, err.Error(), "hunter2")
	assert.ErrorContains(t, err, "GUESTFLOW_DAILY_LIMIT: must be a whole number")
	assert.ErrorContains(t, err, `GUESTFLOW_INVITATION_TTL: "30" is not a duration such as 30d`)
}

func TestSettingsThatDoNotGoTogetherAreRefused(t *testing.T) {
	two := func(more settings) settings {
		all := settings{"IDM_MIDDLEWARES": "a,b", "IDM_A_DOMAINS": "a.example", "IDM_B_DOMAINS": "b.example"}
		maps.Copy(all, more)
		return all
	}
	for _, c := range []struct {
		settings settings
		want     string
	}{
		{settings{"SIGNIN_SOURCES": "nats"}, "SIGNIN_NATS_URL: is required"},
		{settings{"PREVIOUS_SECRET_KEY": strings.Repeat("hunter2", 5)}, "PREVIOUS_LINKS: is required"},
		{settings{"SMTP_OAUTH_CLIENT_SECRET": "hunter2"}, "SMTP_OAUTH_TOKEN_URL: is required"},
		{settings{"OPENCLOUD_OIDC_CLIENT_SECRET": "hunter2"}, "OPENCLOUD_OIDC_CLIENT_ID: is required"},
		{settings{"OPENCLOUD_OIDC_CLIENT_SECRET": "hunter2"}, "OPENCLOUD_TOKEN: set either"},
		{settings{"SIGNIN_SOURCES": "idm"}, "IDM_TOKEN: is required"},
		{settings{"TEMPORAL_ADDRESS": "temporal:7233", "TEMPORAL_TLS_KEY": "hunter2"}, "TEMPORAL_TLS: the client certificate and its key"},
		{settings{"IDM_WEBHOOK_URL": "https://idm.example.org"}, "IDM_WEBHOOK_SECRET: is required"},
		{settings{"IDM_WEBHOOK_URL": "https://idm.example.org", "IDM_NATS_URL": "nats://nats"}, "IDM_NATS_URL: set either"},
		{settings{"IDM_NATS_URL": "nats://nats", "IDM_WEBHOOK_SECRET": strings.Repeat(webhookSecret+",", 2) + webhookSecret}, "or two during a rotation"},
		{settings{"IDM_TOKEN": "hunter2", "IDM_DOMAINS": "a.example"}, "IDM_DOMAINS: the fallback"},
		{settings{"IDM_DOMAINS": "a.example"}, "IDM_DOMAINS: the fallback"},
		{settings{"IDM_MIDDLEWARES": "my-idm"}, "not a name of letters"},
		{two(settings{"IDM_MIDDLEWARES": "a,A"}), "names a twice"},
		{two(settings{"IDM_B_DOMAINS": ""}), "IDM_B_DOMAINS: is required"},
		{two(settings{"IDM_B_DOMAINS": "A.example"}), "shares a domain with a"},
		{two(settings{"IDM_TOKEN": "hunter2", "IDM_B_TOKEN": "hunter2"}), "IDM_B_TOKEN: must differ"},
	} {
		_, err := load(c.settings)
		require.ErrorContains(t, err, c.want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestEachMiddlewareHasItsOwnSettings(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	require.NoError(t, os.WriteFile(file, []byte("hunter2\n"), 0o600))
	c, err := load(settings{
		"IDM_TOKEN": "fallback", "IDM_MIDDLEWARES": "Lab_2", "IDM_LAB_2_DOMAINS": "lab.example", "IDM_LAB_2_TOKEN_FILE": file,
		"IDM_LAB_2_WEBHOOK_URL": "https://idm.example.org/hook?key=hunter2", "IDM_LAB_2_WEBHOOK_SECRET": webhookSecret + ", " + webhookSecret,
	})
	require.NoError(t, err)
	assert.Equal(t, []guest.Middleware{{Name: "default"}, {Name: "lab_2", Domains: []string{"lab.example"}, Listens: true}}, c.Rules().Middlewares)
	assert.Equal(t, envvar.Secret("hunter2"), c.Middlewares[1].Token)
	assert.Equal(t, []envvar.Secret{webhookSecret, webhookSecret}, c.Middlewares[1].WebhookSecrets)
	assert.NotRegexp(t, "hunter2|whsec_|a token", fmt.Sprintf("%+v %#v", c, c))
}

func TestAnAPIKeyImpliesTLS(t *testing.T) {
	plain, err := config.Temporal{}.TLSConfig()
	require.NoError(t, err)
	assert.Nil(t, plain)
	secure, err := config.Temporal{APIKey: "key"}.TLSConfig()
	require.NoError(t, err)
	assert.NotNil(t, secure)
}

func TestTheKeyIsGeneratedOnceAndNeverReplaced(t *testing.T) {
	site, err := config.LoadSite(envconfig.MapLookuper(map[string]string{"GUESTFLOW_DATA_DIR": filepath.Join(t.TempDir(), "new")}))
	require.NoError(t, err)
	_, err = site.Key()
	require.ErrorIs(t, err, os.ErrNotExist)

	var starts sync.WaitGroup
	prints := make([]string, 8)
	for i := range prints {
		starts.Go(func() {
			if key, err := site.EnsureKey(); assert.NoError(t, err) {
				prints[i] = key.Fingerprint()
			}
		})
	}
	starts.Wait()
	moved, err := config.LoadSite(envconfig.MapLookuper(map[string]string{"GUESTFLOW_DATA_DIR": "/elsewhere", "GUESTFLOW_SECRET_KEY_FILE": site.KeyPath()}))
	require.NoError(t, err)
	key, err := moved.EnsureKey()
	require.NoError(t, err)
	for _, fingerprint := range prints {
		assert.Equal(t, key.Fingerprint(), fingerprint)
	}
	info, err := os.Stat(site.KeyPath())
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())

	require.NoError(t, os.WriteFile(site.KeyPath(), nil, 0o600))
	_, err = site.EnsureKey()
	assert.ErrorContains(t, err, "restore it from a backup")
}
