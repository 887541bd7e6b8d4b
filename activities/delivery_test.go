package activities

import (
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAMailServersAnswerLosesTheLinkThatItQuotes(t *testing.T) {
	const link = "https://cloud.example.org/guests/redeem/LkjORFzhQsCa-ujdLhZPI1?proof=dGhpcyBpcyBhIHByb29m"
	assert.Equal(t, "554 blocked URL https://cloud.example.org/guests/redeem/…?proof=…", withoutLink("554 blocked URL "+link, link))
	assert.Equal(t, "550 no such user", withoutLink("550 no such user", ""))
}

func TestAReceiverThatHangsTakesOnlyItsOwnLane(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hung := newLane()
		var leave func()
		for range cap(hung) {
			var err error
			leave, err = hung.enter()
			require.NoError(t, err)
		}
		_, err := hung.enter()
		assert.True(t, isWaiting(err), "the next delivery gives its slot back, and counts as no failure")
		leave()
		_, err = hung.enter()
		assert.NoError(t, err)
	})
}
