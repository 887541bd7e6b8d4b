package integration

import (
	"cmp"
	"go/build"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
)

// rings holds the packages from the inside out. One may import only from rings inside its own, or from below itself.
var rings = [][]string{
	{"internal/program"},
	{"internal/guest"},
	{"internal/config/seal", "internal/format/odata", "internal/format/day", "internal/opencloud", "internal/opencloud/webextension", "internal/temporalserver", "internal/locale"},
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
		for _, imported := range pkg.Imports {
			assert.False(t, strings.HasPrefix(imported, "go.temporal.io/server") && name != "internal/temporalserver", "%s imports the Temporal server", name)
			if own, ok := strings.CutPrefix(imported, "github.com/guestflow/guestflow/"); ok {
				otherRing, otherFamily := ringOf(own)
				assert.True(t, otherRing < ring || otherFamily == family, "%s imports %s", name, own)
				assert.False(t, family == "internal/bridge" && own == "internal/guest", "the bridge knows more than the contract")
			}
		}
		return nil
	}))
}

func TestTheArchitecturePageListsEveryPackageFamily(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(rig.Root(), "docs", "architecture.md"))
	require.NoError(t, err)
	_, table, _ := strings.Cut(string(page), "\n## Packages\n")
	var listed []string
	for _, row := range regexp.MustCompile("(?m)^\\| `(.*?)` \\|").FindAllStringSubmatch(table, -1) {
		listed = append(listed, strings.Split(row[1], "`, `")...)
	}
	found := map[string]bool{}
	for _, pattern := range []string{"*/*.go", "*/*/*.go", "internal/*/*/*.go"} {
		files, err := fs.Glob(os.DirFS(rig.Root()), pattern)
		require.NoError(t, err)
		for _, file := range files {
			found[regexp.MustCompile(`^(internal/)?[^/]+`).FindString(file)] = true
		}
	}
	assert.ElementsMatch(t, slices.Collect(maps.Keys(found)), listed)
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	root := os.DirFS(rig.Root())
	pages, err := fs.Glob(root, "docs/*.md")
	require.NoError(t, err)
	for _, page := range append(pages, "README.md", "CONTRIBUTING.md") {
		text, err := fs.ReadFile(root, page)
		require.NoError(t, err)
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(string(text), -1) {
			target := path.Join(path.Dir(page), cmp.Or(link[1], path.Base(page)))
			if _, err := fs.Stat(root, target); !assert.NoError(t, err, page) || link[2] == "" {
				continue
			}
			linked, err := fs.ReadFile(root, target)
			require.NoError(t, err)
			anchors := strings.ReplaceAll(regexp.MustCompile(`[^\w\s#-]`).ReplaceAllString(strings.ToLower(string(linked)), ""), " ", "-")
			assert.True(t, strings.Contains(anchors, "#-"+link[2]+"\n"), "%s links to %s#%s", page, target, link[2])
		}
	}
}
