// Package room finds out whether a directory can still take data.
package room

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
)

// needed is more than one change to a database writes.
const needed = 1 << 20

// Check writes a file and removes it, which unlike the figures of the file system also shows a quota or a read-only
// mount. The file is never flushed, so it seldom reaches the disk.
func Check(dir string) error {
	file, err := os.CreateTemp(dir, ".room-*")
	if err != nil {
		return err
	}
	err = os.Remove(file.Name()) // first, so that a crash leaves nothing
	if err == nil {
		_, err = io.CopyN(file, rand.Reader, needed) // zeros would take no room on a file system that compresses
	}
	return errors.Join(err, file.Close())
}
