package rig

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Process is a program that a test can kill and start again. It is killed when the test ends.
type Process struct {
	// Env holds the variables of the next start, under their full names. Nothing else is inherited.
	Env map[string]string

	t       testing.TB
	argv    []string
	ready   func() error
	logPath string
	cmd     *exec.Cmd
	exited  chan struct{}
}

// NewProcess prepares one of the binaries. ready tells when it has started.
func NewProcess(t testing.TB, binary string, args []string, env map[string]string, ready func() error) *Process {
	t.Helper()
	p := &Process{
		Env: env, t: t, argv: append([]string{Binary(t, binary)}, args...), ready: ready, logPath: filepath.Join(t.TempDir(), "log"),
	}
	t.Cleanup(func() {
		if p.Kill(); t.Failed() {
			log := p.Log()
			t.Logf("log of %s %s:\n%s", binary, strings.Join(args, " "), log[max(0, len(log)-6000):])
		}
	})
	return p
}

func environ(env map[string]string) []string {
	list := []string{"PATH=" + os.Getenv("PATH"), "TMPDIR=" + os.TempDir()}
	for name, value := range env {
		list = append(list, name+"="+value)
	}
	return list
}

// Use names the program of the next start, and returns the one before.
func (p *Process) Use(path string) (before string) {
	before, p.argv[0] = p.argv[0], path
	return before
}

// Start returns when the process is ready.
func (p *Process) Start() {
	p.t.Helper()
	p.Launch()
	Eventually(p.t, filepath.Base(p.argv[0])+" to start", func() error {
		require.True(p.t, p.Running(), "it has exited:\n%s", p.Log())
		return p.ready()
	})
}

// Launch starts the process and does not wait.
func (p *Process) Launch() {
	p.t.Helper()
	log, err := os.OpenFile(p.logPath, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	require.NoError(p.t, err)
	defer log.Close()
	cmd, exited := exec.Command(p.argv[0], p.argv[1:]...), make(chan struct{})
	cmd.Env, cmd.Stdout, cmd.Stderr = environ(p.Env), log, log
	require.NoError(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Stop reads the exit code
		close(exited)
	}()
}

// Running reports whether the process has started and not exited.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.cmd != nil
	}
}

// PID returns the id of the running process.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Kill is kill -9.
func (p *Process) Kill() {
	if p.Running() {
		_ = p.cmd.Process.Kill() // it may have just exited
		<-p.exited
	}
}

// Stop asks the process to shut down, and requires that it ends well.
func (p *Process) Stop() {
	p.t.Helper()
	require.NoError(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	select {
	case <-p.exited:
		require.Zero(p.t, p.cmd.ProcessState.ExitCode(), "exit code")
	case <-time.After(Patience):
		require.FailNow(p.t, "the process does not shut down")
	}
}

// Log returns all that the process has printed, over all its starts.
func (p *Process) Log() string {
	data, _ := os.ReadFile(p.logPath) // there is none before the first start
	return string(data)
}

// Result is what a command printed, and its exit code.
type Result struct {
	Stdout, Stderr string
	Code           int
}

// Run runs one of the binaries to its end, with only the given variables. stdin may be nil.
func Run(t testing.TB, binary string, env map[string]string, stdin io.Reader, args ...string) Result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), Binary(t, binary), args...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = environ(env), stdin, &stdout, &stderr
	if err := cmd.Run(); err != nil {
		_, exited := errors.AsType[*exec.ExitError](err)
		require.True(t, exited, "%v", err)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// Answers is ready when a URL gives 200.
func Answers(url string) func() error {
	return func() error {
		response, err := (&http.Client{Timeout: 10 * time.Second}).Get(url)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		return Want(response.StatusCode == http.StatusOK, "%s", response.Status)
	}
}

// Listens is ready when an address takes connections.
func Listens(addr string) func() error {
	return func() error {
		conn, err := net.DialTimeout("tcp", addr, time.Second)
		if err != nil {
			return err
		}
		return conn.Close()
	}
}
