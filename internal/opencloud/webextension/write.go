package webextension

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"
)

// Write puts the app's folder into OpenCloud's apps directory, and returns the folder's path. What the folder holds
// already stays: OpenCloud names the earlier version to browsers until it is restarted.
func Write(appsDir string) (folder string, err error) {
	folder = filepath.Join(appsDir, ID)
	return folder, writeFolder(folder, layOut(sources()))
}

func writeFolder(folder string, files []file) error {
	for _, f := range files {
		if err := writeFile(filepath.Join(folder, filepath.FromSlash(f.name)), f.content); err != nil {
			return fmt.Errorf("write the Web extension: %w", err)
		}
	}
	return nil
}

// writeFile replaces a file in one step, as a browser would keep half a file for days.
func writeFile(name string, content []byte) error {
	if err := makeReadableDir(filepath.Dir(name)); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(name), ".draft-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(content)
	if err = errors.Join(err, draft.Chmod(0o644), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), name)
}

// makeReadableDir makes the missing directories of a path. It overrides the umask, as OpenCloud runs as another user.
func makeReadableDir(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := makeReadableDir(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	return os.Chmod(dir, 0o755)
}

// zipTime is the date of every file in the zip, so that one version always gives the same bytes.
var zipTime = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// WriteZip writes the archive for OpenCloud's app store. Like the store's official apps, it holds one folder.
func WriteZip(w io.Writer) error {
	archive := zip.NewWriter(w)
	for _, f := range layOut(sources()) {
		header := &zip.FileHeader{Name: path.Join(ID, f.name), Method: zip.Deflate, Modified: zipTime}
		header.SetMode(0o644)
		entry, err := archive.CreateHeader(header)
		if err == nil {
			_, err = entry.Write(f.content)
		}
		if err != nil {
			return fmt.Errorf("write the Web extension's zip: %w", err)
		}
	}
	return archive.Close()
}
