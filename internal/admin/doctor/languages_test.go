package doctor_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheTextsThatASitesLanguageLacksAreListed(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "mail.sv.json"), []byte(`{"mail.greeting": "Hej,"}`), 0o600))
	newSite(t).with("TEMPLATE_DIR", dir, "LANGUAGE", "sv").examine().passes().finds(warn, "language sv", "mail.invitation.subject")
}
