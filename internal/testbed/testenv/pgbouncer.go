//go:build unix

package testenv

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/testenv/daemon"
)

// PgBouncer puts a pooler in transaction mode before a database, and returns the URL that leads through it. It keeps no
// prepared statements, and hands each transaction to another of its connections.
func PgBouncer(t testing.TB, databaseURL string, poolSize int) string {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program, err = exec.LookPath("/usr/sbin/pgbouncer")
	}
	Require(t, "PgBouncer", err)
	target, err := url.Parse(databaseURL)
	require.NoError(t, err)
	dir, addr := t.TempDir(), FreeAddr(t)
	host, port, err := net.SplitHostPort(addr)
	require.NoError(t, err)
	settings := fmt.Sprintf(`[databases]
%s = host=%s port=%s user=%s
[pgbouncer]
listen_addr = %s
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_round_robin = 1
default_pool_size = %d
`, target.Path[1:], target.Hostname(), target.Port(), target.User.Username(), host, port, poolSize)
	if os.Geteuid() == 0 { // it refuses to run as root
		settings += "user = nobody\n"
	}
	path := filepath.Join(dir, "pgbouncer.ini")
	require.NoError(t, os.WriteFile(path, []byte(settings), 0o600))
	daemon.Start(t, addr, dir, nil, program, path)
	target.Host = addr
	return target.String()
}
