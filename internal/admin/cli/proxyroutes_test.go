package cli_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Case 123.
func TestProxyRoutesAreAddedToASitesOwnFile(t *testing.T) {
	s, path := shell{t: t}, filepath.Join(t.TempDir(), "proxy.yaml")
	content := func(path string) string {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		return string(data)
	}
	const own = "enable_basic_auth: true\n"
	require.NoError(t, os.WriteFile(path, []byte(own), 0o600))
	s.fails(0, "Restart OpenCloud", "proxy-routes", "--backend", "http://guestflow:9265", path)
	assert.Regexp(t, "(?s)^"+own+".*backend: http://guestflow:9265\n", content(path))
	assert.Contains(t, s.ok("proxy-routes", "--backend", "http://guestflow:9265", path), "already")
	assert.Equal(t, own, content(path+".bak"))

	s.fails(2, "--backend must be", "proxy-routes", "--backend", "guestflow:9265", path)
	require.NoError(t, os.WriteFile(path, []byte("a: ["), 0o600))
	s.fails(1, "was not changed", "proxy-routes", path)
	assert.Equal(t, "a: [", content(path))

	require.NoError(t, os.Remove(path))
	s.fails(0, "Restart OpenCloud", "proxy-routes", path)
	assert.Contains(t, content(path), "${GUESTFLOW_BACKEND|")
}
