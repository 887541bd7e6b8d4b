package worker

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/service"
)

// StandardOutput stands for that stream in place of the audit log's path.
const StandardOutput = "-"

// AuditLog writes each event as a line of JSON, at least once: the record moves its cursor only past what is on the disk.
type AuditLog struct {
	Service *service.Service
	Path    string
	Stdout  io.Writer
	Log     *slog.Logger
}

// Check fails if the file cannot be written.
func (a AuditLog) Check() error { return a.write(nil) }

// Run follows the audit trail until ctx ends.
func (a AuditLog) Run(ctx context.Context) {
	repeat(ctx, a.Log, "write the audit log", time.Second, a.catchUp)
}

func (a AuditLog) catchUp(ctx context.Context) error {
	for {
		if n, err := a.Service.ForwardEvents(ctx, a.write); n == 0 || err != nil {
			return err
		}
	}
}

func (a AuditLog) write(events []resource.FeedEvent) error {
	var lines bytes.Buffer
	for _, e := range events {
		if err := json.NewEncoder(&lines).Encode(e); err != nil {
			return err
		}
	}
	if a.Path == StandardOutput {
		_, err := lines.WriteTo(a.Stdout)
		return err
	}
	for {
		// Whoever has moved the file meanwhile may have compressed it without these lines.
		if moved, err := appendLines(a.Path, lines.Bytes()); err != nil || !moved {
			return err
		}
	}
}

// appendLines opens the file anew each time, so a rotation needs no signal.
func appendLines(path string, lines []byte) (moved bool, err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return false, err
	}
	defer file.Close()
	opened, err := file.Stat()
	if err != nil {
		return false, err
	}
	if !opened.Mode().IsRegular() {
		return false, errors.New(path + " is not a plain file; for standard output, use " + StandardOutput)
	}
	if last := make([]byte, 1); opened.Size() > 0 {
		if _, err := file.ReadAt(last, opened.Size()-1); err == nil && last[0] != '\n' { // a crash or a full disk has cut a line off
			lines = append([]byte{'\n'}, lines...)
		}
	}
	if _, err := file.Write(lines); err != nil {
		return false, err
	}
	if err := file.Sync(); err != nil {
		return false, err
	}
	if opened.Size() == 0 {
		flushNames(filepath.Dir(path))
	}
	now, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return true, nil
	}
	return err == nil && !os.SameFile(opened, now), err
}

// flushNames makes a new file outlast a power cut, as far as the directory may be read.
func flushNames(dir string) {
	if file, err := os.Open(dir); err == nil {
		_, _ = file.Sync(), file.Close()
	}
}
