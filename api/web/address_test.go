package web_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/guest"
)

// Case 85.
func TestAnInviterCorrectsAnAddressAndLandsOnTheNewInvitation(t *testing.T) {
	s := start(t, nil)
	inv := s.invite("alan", "anna@exmaple.com", "Plans")
	p := s.signIn("alan").confirm(inv, "Correct the address", url.Values{"address": {"anna@example.com"}})
	assert.Contains(t, p.text(), "anna@example.com is invited in place of anna@exmaple.com")
	assert.Contains(t, p.title(), "anna@example.com")
	assert.Contains(t, p.text(), "Plans")
	assert.Equal(t, guest.Deleted, s.record(inv).State)
}

// Case 90.
func TestALinkThatIsCutOffNamesWhomToAsk(t *testing.T) {
	s := start(t, settings{"ADMIN_MAIL": "help@example.org"})
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	mailed, shared := s.mailedLink(inv), s.link(inv)
	assert.Contains(t, v.get(mailed[:len(mailed)-5]).text(), "Your contact: Alan Turing alan@example.org")
	p := v.get(shared[:len(shared)-5])
	assert.Contains(t, p.text(), "help@example.org")
	assert.NotContains(t, p.text(), "Alan")
}

// Case 90.
func TestAnAddressLinkThatWasReplacedDoesNotLookLikeASuccess(t *testing.T) {
	s := start(t, nil)
	inv, admin := s.arrive(s.invite("alan", "anna@example.com")), s.signIn("admin")
	for _, address := range []string{"first@example.net", "second@example.net"} {
		admin.confirm(inv, "Change address", url.Values{"address": {address}})
	}
	p := s.stranger().get(s.linkTo(inv, "first@example.net"))
	assert.Equal(t, "This link is out of date", p.title())
	assert.Equal(t, "solo outdated", attribute(p.all("body")[0], "class"))
	assert.Contains(t, p.text(), "Your contact: Alan Turing")
}
