// Package daemon runs another project's server for the length of a test.
package daemon

import (
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// watchScript ends the server when its input ends. The test process holds the other end, so the
// server goes away even after a panic, a timeout or kill -9.
const watchScript = `exec 3<&0; "$@" & server=$!; (read -r _ <&3; kill -9 "$server") & wait "$server"`

const patience = 3 * time.Minute

// Daemon is a server that a test can stop and start again.
type Daemon struct {
	t        testing.TB
	addr     string
	dir      string
	env      []string
	argv     []string
	lifeline io.Closer
	exited   chan struct{}
}

// Start runs argv in dir with only the given variables, and returns when addr takes connections.
// If the test fails, it shows the end of what the server printed.
func Start(t testing.TB, addr, dir string, env []string, argv ...string) *Daemon {
	t.Helper()
	d := &Daemon{t: t, addr: addr, dir: dir, env: append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir}, env...), argv: argv}
	t.Cleanup(func() {
		d.Stop()
		if t.Failed() {
			log, _ := os.ReadFile(d.logPath()) // only adds detail
			t.Logf("log of %s:\n%s", filepath.Base(argv[0]), log[max(0, len(log)-4000):])
		}
	})
	d.Start()
	return d
}

func (d *Daemon) logPath() string { return filepath.Join(d.dir, "daemon.log") }

// Start starts a stopped server again.
func (d *Daemon) Start() {
	d.t.Helper()
	log, err := os.OpenFile(d.logPath(), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	require.NoError(d.t, err)
	defer log.Close()
	cmd := exec.Command("sh", append([]string{"-c", watchScript, "sh"}, d.argv...)...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = d.dir, d.env, log, log
	lifeline, err := cmd.StdinPipe()
	require.NoError(d.t, err)
	require.NoError(d.t, cmd.Start())
	exited := make(chan struct{})
	d.lifeline, d.exited = lifeline, exited
	go func() {
		_ = cmd.Wait() // it ends by being killed
		close(exited)
	}()
	d.awaitListening()
}

func (d *Daemon) awaitListening() {
	d.t.Helper()
	deadline := time.After(patience)
	for {
		if conn, err := net.DialTimeout("tcp", d.addr, time.Second); err == nil {
			require.NoError(d.t, conn.Close())
			return
		}
		select {
		case <-d.exited:
			d.t.Fatalf("%s has exited", d.argv[0])
		case <-deadline:
			d.t.Fatalf("%s does not listen on %s", d.argv[0], d.addr)
		case <-time.After(25 * time.Millisecond):
		}
	}
}

// Stop ends the server as a crash would.
func (d *Daemon) Stop() {
	if d.lifeline != nil {
		_ = d.lifeline.Close() // it is closed already if the server has exited
		<-d.exited
	}
}
