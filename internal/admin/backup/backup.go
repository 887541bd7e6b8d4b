// Package backup saves and restores an installation's record, and moves it from SQLite to PostgreSQL.
//
// A backup is a tar.gz of the record as a SQLite file, whichever database it came from, and of the generated key.
// Temporal's store is no part of it, as workflows restart from the record.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/store"
)

// Summary says what was saved, restored or moved.
type Summary struct {
	Invitations int
	HasKey      bool   // the backup holds the key; else it is a setting
	SetAside    string // the directory that holds what was replaced, if anything was
}

// Write saves the site as of one moment, while it runs or not.
func Write(ctx context.Context, site config.Site, w io.Writer) (Summary, error) {
	db, err := store.Attach(ctx, string(site.DatabaseURL), site.DatabasePath())
	if errors.Is(err, fs.ErrNotExist) {
		return Summary{}, noDatabase(site)
	}
	if err != nil {
		return Summary{}, err
	}
	defer db.Close()
	needsPrevious, err := checkKey(ctx, db, site)
	if err != nil {
		return Summary{}, err
	}
	dir, err := newDraft(site, backupDraft)
	if err != nil {
		return Summary{}, err
	}
	defer dir.Discard()
	draft := config.Site{DataDir: dir.Path}
	if err := db.Snapshot(ctx, draft.DatabasePath()); err != nil {
		return Summary{}, fmt.Errorf("copy the database: %w", err)
	}
	summary, files := Summary{HasKey: site.SecretKey == "" && !needsPrevious}, []string{draft.DatabasePath()}
	if summary.HasKey {
		files = append(files, site.KeyPath())
	}
	if summary.Invitations, err = countIn(ctx, draft.DatabasePath()); err != nil {
		return Summary{}, err
	}
	return summary, pack(w, files)
}

func countIn(ctx context.Context, path string) (int, error) {
	db, err := store.Attach(ctx, "", path)
	if err != nil {
		return 0, err
	}
	n, err := db.Count(ctx)
	return n, errors.Join(err, db.Close())
}

func noDatabase(site config.Site) error {
	return fmt.Errorf("there is no %s in %s; run this with the server's GUESTFLOW_DATA_DIR", filepath.Base(site.DatabasePath()), site.DataDir)
}

// checkKey makes sure that a site has the key that a database needs, and reports whether that is its previous one.
func checkKey(ctx context.Context, db *store.Store, site config.Site) (needsPrevious bool, err error) {
	schema, err := db.Schema(ctx)
	if err != nil {
		return false, err
	}
	if schema.Current == 0 {
		return false, errors.New("the database holds no record of Guestflow's")
	}
	wanted, err := db.KeyFingerprint(ctx)
	if err != nil {
		return false, err
	}
	if previous, err := site.PreviousKey(); err == nil && previous != nil && previous.Fingerprint() == wanted {
		return true, nil
	}
	switch key, err := site.Key(); {
	case errors.Is(err, fs.ErrNotExist):
		return false, errors.New("the secret key is missing; set GUESTFLOW_SECRET_KEY or GUESTFLOW_DATA_DIR as the server had it")
	case err != nil:
		return false, err
	case wanted != "" && wanted != key.Fingerprint():
		return false, errors.New("the record was made with another secret key; set GUESTFLOW_SECRET_KEY as the server had it, " +
			"or unset it if the server had none, or name a key that was replaced since in GUESTFLOW_PREVIOUS_SECRET_KEY")
	}
	return false, nil
}
