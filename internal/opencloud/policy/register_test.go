package policy_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud/policy"
)

func TestRegisteringKeepsTheSitesOwnPolicies(t *testing.T) {
	const own = "# ours\nengine:\n  timeout: 5s\n  policies:\n    - /site.rego\n"
	for name, c := range map[string]struct{ file, content, want string }{
		"none":              {"opencloud.yaml", "token_manager: {}", "engine:\n  policies:\n"},
		"in policies.yaml":  {policy.SettingsName, own, own},
		"in opencloud.yaml": {"opencloud.yaml", "policies: {engine: {policies: [/site.rego]}}", "engine:\n  policies:\n    - /site.rego\n"},
	} {
		dir := t.TempDir()
		file := filepath.Join(dir, policy.FileName)
		require.NoError(t, os.WriteFile(filepath.Join(dir, c.file), []byte(c.content), 0o600))
		for _, first := range []bool{true, false} {
			changed, err := policy.Register(file)
			require.NoError(t, err, name)
			assert.Equal(t, first, changed, name)
			settings, err := os.ReadFile(filepath.Join(dir, policy.SettingsName))
			require.NoError(t, err)
			assert.Equal(t, c.want+"    - "+file+"\n", string(settings), name)
		}
	}
}

func TestSettingsThatAreNotUnderstoodStayAsTheyAre(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, policy.SettingsName)
	require.NoError(t, os.WriteFile(path, []byte("engine: [a]"), 0o600))
	_, err := policy.Register(filepath.Join(dir, policy.FileName))
	assert.ErrorContains(t, err, "line 1: engine holds no settings")
	settings, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "engine: [a]", string(settings))
}
