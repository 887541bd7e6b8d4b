package liveness_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/program/liveness"
)

func TestOnlyAnAnswerOf200IsHealthy(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/readyz" {
			http.Error(w, "database: not answering", http.StatusServiceUnavailable)
		}
	}))
	defer server.Close()
	addr := server.Listener.Addr().String()
	port := strings.TrimPrefix(addr, "127.0.0.1")
	for _, listening := range []string{addr, port, "0.0.0.0" + port, "[::]" + port} {
		assert.NoError(t, liveness.Check(t.Context(), io.Discard, listening, "/healthz"), listening)
	}

	var out strings.Builder
	require.ErrorContains(t, liveness.Check(t.Context(), &out, addr, "/readyz"), "503")
	assert.Equal(t, "database: not answering\n", out.String())

	server.Close()
	assert.ErrorContains(t, liveness.Check(t.Context(), io.Discard, addr, "/healthz"), "refused")
}
