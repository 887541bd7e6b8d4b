package cli_test

import (
	"archive/zip"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud/webextension"
)

func TestTheWebExtensionIsWrittenWithoutAnySetting(t *testing.T) {
	s, apps := shell{t: t}, filepath.Join(t.TempDir(), "assets", "apps")
	assert.Contains(t, s.fails(0, "Restart OpenCloud", "web-extension", apps).stdout, webextension.Version())
	manifest, err := os.ReadFile(filepath.Join(apps, "guestflow", "manifest.json"))
	require.NoError(t, err)

	packed := s.ok("web-extension", "--zip", "-")
	archive, err := zip.NewReader(strings.NewReader(packed), int64(len(packed)))
	require.NoError(t, err)
	packedManifest, err := fs.ReadFile(archive, "guestflow/manifest.json")
	require.NoError(t, err)
	assert.Equal(t, manifest, packedManifest)

	s.fails(1, "not a directory", "web-extension", filepath.Join(apps, "guestflow", "manifest.json"))
	s.fails(2, "apps directory", "web-extension", "")
}
