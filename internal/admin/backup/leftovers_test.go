package backup_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/admin/backup"
)

func TestClearingLeftoversSparesABackupThatIsUnderWay(t *testing.T) {
	s := newSite(t, "sqlite").with("anna@example.com")
	reader, writer := io.Pipe()
	done := make(chan error)
	go func() {
		_, err := backup.Write(t.Context(), s.Site, writer)
		_ = writer.Close()
		done <- err
	}()
	_, err := reader.Read(make([]byte, 1))
	require.NoError(t, err)

	left := filepath.Join(s.DataDir, "restore-1.tmp")
	require.NoError(t, os.Mkdir(left, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(left, "guestflow.db"), []byte("anna@example.com"), 0o600))
	_, err = backup.ClearLeftovers(s.Site)
	require.NoError(t, err)
	assert.NoDirExists(t, left)
	drafts, err := filepath.Glob(filepath.Join(s.DataDir, "backup-*.tmp"))
	require.NoError(t, err)
	assert.Len(t, drafts, 1)

	_, err = io.Copy(io.Discard, reader)
	require.NoError(t, err)
	assert.NoError(t, <-done)
}
