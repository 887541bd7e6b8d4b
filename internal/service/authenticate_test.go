package service_test

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestAStrangerCostsOneCallAndWaitsTheirTurn(t *testing.T) {
	s := newSite(t)
	var underWay, crowded, strangers, others atomic.Int64
	s.fail(func(r *http.Request) bool {
		if underWay.Add(1) > 2 {
			crowded.Add(1)
		}
		defer underWay.Add(-1)
		if name, _, _ := r.BasicAuth(); name == "stranger" {
			strangers.Add(1)
		} else {
			others.Add(1)
		}
		time.Sleep(2 * time.Millisecond)
		return false
	})
	began := time.Now()
	var requests sync.WaitGroup
	for i := range 48 {
		requests.Go(func() {
			_, err := s.Authenticate(t.Context(), opencloud.Basic("stranger", fmt.Sprint("guess", i)))
			assert.ErrorIs(t, err, service.ErrUnauthenticated)
		})
	}
	requests.Wait()
	assert.EqualValues(t, 48, strangers.Load())
	assert.LessOrEqual(t, others.Load(), int64(1+time.Since(began)/(5*time.Second)), "they share one look at OpenCloud's health")
	assert.Zero(t, crowded.Load(), "calls beyond two at once")
}

func TestStrangersWhoHangUpHoldUpNeitherOpenCloudNorThoseWhoAreKnown(t *testing.T) {
	s := newSite(t)
	var arrived, skipped atomic.Int64
	s.Now = func() time.Time { return time.Now().Add(time.Duration(skipped.Load())) }
	answer := make(chan struct{})
	defer close(answer)
	s.fail(func(r *http.Request) bool {
		if name, _, _ := r.BasicAuth(); name == "stranger" {
			arrived.Add(1)
			<-answer
		}
		return false
	})
	for i := range 10 {
		ctx, hangUp := context.WithTimeout(t.Context(), 10*time.Millisecond)
		_, err := s.Authenticate(ctx, opencloud.Basic("stranger", fmt.Sprint("guess", i)))
		hangUp()
		require.Error(t, err)
	}
	require.Eventually(t, func() bool { return arrived.Load() >= 2 }, time.Minute, time.Millisecond)

	skipped.Store(int64(time.Minute)) // the admin's rights have to be read again
	assert.True(t, s.as("admin").Admin)
	_, err := s.Authenticate(t.Context(), opencloud.Bearer("expired"))
	assert.ErrorIs(t, err, service.ErrUnauthenticated, "an access token does not wait behind passwords")
	assert.EqualValues(t, 2, arrived.Load())
}

func TestAnOutageThatBeginsJustAfterAStrangersCallSignsNobodyOut(t *testing.T) {
	s := newSite(t)
	s.as("alan")
	_, err := s.Authenticate(t.Context(), opencloud.Basic("alan", "wrong"))
	require.ErrorIs(t, err, service.ErrUnauthenticated)

	require.NoError(t, s.cloud.SetEnabled("alan", false))
	require.NoError(t, s.cloud.SetEnabled("admin", false))
	s.Now = func() time.Time { return time.Now().Add(time.Minute) }
	_, err = s.Authenticate(t.Context(), opencloud.Basic("alan", cloud.Password))
	assert.Equal(t, guest.Unavailable, guest.KindOf(err))
}
