// Package envvar holds the value types and the environment look-up that both binaries use for their settings.
package envvar

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/sethvargo/go-envconfig"
)

// Duration is a time.Duration that also takes days: 30d, 1d12h, 36h, 5s.
type Duration time.Duration

// ParseDuration reads Go's duration syntax, optionally led by a number of days.
func ParseDuration(text string) (time.Duration, error) {
	bad := fmt.Errorf("%q is not a duration such as 30d, 36h or 5s", text)
	rest, total := strings.TrimSpace(text), time.Duration(0)
	if days, after, found := strings.Cut(rest, "d"); found {
		n, err := strconv.ParseFloat(days, 64)
		if err != nil || math.IsNaN(n) || n < 0 || n > 36500 {
			return 0, bad
		}
		if total, rest = time.Duration(n*float64(24*time.Hour)), after; rest == "" {
			return total, nil
		}
	}
	d, err := time.ParseDuration(rest)
	if err != nil || d < 0 || total+d < 0 {
		return 0, bad
	}
	return total + d, nil
}

// EnvDecode implements envconfig.Decoder.
func (d *Duration) EnvDecode(text string) error {
	if text == "" {
		return nil
	}
	parsed, err := ParseDuration(text)
	*d = Duration(parsed)
	return err
}

// Std returns the duration as the standard library's type.
func (d Duration) Std() time.Duration { return time.Duration(d) }

// Secret is a string that prints as a placeholder. Convert it to string to use it.
type Secret string

func (Secret) String() string { return "[secret]" }

// GoString keeps the secret out of %#v.
func (s Secret) GoString() string { return s.String() }

// LogValue keeps the secret out of structured logs.
func (s Secret) LogValue() slog.Value { return slog.StringValue(s.String()) }

// MarshalText keeps the secret out of JSON, such as that of a logged struct.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// Files is an envconfig.Lookuper that takes NAME from the file named by NAME_FILE when NAME is empty.
// An empty value counts as unset, because container tools pass unset variables on as empty ones.
type Files struct {
	env  envconfig.Lookuper
	errs []error
}

// Lookuper reads the process's environment.
func Lookuper() *Files { return From(envconfig.OsLookuper()) }

// From reads env.
func From(env envconfig.Lookuper) *Files { return &Files{env: env} }

// Lookup implements envconfig.Lookuper. A file that cannot be read is reported by Err.
func (f *Files) Lookup(name string) (string, bool) {
	if value, _ := f.env.Lookup(name); value != "" {
		return value, true
	}
	path, _ := f.env.Lookup(name + "_FILE")
	if path == "" {
		return "", false
	}
	data, err := os.ReadFile(path)
	if err != nil {
		// The path is left out, as it may be the secret itself under the wrong name.
		f.errs = append(f.errs, fmt.Errorf("%s_FILE: cannot read the file that it names: %w", name, cmp.Or(errors.Unwrap(err), err)))
		return "", false
	}
	value := strings.TrimRight(strings.TrimPrefix(string(data), "\ufeff"), "\r\n")
	return value, value != ""
}

// Err reports every file that Lookup could not read.
func (f *Files) Err() error { return errors.Join(f.errs...) }
