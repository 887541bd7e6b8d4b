package backup

import (
	"context"
	"errors"
	"fmt"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/store"
)

// Move copies the SQLite record of a site into the empty database at its DatabaseURL. It then sets the file
// aside, so that a start with the old settings cannot act on a record that has gone stale. Temporal's store stays, as
// it fits the copy.
func Move(ctx context.Context, site config.Site) (summary Summary, err error) {
	if !exists(site.DatabasePath()) {
		return summary, noDatabase(site)
	}
	unlock, err := lock(site)
	if err != nil {
		return summary, err
	}
	defer unlock()
	if summary.Invitations, err = copyToPostgres(ctx, site.DatabasePath(), string(site.DatabaseURL)); err != nil {
		return summary, err
	}
	if summary.SetAside, err = setAside(site, "before-move", databaseFiles(site)); err != nil {
		return summary, fmt.Errorf("the record is in PostgreSQL now, but: %w", err)
	}
	return summary, nil
}

// copyToPostgres returns the number of invitations that the target then has.
func copyToPostgres(ctx context.Context, path, databaseURL string) (int, error) {
	// Looking first keeps Guestflow's tables out of a database that was named by mistake.
	target, err := store.Attach(ctx, databaseURL, "")
	if err != nil {
		return 0, err
	}
	if err := errors.Join(target.CheckEmpty(ctx), target.Close()); err != nil {
		return 0, err
	}
	source, err := store.OpenSQLite(ctx, path)
	if err != nil {
		return 0, err
	}
	defer source.Close()
	if target, err = store.OpenPostgres(ctx, databaseURL); err != nil {
		return 0, err
	}
	defer target.Close()
	if err := source.CopyTo(ctx, target); err != nil {
		return 0, err
	}
	return target.Count(ctx)
}
