package client_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/format/sheet"
)

func TestAnImportThatAProxyRefusesIsSentAgainUnlessTheWaitIsLong(t *testing.T) {
	const file = "kim@example.com\n"
	waits := make(chan string, 2)
	waits <- "1"
	waits <- "600"
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		assert.Equal(t, file, string(body))
		assert.Equal(t, []string{"chunked"}, r.TransferEncoding)
		w.Header().Set("Retry-After", <-waits)
		w.WriteHeader(http.StatusTooManyRequests)
	}))
	t.Cleanup(proxy.Close)

	start := time.Now()
	_, err := client.New(proxy.URL, nil, func() string { return "" }).Import(t.Context(), []byte(file), sheet.ReadOptions{}, "", false, nil)
	require.ErrorContains(t, err, "too many requests; try again later (in 10m0s)")
	assert.GreaterOrEqual(t, time.Since(start), time.Second)
}
