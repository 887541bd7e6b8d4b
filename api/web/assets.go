package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"time"
	"unicode/utf8"

	"github.com/guestflow/guestflow/internal/locale"
)

//go:embed static templates
var builtIn embed.FS

// assets are the files under /guests/static/, by name.
type assets map[string]asset

type asset struct {
	content   []byte
	mediaType string
	version   string
}

// loadAssets adds the site's logo and its theme.css, if it has them, to the built-in files.
func loadAssets(dir string, brand locale.Brand) (assets, error) {
	mediaTypes := map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}
	all := assets{}
	entries, err := builtIn.ReadDir("static")
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		content, err := builtIn.ReadFile("static/" + entry.Name())
		if err != nil {
			return nil, err
		}
		all.add(entry.Name(), mediaTypes[path.Ext(entry.Name())], content)
	}
	theme, err := readOverride(dir, "theme.css")
	all.add("theme.css", mediaTypes[".css"], theme)
	all.add("logo", brand.LogoType, brand.Logo)
	return all, err
}

func (a assets) add(name, mediaType string, content []byte) {
	if len(content) > 0 {
		sum := sha256.Sum256(content)
		a[name] = asset{content, mediaType, hex.EncodeToString(sum[:6])}
	}
}

// URL returns an address that changes with the file, and "" if there is no such file.
func (a assets) URL(name string) string {
	if file, ok := a[name]; ok {
		return home + "static/" + name + "?v=" + file.version
	}
	return ""
}

func (a assets) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	file, ok := a[r.PathValue("name")]
	if !ok {
		http.NotFound(w, r)
		return
	}
	// During an upgrade another process may ask for a version that this one does not have.
	if r.URL.Query().Get("v") == file.version {
		w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	w.Header().Set("Content-Type", file.mediaType)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file.content))
}

// readOverride returns a text file of the template directory, or nil if there is none.
func readOverride(dir, name string) ([]byte, error) {
	if dir == "" {
		return nil, nil
	}
	file := filepath.Join(dir, name)
	content, err := os.ReadFile(file)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case !utf8.Valid(content):
		return nil, fmt.Errorf("%s: the file is not UTF-8", file)
	}
	return bytes.TrimPrefix(content, []byte("\uFEFF")), nil
}
