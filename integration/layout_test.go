package integration

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
)

// rings holds the packages from the inside out. One may import only from rings inside its own, or from below itself.
var rings = [][]string{
	{"internal/guest", "internal/program", "internal/config/seal", "internal/format/odata", "internal/opencloud", "internal/opencloud/webextension", "internal/temporalserver", "internal/locale"},
	{"internal/store", "internal/mail", "internal/idm", "internal/format/sheet", "internal/opencloud/directory", "internal/format/resource", "internal/bridge", "workflows"},
	{"internal/config", "internal/opencloud/delegate", "internal/app/metrics", "internal/admin/client"},
	{"internal/service", "internal/admin/backup"},
	{"activities", "api"},
	{"worker"},
	{"internal/app"},
	{"internal/admin/doctor", "internal/testbed"},
	{"internal/admin/cli", "internal/testbed/demo"},
	{"cmd", "integration"},
}

// ringOf finds the longest entry that a package lies in.
func ringOf(pkg string) (ring int, family string) {
	ring = -1
	for i, families := range rings {
		for _, f := range families {
			if strings.HasPrefix(pkg+"/", f+"/") && len(f) > len(family) {
				ring, family = i, f
			}
		}
	}
	return ring, family
}

func TestImportsPointInward(t *testing.T) {
	require.NoError(t, filepath.WalkDir(rig.Root(), func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if dir != rig.Root() && (entry.Name() == "testdata" || entry.Name()[0] == '.') {
			return filepath.SkipDir
		}
		pkg, _ := build.ImportDir(dir, 0) // most directories hold no package
		if len(pkg.GoFiles) == 0 {
			return nil
		}
		name := filepath.ToSlash(strings.TrimPrefix(dir, rig.Root()))[1:]
		ring, family := ringOf(name)
		assert.NotEmpty(t, family, "%s is in no ring", name)
		assert.NotEmpty(t, pkg.Doc, "%s has no package comment", name)
		for _, path := range pkg.Imports {
			assert.False(t, strings.HasPrefix(path, "go.temporal.io/server") && name != "internal/temporalserver", "%s imports the Temporal server", name)
			if own, ok := strings.CutPrefix(path, "github.com/guestflow/guestflow/"); ok {
				otherRing, otherFamily := ringOf(own)
				assert.True(t, otherRing < ring || otherFamily == family, "%s imports %s", name, own)
				assert.False(t, family == "internal/bridge" && own == "internal/guest", "the bridge knows more than the contract")
			}
		}
		return nil
	}))
}
