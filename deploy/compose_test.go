package deploy

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config"
)

// checkout returns a directory with the Compose files, as a user has it after writing env into .env.
func checkout(t *testing.T, env string) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(filepath.Join(dir, "deploy"), os.DirFS(".")))
	for name, text := range map[string]string{
		"docker-compose.yml": read(t, "../docker-compose.yml"), ".env": env, ".env.bridge": filledIn(t, "compose/bridge.env.example"),
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

// load reads a project with the library that Docker Compose uses.
func load(t *testing.T, dir string, overlays ...string) (*types.Project, error) {
	t.Helper()
	files := []string{filepath.Join(dir, "docker-compose.yml")}
	for _, overlay := range overlays {
		files = append(files, filepath.Join(dir, overlay))
	}
	options, err := cli.NewProjectOptions(files, cli.WithEnvFiles(filepath.Join(dir, ".env")), cli.WithDotEnv)
	require.NoError(t, err)
	return options.LoadProject(t.Context())
}

func example(t *testing.T, overlays ...string) *types.Project {
	t.Helper()
	project, err := load(t, checkout(t, filledIn(t, "../.env.example")), overlays...)
	require.NoError(t, err)
	return project
}

func environment(project *types.Project, service string) map[string]string {
	return project.Services[service].Environment.ToMapping()
}

// reaches reports whether a service shares a network with the one that a URL names.
func reaches(t *testing.T, project *types.Project, from, target string) bool {
	t.Helper()
	u, err := url.Parse(target)
	require.NoError(t, err)
	require.Contains(t, project.ServiceNames(), u.Hostname())
	for network := range project.Services[u.Hostname()].Networks {
		if _, shared := project.Services[from].Networks[network]; shared {
			return true
		}
	}
	return false
}

func TestTheComposeSettingsAreValidAndFitTogether(t *testing.T) {
	for _, overlays := range [][]string{nil, {"deploy/compose/opencloud-network.yml"}} {
		project := example(t, overlays...)
		cfg := parse(t, environment(project, "guestflow"), config.Load)
		bridge := parseBridge(t, environment(project, "guestflow-bridge"))
		idm := cfg.Middlewares[0]
		assert.True(t, cfg.Shared(), "the slim build needs a cluster")
		assert.Equal(t, string(idm.Token), string(bridge.Token))
		assert.Equal(t, string(idm.WebhookSecrets[0]), string(bridge.WebhookSecret))
		assert.Equal(t, "http://guestflow-bridge"+bridge.HTTPAddr+"/", string(idm.WebhookURL))
		assert.Equal(t, "http://guestflow"+cfg.HTTPAddr, bridge.GuestflowURL)
		assert.Equal(t, cfg.HTTPAddr, ":"+strconv.Itoa(int(project.Services["guestflow"].Ports[0].Target)))
		assert.Equal(t, "http://localhost:"+project.Services["temporal-ui"].Ports[0].Published, cfg.Temporal.UIURL)
		assert.Equal(t, cfg.Temporal.Namespace, environment(project, "temporal-namespace")["TEMPORAL_NAMESPACE"])
		assert.NotContains(t, environment(project, "guestflow"), "GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET")
		assert.NotContains(t, environment(project, "guestflow-bridge"), "GUESTFLOW_SECRET_KEY")

		db, temporal := environment(project, "guestflow-db"), environment(project, "temporal")
		assert.Contains(t, string(cfg.DatabaseURL), "//"+db["POSTGRES_USER"]+":"+db["POSTGRES_PASSWORD"]+"@")
		assert.Equal(t, db["POSTGRES_PASSWORD"], temporal["POSTGRES_PWD"])
		assert.Equal(t, db["POSTGRES_PASSWORD"], environment(project, "temporal-schema")["SQL_PASSWORD"])

		for from, targets := range map[string][]string{
			"guestflow":          {string(cfg.DatabaseURL), "//" + cfg.Temporal.Address, string(cfg.Mail.SMTPURL), string(idm.WebhookURL)},
			"guestflow-bridge":   {bridge.GuestflowURL},
			"temporal":           {"//" + temporal["POSTGRES_SEEDS"]},
			"temporal-schema":    {"//" + environment(project, "temporal-schema")["SQL_HOST"]},
			"temporal-namespace": {"//" + environment(project, "temporal-namespace")["TEMPORAL_ADDRESS"]},
			"temporal-ui":        {"//" + environment(project, "temporal-ui")["TEMPORAL_ADDRESS"]},
		} {
			for _, target := range targets {
				assert.True(t, reaches(t, project, from, target), "%s cannot reach %s", from, target)
			}
		}
	}
}

func TestComposeDoesNotStartWithoutItsSecrets(t *testing.T) {
	for _, name := range []string{"POSTGRES_PASSWORD", "GUESTFLOW_SECRET_KEY", "GUESTFLOW_IDM_TOKEN", "GUESTFLOW_IDM_WEBHOOK_SECRET"} {
		_, err := load(t, checkout(t, filledIn(t, "../.env.example")+name+"=\n"))
		assert.ErrorContains(t, err, name)
	}

	first, second := example(t), example(t)
	for _, service := range first.ServiceNames() {
		for name, value := range environment(first, service) {
			if secretName.MatchString(name) {
				assert.NotEqual(t, value, environment(second, service)[name], "%s of %s does not come from the user", name, service)
			}
		}
	}
}

func TestTheBridgeGetsOneSecretDuringARotation(t *testing.T) {
	const old, next = "whsec_b2xkIG9sZCBvbGQgb2xkIG9sZA==", "whsec_bmV3IG5ldyBuZXcgbmV3IG5ldw=="
	project, err := load(t, checkout(t, filledIn(t, "../.env.example")+"GUESTFLOW_IDM_WEBHOOK_SECRET="+old+","+next+"\nBRIDGE_WEBHOOK_SECRET="+next))
	require.NoError(t, err)
	assert.Len(t, parse(t, environment(project, "guestflow"), config.Load).Middlewares[0].WebhookSecrets, 2)
	assert.Equal(t, next, string(parseBridge(t, environment(project, "guestflow-bridge")).WebhookSecret))
}

func TestNothingWithoutASignInIsOpenBeyondLoopback(t *testing.T) {
	project := example(t, "deploy/compose/opencloud-network.yml")
	var joined []string
	for name, service := range project.Services {
		assert.Empty(t, service.NetworkMode, name)
		for _, port := range service.Ports {
			assert.Equal(t, "127.0.0.1", port.HostIP, name)
		}
		if _, ok := service.Networks["opencloud"]; ok {
			joined = append(joined, name)
		}
	}
	assert.ElementsMatch(t, []string{"guestflow", "guestflow-bridge"}, joined)
	assert.Regexp(t, `^127\.0\.0\.1:`, parse(t, environment(project, "guestflow"), config.Load).DebugAddr)
	for _, private := range []string{"temporal", "temporal-ui", "guestflow-db"} {
		assert.False(t, reaches(t, project, "guestflow-bridge", "//"+private), private)
	}
}

func TestEveryServiceIsPinnedAndChecked(t *testing.T) {
	project, modules := example(t), read(t, "../go.mod")
	var jobs []string
	for _, service := range project.Services {
		for name, dependency := range service.DependsOn {
			if dependency.Condition == types.ServiceConditionCompletedSuccessfully {
				jobs = append(jobs, name)
			}
		}
	}
	for name, service := range project.Services {
		if service.Build == nil {
			assert.Regexp(t, `:v?\d+\.\d+`, service.Image, name)
		}
		if !slices.Contains(jobs, name) {
			require.NotNil(t, service.HealthCheck, name)
			assert.NotEmpty(t, service.HealthCheck.Test, name)
			assert.Equal(t, types.RestartPolicyUnlessStopped, service.Restart, name)
		}
		for _, volume := range service.Volumes {
			if volume.Type == types.VolumeTypeBind {
				assert.FileExists(t, volume.Source, name)
			}
		}
	}

	// The tests run these versions of Temporal.
	for service, module := range map[string]string{
		"temporal": "go.temporal.io/server", "temporal-schema": "go.temporal.io/server", "temporal-namespace": "go.temporal.io/server",
		"temporal-ui": "github.com/temporalio/ui-server/v2",
	} {
		_, tag, _ := strings.Cut(project.Services[service].Image, ":")
		assert.Equal(t, regexp.MustCompile(module + ` v(\S+)`).FindStringSubmatch(modules)[1], tag, service)
	}
}

func TestDataIsKeptInNamedVolumes(t *testing.T) {
	project := example(t)
	for service, dir := range map[string]string{
		"guestflow": environment(project, "guestflow")["GUESTFLOW_DATA_DIR"], "guestflow-db": "/var/lib/postgresql/data",
		"mailpit": filepath.Dir(environment(project, "mailpit")["MP_DATABASE"]),
	} {
		assert.True(t, slices.ContainsFunc(project.Services[service].Volumes, func(v types.ServiceVolumeConfig) bool {
			return v.Type == types.VolumeTypeVolume && v.Source != "" && v.Target == dir
		}), service)
	}
}
