package opencloud

import (
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

// slowSpace answers each reading with a space without members, on the simulated clock.
type slowSpace struct{ readings atomic.Int32 }

func (s *slowSpace) RoundTrip(*http.Request) (*http.Response, error) {
	s.readings.Add(1)
	time.Sleep(callTime)
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(`{"value":[{"id":"orbit"}]}`))}, nil
}

func TestSharesMadeAtOnceByOneMemberReadTheSpaceOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var space slowSpace
		client := New("http://opencloud.invalid", &http.Client{Transport: &space})
		read := func(member string) {
			_, err := client.As(Basic(member, "token")).recentMembers(t.Context(), Resource{DriveID: "orbit"})
			assert.NoError(t, err)
		}
		var course sync.WaitGroup
		for range 40 {
			course.Go(func() { read("alan") })
		}
		course.Go(func() { read("mary") })
		course.Wait()
		assert.EqualValues(t, 2, space.readings.Load(), "one for each member, as each has their own rights")

		read("alan")
		assert.EqualValues(t, 3, space.readings.Load(), "a finished reading is not kept")
	})
}
