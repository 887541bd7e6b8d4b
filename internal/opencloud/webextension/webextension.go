// Package webextension holds the app that lets OpenCloud Web's share dialog invite guests, and installs it. The app is
// the JavaScript in app/, which browsers run as it is written.
package webextension

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"sync"
)

// ID is the name of the app, and of its folder in OpenCloud's apps directory.
const ID = "guestflow"

const (
	manifestName = "manifest.json"
	entryName    = "index.mjs"
)

//go:embed app
var embedded embed.FS

// file is one file of the app. Its name has slashes, and is relative.
type file struct {
	name    string
	content []byte
}

var sources = sync.OnceValue(func() (files []file) {
	err := fs.WalkDir(embedded, "app", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := embedded.ReadFile(name)
		files = append(files, file{strings.TrimPrefix(name, "app/"), content})
		return err
	})
	if err != nil {
		panic(err) // embedded files can always be read
	}
	return files
})

// Version names the app that this binary holds. It is a hash of the files, so it changes exactly when they do.
func Version() string { return versionOf(sources()) }

func versionOf(files []file) string {
	hash := sha256.New()
	for _, f := range files {
		fmt.Fprintf(hash, "%s %d\n%s", f.name, len(f.content), f.content)
	}
	return fmt.Sprintf("%.6x", hash.Sum(nil))
}

// layOut returns the content of the app's folder, with the manifest last. OpenCloud lets browsers keep an app's files
// for seven days, so they all lie in a directory that is named after the version.
func layOut(sources []file) (files []file) {
	version := versionOf(sources)
	for _, f := range sources {
		files = append(files, file{path.Join(version, f.name), f.content})
	}
	return append(files, file{manifestName, fmt.Appendf(nil, "{\n  \"entrypoint\": %q\n}\n", path.Join(version, entryName))})
}
