package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/store"
)

// ErrOccupied refuses to restore over an installation without being asked to.
var ErrOccupied = errors.New("the data directory already holds a database or another key")

// Restore makes a backup the site's record. It changes nothing until the whole backup has been read and checked, and
// deletes nothing: files that are in the way are set aside, and a PostgreSQL database must be empty.
func Restore(ctx context.Context, site config.Site, r io.Reader, replace bool) (summary Summary, err error) {
	unlock, err := lock(site)
	if err != nil {
		return summary, err
	}
	defer unlock()
	dir, err := newDraft(site, restoreDraft)
	if err != nil {
		return summary, err
	}
	defer dir.Discard()
	draft := config.Site{DataDir: dir.Path}
	if err := unpack(r, draft.DatabasePath(), draft.KeyPath()); err != nil {
		return summary, err
	}
	summary.HasKey = exists(draft.KeyPath())
	keyed, inTheWay := site, []string(nil)
	// A key that the site has replaced does not come back with a backup. The next start seals the record again.
	if summary.HasKey && site.SecretKey == "" && !hasReplacedKeyOf(site, draft) {
		if keyed = draft; exists(site.KeyPath()) && !sameKey(site, draft) {
			inTheWay = append(inTheWay, site.KeyPath())
		}
	}
	if summary.Invitations, err = prepare(ctx, draft.DatabasePath(), keyed); err != nil {
		return summary, err
	}
	if site.DatabaseURL == "" {
		inTheWay = append(inTheWay, databaseFiles(site)...)
	}
	if len(inTheWay) > 0 && !replace {
		return summary, fmt.Errorf("%w (%s)", ErrOccupied, site.DataDir)
	}
	if site.DatabaseURL != "" {
		if _, err := copyToPostgres(ctx, draft.DatabasePath(), string(site.DatabaseURL)); err != nil {
			return summary, err
		}
	}
	// Temporal's store goes first and the database comes last, so that a crash cannot leave them together.
	if summary.SetAside, err = setAside(site, "before-restore", append([]string{site.TemporalDir()}, inTheWay...)); err != nil {
		return summary, err
	}
	if keyed == draft {
		err = os.Rename(draft.KeyPath(), site.KeyPath())
	}
	if err == nil && site.DatabaseURL == "" {
		err = os.Rename(draft.DatabasePath(), site.DatabasePath())
	}
	return summary, cmp.Or(err, flush(site.DataDir))
}

func sameKey(a, b config.Site) bool {
	first, errA := a.Key()
	second, errB := b.Key()
	return errA == nil && errB == nil && first.Fingerprint() == second.Fingerprint()
}

func hasReplacedKeyOf(site, backup config.Site) bool {
	return site.PreviousSecretKey != "" && sameKey(config.Site{SecretKey: site.PreviousSecretKey}, backup)
}

// prepare checks and migrates an unpacked database, and returns the number of its invitations.
func prepare(ctx context.Context, path string, keyed config.Site) (n int, err error) {
	db, err := store.Attach(ctx, "", path) // migrating would make a record of an empty file
	if err == nil {
		_, err = checkKey(ctx, db, keyed)
		err = errors.Join(err, db.Close())
	}
	if err == nil {
		db, err = store.OpenSQLite(ctx, path)
	}
	if err != nil {
		return 0, fmt.Errorf("the backup cannot be used: %w", err)
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if err := cmp.Or(db.ClearSessionsAndJobs(ctx), wakeAll(ctx, db)); err != nil {
		return 0, err
	}
	return db.Count(ctx)
}

// wakeAll has every workflow read the record again. In a Temporal cluster they outlive a restore, and would sleep on
// towards deadlines that the restored record does not have.
func wakeAll(ctx context.Context, db *store.Store) error {
	for after := ""; ; {
		page, err := db.Unsettled(ctx, after, 5000)
		if err != nil || len(page) == 0 {
			return err
		}
		if err := db.Restart(ctx, page, time.Now()); err != nil {
			return err
		}
		after = page[len(page)-1].ID
	}
}
