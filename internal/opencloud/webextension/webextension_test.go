package webextension

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func entryOf(t *testing.T, folder string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(folder, "manifest.json"))
	require.NoError(t, err)
	var manifest struct{ Entrypoint string }
	require.NoError(t, json.Unmarshal(content, &manifest))
	require.FileExists(t, filepath.Join(folder, manifest.Entrypoint))
	return manifest.Entrypoint
}

func contentOf(t *testing.T, files fs.FS) map[string]string {
	t.Helper()
	all := map[string]string{}
	require.NoError(t, fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(files, name)
		all[name] = string(content)
		return err
	}))
	return all
}

func TestAnUpgradeMovesEveryFileAndKeepsWhatIsThere(t *testing.T) {
	apps := filepath.Join(t.TempDir(), "assets", "apps")
	earlier := slices.Clone(sources())
	earlier[0].content = []byte("// an earlier module")
	require.NotEqual(t, entryName, earlier[0].name)
	require.NoError(t, writeFolder(filepath.Join(apps, ID), layOut(earlier)))
	earlierEntry := entryOf(t, filepath.Join(apps, ID))
	require.NoError(t, os.WriteFile(filepath.Join(apps, ID, "config.json"), []byte("{}"), 0o600))
	before := contentOf(t, os.DirFS(filepath.Join(apps, ID)))

	for range 2 {
		folder, err := Write(apps)
		require.NoError(t, err)
		assert.Equal(t, Version()+"/index.mjs", entryOf(t, folder))
		assert.NotEqual(t, earlierEntry, entryOf(t, folder))
		after := contentOf(t, os.DirFS(folder))
		assert.Len(t, after, len(before)+len(sources()))
		for name, content := range before {
			assert.True(t, after[name] == content || name == "manifest.json", "%s has changed", name)
		}
	}
}

func TestWriteNamesWhatIsInTheWay(t *testing.T) {
	apps := filepath.Join(t.TempDir(), "apps")
	require.NoError(t, os.WriteFile(apps, nil, 0o600))
	_, err := Write(apps)
	assert.ErrorContains(t, err, apps)
	assert.ErrorContains(t, err, "not a directory")
}

func TestTheZipHoldsTheSameFolder(t *testing.T) {
	apps := t.TempDir()
	_, err := Write(apps)
	require.NoError(t, err)
	var packed bytes.Buffer
	require.NoError(t, WriteZip(&packed))
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	require.NoError(t, err)
	assert.Equal(t, contentOf(t, os.DirFS(apps)), contentOf(t, archive))
}

func TestServedVersion(t *testing.T) {
	apps := t.TempDir()
	folder, err := Write(apps)
	require.NoError(t, err)
	listing := func(entry string) string {
		return `{"external_apps":[{"id":"maps","path":"/assets/apps/maps/a.js"},{"id":"guestflow","path":"/assets/apps/guestflow/` + entry + `"}]}`
	}
	ask := func(config string) (string, error) {
		mux := http.NewServeMux()
		mux.HandleFunc("/config.json", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, config) })
		mux.Handle("/assets/apps/", http.StripPrefix("/assets/apps", http.FileServer(http.Dir(apps))))
		server := httptest.NewServer(mux)
		defer server.Close()
		return ServedVersion(t.Context(), server.Client(), server.URL+"/")
	}

	version, err := ask(listing(entryOf(t, folder)))
	require.NoError(t, err)
	assert.Equal(t, Version(), version)

	_, err = ask(`{"server":"https://cloud.example.org"}`)
	assert.ErrorIs(t, err, ErrNotServed)
	_, err = ask(listing("0123456789ab/index.mjs"))
	assert.ErrorContains(t, err, "browsers cannot load it")
	_, err = ask(listing("manifest.json"))
	assert.ErrorContains(t, err, "no script")
	_, err = ask("<html>")
	assert.ErrorContains(t, err, "text/html")
	assert.NotErrorIs(t, err, ErrNotServed)
}
