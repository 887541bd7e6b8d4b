package config_test

import (
	"bytes"
	"log/slog"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

type bridgeSettings struct {
	Token    string `env:"TOKEN"`
	Keycloak struct {
		URL string `env:"URL"`
	} `env:", prefix=KEYCLOAK_"`
}

var bridgeNames = envvar.Names[bridgeSettings]("GUESTFLOW_BRIDGE_")

func TestAnUnknownSettingIsReportedWithTheNearestKnownOne(t *testing.T) {
	for name, nearest := range map[string]string{
		"BLOCKED_DOMAIN": "BLOCKED_DOMAINS", "SMPT_URL": "SMTP_URL", "SECRETKEY_FILE": "SECRET_KEY_FILE", "TIMEZONE": "TIME_ZONE",
		"ORGANISATION": "ORGANIZATION", "IDM_LAB_TOKN": "IDM_LAB_TOKEN", "IDM_LAP_TOKEN": "IDM_LAB_TOKEN", "CLI_TOKN": "CLI_TOKEN",
		"WEBHOOK_URL": "IDM_WEBHOOK_URL", "log_level": "LOG_LEVEL",
	} {
		found := config.Unknown([]string{"GUESTFLOW_IDM_MIDDLEWARES=lab", config.Prefix + name + "=x"})
		assert.Equal(t, envvar.Unknowns{{Name: config.Prefix + name, Nearest: config.Prefix + nearest}}, found)
	}
	assert.Equal(t, envvar.Unknowns{
		{Name: "GUESTFLOW_BRIDGE_TOKN", Nearest: "GUESTFLOW_BRIDGE_TOKEN"},
		{Name: "GUESTFLOW_KEYCLOAK_URL", Nearest: "GUESTFLOW_BRIDGE_KEYCLOAK_URL"},
	}, config.UnknownToBridge([]string{"GUESTFLOW_KEYCLOAK_URL=x", "GUESTFLOW_BRIDGE_TOKN=x"}, bridgeNames))
}

func TestASharedEnvironmentRaisesNoFalseAlarm(t *testing.T) {
	environ := []string{
		"PATH=/bin", "GUESTFLOW_SMTP_URL=x", "GUESTFLOW_SMTP_OAUTH_CLIENT_SECRET_FILE=x", "GUESTFLOW_IDM_TOKEN=x", "GUESTFLOW_LEFT_EMPTY=",
		"GUESTFLOW_IDM_MIDDLEWARES=Lab_2, partners", "GUESTFLOW_IDM_LAB_2_DOMAINS=x", "GUESTFLOW_IDM_PARTNERS_TOKEN_FILE=x",
		"GUESTFLOW_BRIDGE_TOKEN_FILE=x", "GUESTFLOW_BRIDGE_KEYCLOAK_URL=x", "GUESTFLOW_CLI_CA_FILE=x", "GUESTFLOW_TEST_SEED=1", "GUESTFLOW_BACKEND=x",
		"GUESTFLOW_SERVICE_HOST=10.0.0.1", "GUESTFLOW_SERVICE_PORT_HTTP=80", "GUESTFLOW_PORT=tcp://10.0.0.1:80", "GUESTFLOW_BRIDGE_PORT_9266_TCP_ADDR=10.0.0.2",
	}
	assert.Empty(t, config.Unknown(environ))
	assert.Empty(t, config.UnknownToBridge(environ, bridgeNames))
	assert.Len(t, config.Unknown([]string{"GUESTFLOW_PORT=9265"}), 1, "this one is a person's guess")
}

func TestTheValueOfAnUnknownSettingIsNeverShown(t *testing.T) {
	var out bytes.Buffer
	unknown := config.Unknown([]string{"GUESTFLOW_OPENCLOUD_TOKN=hunter2"})
	unknown.Log(slog.New(slog.NewTextHandler(&out, nil)))
	require.NoError(t, unknown.Findings().Print(&out))
	assert.Contains(t, out.String(), "setting=GUESTFLOW_OPENCLOUD_TOKN nearest=GUESTFLOW_OPENCLOUD_TOKEN")
	assert.Contains(t, out.String(), "did you mean GUESTFLOW_OPENCLOUD_TOKEN?")
	assert.NotContains(t, out.String(), "hunter2")
}
