// Package rig sets up what the black-box tests need: the built binaries, and a site of real processes around them.
package rig

import (
	"crypto/rand"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// Patience is how long a test waits for something that must happen. It is no speed target.
const Patience = 90 * time.Second

// Main runs a package's tests. They mostly wait, so more run at once than there are cores.
func Main(m *testing.M) int {
	flag.Parse()
	chosen := false
	flag.Visit(func(f *flag.Flag) { chosen = chosen || f.Name == "test.parallel" })
	if !chosen {
		_ = flag.Set("test.parallel", "5") // the flag exists and takes a number
	}
	return testenv.Main(m)
}

// Root returns the directory of the module.
var Root = sync.OnceValue(func() string {
	out, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		panic(err)
	}
	return filepath.Dir(strings.TrimSpace(string(out)))
})

var binaries = map[string]func() (string, error){
	"guestflow":        builder("./cmd/guestflow"),
	"guestflow-slim":   builder("./cmd/guestflow", "slim"),
	"guestflow-bridge": builder("./cmd/guestflow-bridge"),
	"temporald":        builder("./integration/temporald"),
}

// Binary returns the path of guestflow, guestflow-slim, guestflow-bridge or temporald, built from the source as it stands.
func Binary(t testing.TB, name string) string {
	t.Helper()
	path, err := binaries[name]()
	require.NoError(t, err)
	return path
}

// builder keeps the binaries between runs, as linking takes a while. The go command knows when one is out of date.
func builder(pkg string, tags ...string) func() (string, error) {
	return sync.OnceValues(func() (string, error) {
		dir := os.Getenv("GUESTFLOW_TEST_BIN")
		if dir == "" {
			dir = filepath.Join(os.TempDir(), fmt.Sprintf("guestflow-test-%d-%.6x", os.Getuid(), sha256.Sum256([]byte(Root()))))
		}
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return "", err
		}
		path := filepath.Join(dir, strings.Join(append([]string{filepath.Base(pkg)}, tags...), "-"))
		lock := flock.New(path + ".lock")
		if err := lock.Lock(); err != nil {
			return "", err
		}
		defer lock.Close()
		build := exec.Command("go", "build", "-ldflags=-s -w", "-tags="+strings.Join(tags, ","), "-o", path, pkg)
		build.Dir = Root()
		if out, err := build.CombinedOutput(); err != nil {
			return "", fmt.Errorf("build %s: %w\n%s", pkg, err, out)
		}
		return path, nil
	})
}

// FreeAddr returns a loopback address that stays free across a restart.
func FreeAddr(t testing.TB) string {
	t.Helper()
	return testenv.FreeAddr(t)
}

// Unique returns a name that no other test and no earlier run has used.
func Unique(prefix string) string { return prefix + strings.ToLower(rand.Text()[:10]) }

// Address returns a unique mail address.
func Address(prefix string) string { return Unique(prefix+".") + "@example.com" }

// Eventually polls until check returns nil, and otherwise fails with its last error.
func Eventually(t testing.TB, what string, check func() error) {
	t.Helper()
	Within(t, Patience, what, check)
}

// Within is Eventually with another limit.
func Within(t testing.TB, limit time.Duration, what string, check func() error) {
	t.Helper()
	deadline := time.Now().Add(limit)
	for pause := 20 * time.Millisecond; ; pause = min(pause*3/2, 300*time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		require.False(t, time.Now().After(deadline), "gave up waiting for %s: %v", what, err)
		time.Sleep(pause)
	}
}

// Want returns nil if ok, and else an error for Eventually.
func Want(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf(format, args...)
}
