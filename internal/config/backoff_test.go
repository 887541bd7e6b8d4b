package config_test

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/opencloud"
)

func TestOpenCloudIsLeftAloneForAsLongAsItAsks(t *testing.T) {
	var calls atomic.Int32
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		calls.Add(1)
		w.Header().Set("Retry-After", "600")
		w.WriteHeader(http.StatusTooManyRequests)
	}))
	t.Cleanup(proxy.Close)
	settings := config.OpenCloud{User: "admin", Token: "token"}
	client, err := settings.HTTPClient()
	require.NoError(t, err)
	account := settings.ServiceAccount(opencloud.New(proxy.URL, client))
	for range 3 {
		_, err := account.Me(t.Context())
		assert.True(t, opencloud.Temporary(err), err)
	}
	assert.EqualValues(t, 1, calls.Load())
}
