package deploy

import (
	"os/exec"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// unitSettings reads a unit's filled-in example with a shell, as the admin commands in docs/install.md do.
func unitSettings(t *testing.T, name string) map[string]string {
	t.Helper()
	shell := exec.Command(testenv.Program(t, "sh"), "-aeuc", filledIn(t, "systemd/"+name+".env.example")+"\nenv")
	shell.Env = []string{}
	out, err := shell.CombinedOutput()
	require.NoError(t, err, "%s", out)
	return pairs(string(out))
}

func pairs(text string) map[string]string {
	values := map[string]string{}
	for line := range strings.SplitSeq(text, "\n") {
		if name, value, ok := strings.Cut(line, "="); ok {
			values[name] = value
		}
	}
	return values
}

func TestTheSystemdExamplesAreValidAndFindEachOther(t *testing.T) {
	cfg := parse(t, unitSettings(t, "guestflow"), config.Load)
	bridge := parseBridge(t, unitSettings(t, "guestflow-bridge"))
	assert.Equal(t, "http://"+bridge.HTTPAddr+"/", string(cfg.Middlewares[0].WebhookURL))
	assert.Equal(t, cfg.LocalURL(), bridge.GuestflowURL)
	assert.Contains(t, read(t, "opencloud/proxy.yaml"), "|"+cfg.LocalURL()+"}")
	assert.Equal(t, path.Join("/var/lib", pairs(read(t, "systemd/guestflow.service"))["StateDirectory"]), cfg.DataDir)
	for _, addr := range []string{cfg.HTTPAddr, cfg.DebugAddr, cfg.Temporal.ListenAddr, cfg.Temporal.UIAddr, bridge.HTTPAddr} {
		assert.Regexp(t, `^127\.0\.0\.1:`, addr)
	}
}

func TestEachUnitHasAUserAndSettingsOfItsOwn(t *testing.T) {
	for _, name := range []string{"guestflow", "guestflow-bridge"} {
		unit := pairs(read(t, "systemd/"+name+".service"))
		assert.Equal(t, name, unit["User"])
		assert.Contains(t, read(t, "systemd/guestflow.sysusers"), "\nu "+name+" ")
		assert.Contains(t, read(t, "systemd/"+name+".env.example"), "# "+unit["EnvironmentFile"])
	}
}
