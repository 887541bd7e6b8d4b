// Package draft makes temporary files and directories that can be cleared after their process was killed.
//
// A draft is locked for as long as its process needs it. One that is not locked was left behind.
package draft

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// Draft is a file or a directory that only its owner can read.
type Draft struct {
	Path string
	lock *flock.Flock
}

// Dir makes a directory in parent. pattern is as for os.MkdirTemp.
func Dir(parent, pattern string) (Draft, error) {
	path, err := os.MkdirTemp(parent, pattern)
	if err != nil {
		return Draft{}, err
	}
	return Hold(path)
}

// Hold makes a draft of a file or directory that the caller has just created.
func Hold(path string) (Draft, error) {
	d := Draft{path, lockOn(path)}
	// A file system without locks refuses Clear's too, and so the draft is safe there.
	if err := d.lock.RLock(); errors.Is(err, fs.ErrNotExist) {
		return Draft{}, err
	}
	return d, nil
}

// Discard removes the draft, unless it has been renamed.
func (d Draft) Discard() {
	_, _ = os.RemoveAll(d.Path), d.lock.Close() // what stays is Clear's
}

// Clear removes the drafts in parent that match a pattern and that no process holds, and returns their paths.
func Clear(parent, pattern string) (removed []string, err error) {
	names, err := fs.Glob(os.DirFS(parent), pattern)
	for _, name := range names {
		path := filepath.Join(parent, name)
		if info, err := os.Lstat(path); err != nil || !info.IsDir() && !info.Mode().IsRegular() {
			continue
		}
		lock := lockOn(path)
		if free, _ := lock.TryLock(); !free { // in use, or another user's
			continue
		}
		if failure := os.RemoveAll(path); failure == nil {
			removed = append(removed, path)
		} else {
			err = errors.Join(err, failure)
		}
		_ = lock.Close()
	}
	return removed, err
}

func lockOn(path string) *flock.Flock { return flock.New(path, flock.SetFlag(os.O_RDONLY)) }
