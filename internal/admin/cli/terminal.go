package cli

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/guestflow/guestflow/internal/program/prompt"
)

// terminal is a command's way to the person who runs it.
type terminal struct{ cmd *cobra.Command }

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// say prints one line of the result.
func (t terminal) say(format string, args ...any) {
	fmt.Fprintln(t.cmd.OutOrStdout(), plain(fmt.Sprintf(format, args...)))
}

// note prints one line that is no part of the result.
func (t terminal) note(format string, args ...any) {
	fmt.Fprintln(t.cmd.ErrOrStderr(), plain(fmt.Sprintf(format, args...)))
}

func (t terminal) canAsk() bool {
	file, ok := t.cmd.InOrStdin().(*os.File)
	return ok && isTerminal(file)
}

// confirm asks a question to which only a yes lets the command go on.
func (t terminal) confirm(question string) error {
	if !t.canAsk() {
		return usage(t.cmd, "there is no terminal to ask on; add --yes to go ahead")
	}
	answer, err := t.ask(plain(question)+" [y/N] ", func() (string, error) {
		line, _ := bufio.NewReader(t.cmd.InOrStdin()).ReadString('\n') // the end of input is a no
		return line, nil
	})
	if answer = strings.ToLower(strings.TrimSpace(answer)); err == nil && answer != "y" && answer != "yes" {
		return fail(exitFailed, "not confirmed; nothing was changed")
	}
	return err
}

// askSecret reads a line without showing it. It needs canAsk.
func (t terminal) askSecret(question string) (string, error) {
	return t.answered(prompt.Secret(t.cmd.Context(), t.cmd.InOrStdin().(*os.File), t.cmd.ErrOrStderr(), question))
}

func (t terminal) ask(question string, read func() (string, error)) (string, error) {
	return t.answered(prompt.Ask(t.cmd.Context(), t.cmd.ErrOrStderr(), question, read))
}

// answered gives a question that Ctrl-C has ended its exit status.
func (t terminal) answered(answer string, err error) (string, error) {
	if t.cmd.Context().Err() != nil {
		return "", fail(exitInterrupted, "interrupted")
	}
	return answer, err
}

// progress returns a bar that shows only on a terminal. A total of -1 makes it count bytes, with no known end.
func (t terminal) progress(what string, total int) *progressbar.ProgressBar {
	out := t.cmd.ErrOrStderr()
	if !isTerminal(out) {
		out = io.Discard
	}
	return progressbar.NewOptions(total,
		progressbar.OptionSetWriter(out), progressbar.OptionSetDescription(what), progressbar.OptionShowCount(),
		progressbar.OptionShowBytes(total < 0), progressbar.OptionShowTotalBytes(total >= 0), progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())
}
