package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/guest"
)

// mailedLink is the link that only the guest gets.
func (s *site) mailedLink(inv *guest.Invitation) string { return s.linkTo(inv, string(inv.Address)) }

func (s *site) linkTo(inv *guest.Invitation, address string) string {
	return s.link(inv) + "?proof=" + s.Service.Links.Key.Proof(inv.ID, address, s.now())
}

func TestALinkOpensWithTheSentencesPunctuationAfterIt(t *testing.T) {
	s := start(t, nil)
	anna, kim, v := s.invite("alan", "anna@example.com"), s.invite("alan", "kim@example.com"), s.stranger().stayPut()
	for link, inv := range map[string]*guest.Invitation{s.link(anna): anna, s.mailedLink(kim): kim} {
		for _, after := range []string{".", ")", ").", ",", ";", "!", "?", "]", "%3E", "%22", "'", "_", "--", "/", "%E2%80%9C", "%E3%80%82", "%C2%A0", ".Regards"} {
			assert.Equal(t, "Alan Turing invites you", v.get(link+after).title(), after)
		}
		assert.True(t, strings.HasPrefix(s.url+v.post(link+").", url.Values{"answer": {"accept"}}).header.Get("Location"), link))
		assert.False(t, s.record(inv).RedeemedAt.IsZero())
	}
}

func TestALinkThatWasCutShortSaysSoAndChangesNothing(t *testing.T) {
	s := start(t, nil)
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	link := s.mailedLink(inv)
	for end := len(s.url + "/guests/redeem/"); end < len(link); end++ {
		if strings.TrimSuffix(link[:end], "?") == s.link(inv) {
			continue // that is the shared link
		}
		for _, p := range []page{v.get(link[:end]), v.get(link[:end] + ")."), v.post(link[:end], url.Values{"answer": {"decline"}})} {
			assert.Equal(t, http.StatusNotFound, p.status, end)
			assert.Equal(t, "This link is incomplete", p.title(), end)
		}
	}
	assert.Equal(t, guest.Pending, s.record(inv).State)
}
