package cli_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// keyboard is the user's end of a pseudo-terminal.
type keyboard struct {
	t       *testing.T
	user    *os.File
	program *os.File
	screen  string
	done    chan result
}

// onTerminal starts a command whose standard input and standard error are a terminal.
func (s shell) onTerminal(ctx context.Context, args ...string) *keyboard {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	require.NoError(s.t, err)
	require.NoError(s.t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	require.NoError(s.t, err)
	k := &keyboard{t: s.t, user: os.NewFile(uintptr(fd), "ptmx"), done: make(chan result, 1)}
	k.program, err = os.OpenFile(fmt.Sprintf("/dev/pts/%d", number), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(s.t, err)
	s.t.Cleanup(func() { _, _ = k.user.Close(), k.program.Close() })
	s.stdin, s.stderr = k.program, k.program
	go func() { k.done <- s.runUntil(ctx, args...) }()
	return k
}

// sees reads the screen until it shows text.
func (k *keyboard) sees(text string) *keyboard {
	k.t.Helper()
	require.NoError(k.t, k.user.SetReadDeadline(time.Now().Add(time.Minute)))
	for buffer := make([]byte, 4096); !strings.Contains(k.screen, text); {
		n, err := k.user.Read(buffer)
		require.NoError(k.t, err, "the screen shows %q", k.screen)
		k.screen += string(buffer[:n])
	}
	return k
}

func (k *keyboard) types(text string) result {
	_, err := io.WriteString(k.user, text)
	require.NoError(k.t, err)
	return <-k.done
}

func (k *keyboard) echoes() bool {
	settings, err := unix.IoctlGetTermios(int(k.program.Fd()), unix.TCGETS)
	return assert.NoError(k.t, err) && settings.Lflag&unix.ECHO != 0
}

func TestDeleteAsksOnATerminal(t *testing.T) {
	s := newSite(t)
	s.guest("anna@example.org")
	ask := func(ctx context.Context) *keyboard {
		return s.onTerminal(ctx, "delete", "anna@example.org").sees("the account and its shares are removed").sees("[y/N]")
	}
	for _, answer := range []string{"\n", "n\n", "yellow\n", "\x04"} {
		assert.Equal(t, 1, ask(t.Context()).types(answer).code, "%q", answer)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	asking := ask(ctx)
	interrupt()
	assert.Equal(t, 130, (<-asking.done).code)
	s.reading("y\n").fails(2, "add --yes", "delete", "anna@example.org")
	require.Equal(t, "active", s.show("anna@example.org").State)

	assert.Zero(t, ask(t.Context()).types("Y\n").code)
	assert.Equal(t, "deleted", s.show("anna@example.org").State)
}

func TestTheTokenIsAskedForWithoutAnEcho(t *testing.T) {
	s := newSite(t)
	k := s.elsewhere().onTerminal(t.Context(), "list", "--count", "--url", s.server.URL, "--user", "admin").sees("App token of admin:")
	require.Eventually(t, func() bool { return !k.echoes() }, time.Minute, time.Millisecond)
	assert.Equal(t, result{stdout: "0\n"}, k.types(s.token("admin")+"\n"))
	assert.True(t, k.echoes())
}

func TestImportShowsProgressOnlyOnATerminal(t *testing.T) {
	s := newSite(t)
	file := fileWith(t, "anna@example.org\nben@example.org\n")
	assert.Empty(t, s.run("import", file, "--dry-run", "--sponsor", "alan").stderr)
	assert.Zero(t, (<-s.onTerminal(t.Context(), "import", file).sees("0/2").done).code)
}
