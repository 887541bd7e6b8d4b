package integration

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
)

// rings holds the packages from the inside out. One may import only from rings inside its own, or from below itself.
var rings = [][]string{
	{"internal/guest", "internal/setting", "internal/version", "internal/checkup", "internal/health", "internal/seal", "internal/odata", "internal/opencloud", "internal/embedded", "internal/locale"},
	{"internal/store", "internal/mail", "internal/idm", "internal/sheet", "internal/directory", "internal/resource", "internal/bridge", "workflows"},
	{"internal/config", "internal/delegate", "internal/metrics", "internal/client"},
	{"internal/service", "internal/backup"},
	{"activities", "api"},
	{"worker"},
	{"internal/app"},
	{"internal/doctor", "internal/sandbox", "internal/testenv"},
	{"internal/cli", "internal/demo"},
	{"cmd", "integration"},
}

func ringOf(pkg string) (ring int, family string) {
	for ring, families := range rings {
		if i := slices.IndexFunc(families, func(f string) bool { return strings.HasPrefix(pkg+"/", f+"/") }); i >= 0 {
			return ring, families[i]
		}
	}
	return -1, ""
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
			assert.False(t, strings.HasPrefix(path, "go.temporal.io/server") && name != "internal/embedded", "%s imports the Temporal server", name)
			if own, ok := strings.CutPrefix(path, "github.com/guestflow/guestflow/"); ok {
				otherRing, otherFamily := ringOf(own)
				assert.True(t, otherRing < ring || otherFamily == family, "%s imports %s", name, own)
				assert.False(t, family == "internal/bridge" && own == "internal/guest", "the bridge knows more than the contract")
			}
		}
		return nil
	}))
}
