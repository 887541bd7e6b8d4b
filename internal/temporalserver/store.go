//go:build !slim

package temporalserver

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/headers"
	sqliteplugin "go.temporal.io/server/common/persistence/sql/sqlplugin/sqlite"
	sqliteschema "go.temporal.io/server/schema/sqlite"
)

const (
	databaseFile = "temporal.db"
	// visibilityFile serves lists. Each file has one connection, so its slow writes hold up no workflow.
	visibilityFile = "visibility.db"
	stampFile      = "version"
)

// store is the directory "store" under Options.Dir. The databases, their
// write-ahead logs and the stamp share it, so one rename moves them together.
type store struct {
	parent  string
	lock    *flock.Flock
	rebuilt bool
}

func lockStore(dir string) (*store, error) {
	if dir == "" {
		return nil, errors.New("no data directory given")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("lock %s: %w", dir, err)
	}
	if !locked {
		return nil, fmt.Errorf("another process is using %s: stop it, or set GUESTFLOW_TEMPORAL_ADDRESS to share its Temporal server", dir)
	}
	return &store{parent: dir, lock: lock}, nil
}

func (s *store) unlock() {
	_ = s.lock.Unlock() // the lock ends with the process in any case
}

func (s *store) path() string { return filepath.Join(s.parent, "store") }

func (s *store) sqlConfig(file string) *config.SQL {
	return sqliteConfig(filepath.Join(s.path(), file), map[string]string{
		"mode": "rw", "journal_mode": "wal", "synchronous": "full", "busy_timeout": "10000", "cache_size": "-4000",
	})
}

func sqliteConfig(path string, attributes map[string]string) *config.SQL {
	// The plugin puts the name into a file: URI as it is.
	file := url.URL{Path: filepath.ToSlash(path)}
	return &config.SQL{PluginName: sqliteplugin.PluginName, DatabaseName: file.EscapedPath(), ConnectAttributes: attributes}
}

// stamp names what a store is good for. Temporal neither migrates a SQLite file
// nor notices an old one. Patch releases keep the format.
func stamp(namespace string) string {
	release := headers.ServerVersion[:strings.LastIndex(headers.ServerVersion, ".")]
	return fmt.Sprintf("server %s, schema %s, visibility %s, namespace %s",
		release, sqliteschema.Version, sqliteschema.VisibilityVersion, namespace)
}

// prepare leaves a store that fits this server. One that does not is kept under another name.
func (s *store) prepare(namespace string, logger *slog.Logger) error {
	found, err := s.readStamp()
	if err != nil {
		return err
	}
	if found == stamp(namespace) {
		return nil
	}
	aside := s.path() + "-" + time.Now().UTC().Format("20060102T150405.000Z")
	switch err := os.Rename(s.path(), aside); {
	case err == nil:
		logger.Warn("Set Temporal's old store aside; workflows restart from the database, and the old store may be deleted",
			"path", aside, "found", found, "wanted", stamp(namespace))
	case !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("set the old store aside: %w", err)
	}
	if err := s.create(namespace); err != nil {
		return fmt.Errorf("create %s: %w", s.path(), err)
	}
	s.rebuilt = true
	return nil
}

// readStamp returns "" for a store that is missing or incomplete.
func (s *store) readStamp() (string, error) {
	text, err := os.ReadFile(filepath.Join(s.path(), stampFile))
	for _, file := range []string{databaseFile, visibilityFile} {
		if err == nil {
			_, err = os.Stat(filepath.Join(s.path(), file))
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return strings.TrimSpace(string(text)), err
}

// create builds the store under another name, so that a crash leaves a whole one or none.
func (s *store) create(namespace string) error {
	draft := s.path() + ".new"
	if err := os.RemoveAll(draft); err != nil {
		return err
	}
	if err := os.Mkdir(draft, 0o700); err != nil {
		return err
	}
	if err := createDatabase(filepath.Join(draft, databaseFile), namespace); err != nil {
		return err
	}
	if err := createVisibility(filepath.Join(draft, visibilityFile)); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(draft, stampFile), []byte(stamp(namespace)+"\n"), 0o600); err != nil {
		return err
	}
	for _, file := range []string{databaseFile, visibilityFile, stampFile, "."} {
		if err := flush(filepath.Join(draft, file)); err != nil {
			return err
		}
	}
	if err := os.Rename(draft, s.path()); err != nil {
		return err
	}
	return flush(s.parent)
}

func flush(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
