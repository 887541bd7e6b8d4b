package bridge_test

import (
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
)

func TestAllBadSettingsAreReportedAtOnce(t *testing.T) {
	bad := Env{
		"GUESTFLOW_URL": "guestflow:9265", "WEBHOOK_SECRET": "no base64!", "CREATE_ON": "never", "POLL_INTERVAL": "often",
		"SIGNIN_INTERVAL": "0s", "KEYCLOAK_SECOND_FACTOR": "sms", "KEYCLOAK_INSECURE_SKIP_VERIFY": "maybe", "PRECREATE_AS": "mail",
		"TOKEN_FILE": filepath.Join(t.TempDir(), "missing"), "KEYCLOAK_URL": "", "KEYCLOAK_CLIENT_SECRET": "", "OPENCLOUD_TOKEN": "",
	}
	_, err := Load(bad)
	require.Error(t, err)
	assert.NotContains(t, err.Error(), "OPENCLOUD_TOKEN", "it is not needed yet")

	bad["USER_ID"] = "precreate"
	_, err = Load(bad)
	delete(bad, "USER_ID")
	for name := range bad {
		assert.ErrorContains(t, err, "GUESTFLOW_BRIDGE_"+name)
	}
	assert.NotContains(t, err.Error(), "no base64!")
}

func TestTheSettingsOfOpenCloudsOwnServiceAreTaken(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	require.NoError(t, os.WriteFile(file, []byte(token+"\n"), 0o600))
	cfg, err := bridge.Load(t.Context(), envconfig.MapLookuper(map[string]string{
		"GUESTFLOW_BRIDGE_TOKEN_FILE": file, "GUESTFLOW_BRIDGE_WEBHOOK_SECRET": secret,
		"OC_KEYCLOAK_BASE_PATH": "https://id.example.org", "OC_KEYCLOAK_INSECURE_SKIP_VERIFY": "true",
		"INVITATIONS_KEYCLOAK_CLIENT_SECRET": "theirs", "INVITATIONS_KEYCLOAK_CLIENT_REALM": "master",
		"OC_KEYCLOAK_CLIENT_ID": "general", "INVITATIONS_KEYCLOAK_CLIENT_ID": "specific",
		"INVITATIONS_KEYCLOAK_USER_REALM": "theirs", "GUESTFLOW_BRIDGE_KEYCLOAK_REALM": "ours",
	}))
	require.NoError(t, err)
	k := cfg.Keycloak
	assert.Equal(t, []string{token, "https://id.example.org", "theirs", "master", "specific", "ours"},
		[]string{string(cfg.Token), k.URL, string(k.ClientSecret), k.ClientRealm, k.ClientID, k.Realm})
	assert.True(t, k.InsecureSkipVerify)
}

// defaults returns each setting's name and default, from the tags.
func defaults(prefix string, section reflect.Type) map[string]string {
	all := map[string]string{}
	for field := range section.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("env"), ", ")
		if inner, nested := strings.CutPrefix(options, "prefix="); nested || field.Anonymous {
			maps.Copy(all, defaults(inner, field.Type))
		} else if name != "" {
			all[prefix+name] = strings.TrimPrefix(options, "default=")
		}
	}
	return all
}

func manual(t *testing.T, page string) string {
	text, err := os.ReadFile("../../docs/" + page)
	require.NoError(t, err)
	return string(text)
}

func TestTheManualListsEverySettingWithItsDefault(t *testing.T) {
	_, section, _ := strings.Cut(manual(t, "idm.md"), "\n## Bridge settings\n")
	section, _, _ = strings.Cut(section, "\n## ")
	section += manual(t, "providers.md")
	listed := map[string]string{}
	for _, row := range regexp.MustCompile("(?m)^\\| `([A-Z_]+)` \\| (?:`(.*?)` )?\\|").FindAllStringSubmatch(section, -1) {
		listed[row[1]] = row[2]
	}
	assert.Equal(t, defaults("", reflect.TypeFor[bridge.Config]()), listed)
}

func TestEachRecipeInTheManualLoads(t *testing.T) {
	known := defaults("", reflect.TypeFor[bridge.Config]())
	assignment := regexp.MustCompile(`(?m)^GUESTFLOW_BRIDGE_(\w+)=(\S+)`)
	recipes := 0
	for _, block := range strings.Split(manual(t, "idm.md")+manual(t, "providers.md"), "```") {
		settings := Env{"TOKEN": token, "WEBHOOK_SECRET": secret}
		for _, line := range assignment.FindAllStringSubmatch(block, -1) {
			name := strings.TrimSuffix(line[1], "_FILE")
			assert.Contains(t, known, name)
			settings[name] = line[2]
		}
		if settings["BACKEND"] != "" {
			_, err := Load(settings)
			assert.NoError(t, err, block)
			recipes++
		}
	}
	assert.GreaterOrEqual(t, recipes, 5)
}
