package web_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// Case 89.
func TestAGuestIsPreparedForThePageForAForgottenPassword(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	waiting := v.post(s.mailedLink(inv), accept)
	require.NoError(t, s.offer(inv, resource.SetUp{URL: setUpURL, PasswordReset: true}))

	p := v.get(waiting.onward())
	assert.Empty(t, p.onward(), "the page stays to be read")
	assert.Regexp(t, "the one for a forgotten password.* Enter anna@example.com there", p.text())
	assert.Equal(t, setUpURL, attribute(p.control("a", "Ask for a password"), "href"))
}
