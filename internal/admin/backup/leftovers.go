package backup

import (
	"errors"
	"os"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/program/draft"
)

// The directories in which a copy of the record lies while it is packed or unpacked.
const (
	backupDraft  = "backup-*.tmp"
	restoreDraft = "restore-*.tmp"
	// homelessDraft is in the system's temporary directory, on a host that has no data directory.
	homelessDraft = "guestflow-backup-*.tmp"
)

// newDraft prefers the data directory, which is private and has room for a database. The system's temporary directory
// may be neither.
func newDraft(site config.Site, pattern string) (draft.Draft, error) {
	_, _ = ClearLeftovers(site) // the server's next start reports what cannot be removed
	if !exists(site.DataDir) {
		return draft.Dir(os.TempDir(), homelessDraft)
	}
	return draft.Dir(site.DataDir, pattern)
}

// ClearLeftovers removes the copies of the record that a killed backup or restore has left, as they would keep the data
// of people who are erased later. It leaves one that is under way alone.
func ClearLeftovers(site config.Site) (removed []string, err error) {
	for pattern, parent := range map[string]string{backupDraft: site.DataDir, restoreDraft: site.DataDir, homelessDraft: os.TempDir()} {
		paths, failure := draft.Clear(parent, pattern)
		removed, err = append(removed, paths...), errors.Join(err, failure)
	}
	return removed, err
}
