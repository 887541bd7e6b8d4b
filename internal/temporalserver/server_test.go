//go:build !slim && !race

package temporalserver

import (
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var quiet = slog.New(slog.DiscardHandler)

func TestTheServerServesItsNamespaceThroughTheUIAndHoldsItsDirectory(t *testing.T) {
	opts := Options{Dir: filepath.Join(t.TempDir(), "odd ?#% name"), ListenAddr: "localhost:0", UIAddr: "127.0.0.1:0", Namespace: "guests", Logger: quiet}
	server, err := Start(t.Context(), opts)
	require.NoError(t, err)
	defer server.Stop()
	assert.True(t, server.Rebuilt())

	for path, want := range map[string]string{"/": "<html", "/api/v1/namespaces/guests": "604800s"} {
		response, err := (&http.Client{Timeout: time.Minute}).Get(server.UIURL() + path)
		require.NoError(t, err)
		body, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Contains(t, string(body), want)
	}
	_, err = Start(t.Context(), opts)
	assert.ErrorContains(t, err, "another process is using")

	server.Stop()
	for _, addr := range []string{server.Addr(), server.ports.ui.addr.String()} {
		listener, err := net.Listen("tcp", addr)
		require.NoError(t, err, "the port is free again")
		require.NoError(t, listener.Close())
	}
}

func TestABadAddressIsNamedAndLeavesNoStore(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	dir := t.TempDir()
	for want, opts := range map[string]Options{
		`LISTEN_ADDR: ":7233" is not a loopback`:    {ListenAddr: ":7233"},
		`UI_ADDR: "127.0.0.1" is not a loopback`:    {ListenAddr: "127.0.0.1:0", UIAddr: "127.0.0.1"},
		`UI_ADDR: "0.0.0.0:0" is not a loopback`:    {ListenAddr: "127.0.0.1:0", UIAddr: "0.0.0.0:0"},
		"cannot listen on " + taken.Addr().String(): {ListenAddr: taken.Addr().String()},
	} {
		opts.Dir, opts.Logger = dir, quiet
		_, err := Start(t.Context(), opts)
		assert.ErrorContains(t, err, want)
		assert.NoDirExists(t, filepath.Join(dir, "store"))
	}
}

// plantStore makes a store whose database is only a text.
func plantStore(t *testing.T, dir string, files map[string]string) {
	require.NoError(t, os.MkdirAll(dir, 0o700))
	for name, text := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
}

func TestOnlyAStoreThatFitsIsUsedAndNoneIsDeleted(t *testing.T) {
	for name, c := range map[string]struct {
		files   map[string]string
		rebuilt bool
	}{
		"this version":      {map[string]string{databaseFile: "old", visibilityFile: "old", stampFile: stamp("default") + "\n"}, false},
		"another version":   {map[string]string{databaseFile: "old", visibilityFile: "old", stampFile: "server 1.20"}, true},
		"another namespace": {map[string]string{databaseFile: "old", visibilityFile: "old", stampFile: stamp("other")}, true},
		"no stamp":          {map[string]string{databaseFile: "old"}, true},
		"only a log":        {map[string]string{databaseFile + "-wal": "old", stampFile: stamp("default")}, true},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := lockStore(t.TempDir())
			require.NoError(t, err)
			defer s.unlock()
			plantStore(t, s.path(), c.files)
			plantStore(t, s.path()+".new", map[string]string{databaseFile: "half made before a crash"})

			require.NoError(t, s.prepare("default", quiet))
			assert.Equal(t, c.rebuilt, s.rebuilt)
			found, err := s.readStamp()
			require.NoError(t, err)
			assert.Equal(t, stamp("default"), found)
			old := s.path()
			if c.rebuilt {
				aside, err := filepath.Glob(s.path() + "-*")
				require.NoError(t, err)
				require.Len(t, aside, 1)
				old = aside[0]
			}
			for file, text := range c.files {
				kept, err := os.ReadFile(filepath.Join(old, file))
				require.NoError(t, err)
				assert.Equal(t, text, string(kept))
			}
		})
	}
}

func TestADamagedStoreSaysWhatToDo(t *testing.T) {
	dir := t.TempDir()
	plantStore(t, filepath.Join(dir, "store"), map[string]string{databaseFile: "this is not a database", visibilityFile: "", stampFile: stamp("default")})
	_, err := Start(t.Context(), Options{Dir: dir, ListenAddr: "127.0.0.1:0", Logger: quiet})
	assert.ErrorContains(t, err, "move "+filepath.Join(dir, "store")+" away")
}
