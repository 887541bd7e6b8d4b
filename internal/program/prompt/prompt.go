// Package prompt asks the person at the terminal.
package prompt

import (
	"context"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"
)

// Ask writes the question and waits for read. It gives up with ctx, as Ctrl-C, which the process catches, ends no read.
func Ask(ctx context.Context, out io.Writer, question string, read func() (string, error)) (string, error) {
	fmt.Fprint(out, question)
	var (
		answer string
		done   = make(chan error, 1)
	)
	go func() {
		var err error
		answer, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return answer, err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// Secret reads a line from a terminal without showing it.
func Secret(ctx context.Context, terminal *os.File, out io.Writer, question string) (string, error) {
	fd := int(terminal.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	defer fmt.Fprintln(out)
	defer term.Restore(fd, state) //nolint:errcheck // only an interrupt leaves the echo off
	return Ask(ctx, out, question, func() (string, error) {
		secret, err := term.ReadPassword(fd)
		return string(secret), err
	})
}
