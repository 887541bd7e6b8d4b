package envvar_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/program/envvar"
)

func TestADurationMayCountDays(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"30d": 720 * time.Hour, "1d12h": 36 * time.Hour, "1.5d": 36 * time.Hour, "90m": 90 * time.Minute, "5s": 5 * time.Second, "0": 0,
	} {
		got, err := envvar.ParseDuration(text)
		require.NoError(t, err)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "30", "d", "-1d", "-5s", "1d-1h", "30 days", "2w", "NaNd", "Infd", "1h1d", "99999d", "36500d2500000h"} {
		_, err := envvar.ParseDuration(text)
		assert.ErrorContains(t, err, "is not a duration such as 30d", text)
	}
}

func TestASecretStaysOutOfWhatIsPrintedOrLogged(t *testing.T) {
	holder := struct{ Token envvar.Secret }{"hunter2"}
	var out bytes.Buffer
	fmt.Fprintf(&out, "%s %q %v %+v %#v", holder.Token, holder.Token, holder, holder, holder)
	for _, handler := range []slog.Handler{slog.NewTextHandler(&out, nil), slog.NewJSONHandler(&out, nil)} {
		slog.New(handler).Info("Starting", "token", holder.Token, "all", holder)
	}
	assert.Equal(t, 9, bytes.Count(out.Bytes(), []byte("[secret]")), out.String())
	assert.NotContains(t, out.String(), "hunter2")
}

func TestAValueMayComeFromAFile(t *testing.T) {
	file := func(content string) string {
		path := filepath.Join(t.TempDir(), "value")
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		return path
	}
	env := envvar.From(envconfig.MapLookuper(map[string]string{
		"UNIX_FILE": file("a b\n"), "WINDOWS_FILE": file("\ufeffa b\r\n"), "BOTH": "a b", "BOTH_FILE": file("other"),
		"BLANK": "", "BLANK_FILE": file("a b"), "EMPTY": "", "NOTHING_FILE": file("\n"), "MIXED_UP_FILE": "hunter2",
	}))
	for _, name := range []string{"UNIX", "WINDOWS", "BOTH", "BLANK"} {
		value, found := env.Lookup(name)
		assert.True(t, found, name)
		assert.Equal(t, "a b", value, name)
	}
	for _, name := range []string{"EMPTY", "NOTHING", "UNSET", "MIXED_UP"} {
		_, found := env.Lookup(name)
		assert.False(t, found, name)
	}
	assert.EqualError(t, env.Err(), "MIXED_UP_FILE: cannot read the file that it names: no such file or directory")
}
