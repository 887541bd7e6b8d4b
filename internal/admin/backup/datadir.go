package backup

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/guestflow/guestflow/internal/config"
)

// ErrRunning refuses to change the files of a server that runs.
var ErrRunning = errors.New("stop guestflow serve first")

// lock takes the lock that serve holds, and so also keeps one from starting.
func lock(site config.Site) (unlock func(), err error) {
	if err := os.MkdirAll(site.DataDir, 0o700); err != nil {
		return nil, err
	}
	file := flock.New(filepath.Join(site.DataDir, "guestflow.lock"))
	switch locked, err := file.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("lock the data directory: %w", err)
	case !locked:
		return nil, fmt.Errorf("%s is in use: %w", site.DataDir, ErrRunning)
	}
	return func() { _ = file.Close() }, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func existing(paths ...string) []string {
	return slices.DeleteFunc(paths, func(path string) bool { return !exists(path) })
}

// databaseFiles are SQLite's file and its journals. A journal left by a crash would corrupt any other database.
func databaseFiles(site config.Site) []string {
	path := site.DatabasePath()
	return existing(path, path+"-wal", path+"-shm", path+"-journal")
}

// setAside moves those of paths that exist into a new directory, and returns it. For none it returns nothing.
func setAside(site config.Site, name string, paths []string) (string, error) {
	if paths = existing(paths...); len(paths) == 0 {
		return "", nil
	}
	dir := filepath.Join(site.DataDir, name+"-"+time.Now().UTC().Format("20060102T150405.000Z"))
	if err := os.Mkdir(dir, 0o700); err != nil {
		return "", err
	}
	for _, path := range paths {
		if err := os.Rename(path, filepath.Join(dir, filepath.Base(path))); err != nil {
			return dir, fmt.Errorf("set a file aside: %w", err)
		}
	}
	return dir, errors.Join(flush(dir), flush(site.DataDir))
}

func flush(dir string) error {
	file, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
