package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/guestflow/guestflow/internal/program/draft"
)

// standardStream stands for standard input or output in place of a file's name.
const standardStream = "-"

// fileDraft names a file while it is written.
const fileDraft = ".guestflow-*.tmp"

// writeOutput fills a file, or standard output.
func (t terminal) writeOutput(path string, fill func(io.Writer) error) error {
	if path == standardStream {
		return fill(t.cmd.OutOrStdout())
	}
	return t.writeFile(path, fill)
}

// writeFile makes a file that only its owner can read, and that appears whole or not at all.
func (t terminal) writeFile(path string, fill func(io.Writer) error) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return fail(exitUsage, "%s is not a plain file; to write to a device, pipe or link, redirect standard output", path)
	}
	_, _ = draft.Clear(filepath.Dir(path), fileDraft) // those of commands that were killed
	file, err := os.CreateTemp(filepath.Dir(path), fileDraft)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	held, err := draft.Hold(file.Name())
	if err != nil {
		return errors.Join(err, file.Close())
	}
	defer held.Discard()
	bar := t.progress(t.cmd.Name(), -1)
	err = cmp.Or(fill(io.MultiWriter(file, bar)), file.Sync(), file.Close())
	_ = bar.Finish()
	if err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// openFile opens a file, or standard input.
func (t terminal) openFile(path string) (io.ReadCloser, error) {
	if path == standardStream {
		return io.NopCloser(t.cmd.InOrStdin()), nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, exitError{err, exitUsage}
	}
	return file, nil
}
