package worker

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestARoundThatFailedIsFinishedByItsWorkerAlone(t *testing.T) {
	var down atomic.Bool
	standIn := cloud.New(cloud.Options{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if down.Load() {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		standIn.ServeHTTP(w, r)
	}))
	defer server.Close()
	first := newWorker(t)
	first.SignInRefresh, first.Service.Rules.SignInSources = time.Hour, []string{guest.SourceGraph}
	first.Service.Directory = directory.New(opencloud.New(server.URL, nil).As(opencloud.Basic("admin", cloud.Password)))
	second := &Worker{Service: first.Service, Log: first.Log, SignInRefresh: time.Hour}
	finished := func() bool {
		spans, err := first.Service.Store.Coverage(t.Context())
		require.NoError(t, err)
		return !spans[guest.SourceGraph].Until.IsZero()
	}

	down.Store(true)
	require.Error(t, first.refreshAccounts(t.Context()))
	down.Store(false)
	require.NoError(t, second.refreshAccounts(t.Context()))
	assert.False(t, finished())
	require.NoError(t, first.refreshAccounts(t.Context()))
	assert.True(t, finished())
	assert.False(t, first.refreshDue)
}
