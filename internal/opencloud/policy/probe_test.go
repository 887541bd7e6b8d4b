package policy_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/policy"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// probe asks a proxy that has a directory's policies, and no route behind them.
func probe(t *testing.T, dir string, groups ...opencloud.Group) (policy.Status, error) {
	testenv.Program(t, "opa")
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if len(granted(t, dir, kimIn(), []string{r.Method + " " + r.URL.Path})) == 1 {
			http.NotFound(w, r)
			return
		}
		w.WriteHeader(http.StatusForbidden)
		_, _ = io.WriteString(w, `{"error":{"code":"deniedByPolicy","message":"Operation denied due to security policies"}}`)
	}))
	defer proxy.Close()
	return policy.Probe(t.Context(), opencloud.New(proxy.URL, nil).As(opencloud.Bearer("token")), groups)
}

func TestTheProbeTellsWhichPolicyIsInForce(t *testing.T) {
	dir, remade := write(t, "", ""), opencloud.Group{ID: "new-id", Name: "guests"}
	status, err := probe(t, dir, groups[1], remade)
	require.NoError(t, err)
	assert.Equal(t, policy.Status{Current: true, Covered: groups[1:], Uncovered: []opencloud.Group{remade}}, status)

	file := filepath.Join(dir, policy.FileName)
	text, err := os.ReadFile(file)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(file, regexp.MustCompile(`"[0-9a-f]{12}"`).ReplaceAll(text, []byte(`"earlier"`)), 0o600))
	status, err = probe(t, dir, groups[0])
	require.NoError(t, err)
	assert.Equal(t, policy.Status{Covered: groups[:1]}, status)

	_, err = probe(t, write(t, "", "package proxy\ndefault granted = false"), groups...)
	assert.ErrorIs(t, err, policy.ErrUntestable)
}
