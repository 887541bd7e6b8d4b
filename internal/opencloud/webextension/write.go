package webextension

import (
	"archive/zip"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"time"

	"github.com/guestflow/guestflow/internal/program/publicfile"
)

// Write puts the app's folder into OpenCloud's apps directory, and returns the folder's path. What the folder holds
// already stays: OpenCloud names the earlier version to browsers until it is restarted.
func Write(appsDir string) (folder string, err error) {
	folder = filepath.Join(appsDir, ID)
	return folder, writeFolder(folder, layOut(sources()))
}

func writeFolder(folder string, files []file) error {
	for _, f := range files {
		if err := publicfile.Write(filepath.Join(folder, filepath.FromSlash(f.name)), f.content); err != nil {
			return fmt.Errorf("write the Web extension: %w", err)
		}
	}
	return nil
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
