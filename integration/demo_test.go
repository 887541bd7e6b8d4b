package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestTheDemoRunsWithoutSettingsAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl")
	home := t.TempDir()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	defer log.Close()
	demo := exec.CommandContext(t.Context(), rig.Binary(t, "guestflow"), "demo")
	demo.Dir, demo.Env, demo.Stdout, demo.Stderr = home, []string{"HOME=" + home, "TMPDIR=" + home}, log, log
	require.NoError(t, demo.Start())
	printed := func() string {
		data, err := os.ReadFile(log.Name())
		require.NoError(t, err)
		return string(data)
	}

	curlLine := regexp.MustCompile(`(?m)^  (curl .*)\n`)
	rig.Eventually(t, "the tour to end", func() error { return rig.Want(curlLine.MatchString(printed()), "it has printed:\n%s", printed()) })
	tour := printed()
	assert.Contains(t, tour, "The invitation is active.")
	assert.Contains(t, tour, `OpenCloud shows them "Plans", shared by Alan Turing.`)

	curl := exec.CommandContext(t.Context(), "sh", "-c", curlLine.FindStringSubmatch(tour)[1])
	curl.Env = []string{"PATH=" + os.Getenv("PATH")}
	answer, err := curl.Output()
	require.NoError(t, err)
	inv := rig.Decode[resource.Invitation](t, rig.Answer{Body: answer}, 0)
	require.Equal(t, "pending", inv.State, "%s", answer)
	assert.Equal(t, "Photos", inv.Grants[0].Name)
	assert.NoError(t, rig.Answers(inv.InviteRedeemURL)())

	api := regexp.MustCompile(`(http://\S+)/guests/review`).FindStringSubmatch(tour)
	require.NotNil(t, api, tour)
	curl = exec.CommandContext(t.Context(), "curl", "-su", "alan:"+cloud.Password, api[1]+rig.Invitations+"/due")
	curl.Env = []string{"PATH=" + os.Getenv("PATH")}
	answer, err = curl.Output()
	require.NoError(t, err)
	assert.Len(t, rig.Decode[resource.Collection[resource.Invitation]](t, rig.Answer{Body: answer}, 0).Value, 2, "%s", answer)

	pages := regexp.MustCompile(`(?m)^  [A-Z][A-Za-z ]+  (http://\S+)`).FindAllStringSubmatch(tour, -1)
	assert.Len(t, pages, 5)
	for _, page := range pages {
		assert.Regexp(t, `^http://127\.0\.0\.1:`, page[1])
		assert.NoError(t, rig.Answers(page[1])(), page[1])
	}

	demoRequireFiles(t, home, true)
	require.NoError(t, demo.Process.Signal(syscall.SIGINT))
	require.NoError(t, demo.Wait(), "%s", printed())
	demoRequireFiles(t, home, false)
}

func demoRequireFiles(t *testing.T, dir string, some bool) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Equal(t, some, len(entries) > 0, "it holds %v", entries)
}

func TestASlimBuildSaysWhatItIsAndWhatItLacks(t *testing.T) {
	t.Parallel()
	assert.Contains(t, rig.Run(t, "guestflow-slim", nil, nil, "version").Stdout, "(slim, go1.")
	assert.Contains(t, rig.Run(t, "guestflow", nil, nil, "version").Stdout, " (go1.")

	site := rig.Prepare(t, rig.Options{})
	for command, advice := range map[string]string{"demo": "use the full build", "serve": "set GUESTFLOW_TEMPORAL_ADDRESS"} {
		result := rig.Run(t, "guestflow-slim", site.Env, nil, command)
		assert.NotZero(t, result.Code)
		assert.Contains(t, result.Stderr, advice)
	}
}

func TestTheBridgeReportsItsOwnHealth(t *testing.T) {
	t.Parallel()
	addr, nobody := rig.FreeAddr(t), "http://"+rig.FreeAddr(t)
	env := map[string]string{
		"GUESTFLOW_BRIDGE_HTTP_ADDR": addr, "GUESTFLOW_BRIDGE_GUESTFLOW_URL": nobody, "GUESTFLOW_BRIDGE_KEYCLOAK_URL": nobody,
		"GUESTFLOW_BRIDGE_TOKEN": "token", "GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET": "secret",
		"GUESTFLOW_BRIDGE_WEBHOOK_SECRET": "whsec_" + strings.Repeat("A", 32),
	}
	assert.Equal(t, 1, rig.Run(t, "guestflow-bridge", env, nil, "health").Code)
	rig.NewProcess(t, "guestflow-bridge", nil, env, rig.Listens(addr)).Start()
	assert.Equal(t, rig.Result{Stdout: "ok\n"}, rig.Run(t, "guestflow-bridge", env, nil, "health"))
}
