// Package testenv gives tests the real parts they run on, and one rule for
// what happens when a part is missing.
package testenv

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

// Require skips the test when err says that the named tool is missing. With
// CI=true it fails instead, so that a broken runner cannot pass by skipping.
func Require(t testing.TB, what string, err error) {
	t.Helper()
	switch {
	case err == nil:
	case os.Getenv("CI") == "true":
		t.Fatalf("%s is required when CI=true: %v", what, err)
	default:
		t.Skipf("%s is not available: %v", what, err)
	}
}

// Program returns the path of a program, and treats a missing one as Require does.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	Require(t, name, err)
	return path
}

// FreeAddr returns a loopback host:port that no other test of this process gets. It lies below the range of outgoing
// connections, so that it stays free until its server starts, and across a restart.
func FreeAddr(t testing.TB) string {
	t.Helper()
	addr, err := freeAddr()
	if err != nil {
		t.Fatalf("find a free port: %v", err)
	}
	return addr
}

var portsTaken sync.Map

func freeAddr() (string, error) {
	for range 1000 {
		addr := fmt.Sprintf("127.0.0.1:%d", 12000+rand.IntN(20000))
		if _, taken := portsTaken.LoadOrStore(addr, true); taken {
			continue
		}
		if listener, err := net.Listen("tcp", addr); err == nil {
			return addr, listener.Close()
		}
	}
	return "", errors.New("no port is free")
}

// Spec returns the path of another project's API description under
// $GUESTFLOW_TEST_SPECS, such as "keycloak/admin-openapi.json". These files are
// not ours to ship, so the test is skipped when the variable is unset, in CI too.
func Spec(t testing.TB, relativePath string) string {
	t.Helper()
	dir := os.Getenv("GUESTFLOW_TEST_SPECS")
	if dir == "" {
		t.Skipf("set GUESTFLOW_TEST_SPECS to a directory that holds %s", relativePath)
	}
	path := filepath.Join(dir, filepath.FromSlash(relativePath))
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("GUESTFLOW_TEST_SPECS is set, but: %v", err)
	}
	return path
}
