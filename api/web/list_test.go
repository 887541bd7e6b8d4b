package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

func TestPagesLeadForwardAndBackAndTheExportHasThemAll(t *testing.T) {
	s := start(t, nil)
	var addresses []string
	for i := range 160 {
		addresses = append(addresses, fmt.Sprintf("g%03d@example.com", i))
		s.invite("admin", addresses[i])
	}
	s.invite("admin", "other@example.net")
	admin := s.signIn("admin")
	slices.Reverse(addresses)
	pages := slices.Collect(slices.Chunk(addresses, 50))

	p := admin.get("/guests/?q=example.com&sort=-address")
	assert.Contains(t, p.text(), "50 of 160 guests")
	for _, want := range pages[:3] {
		require.Equal(t, want, p.guests())
		p = admin.follow(p, "Next")
	}
	assert.Nil(t, p.control("a", "Next"))
	export := admin.follow(p, "Export CSV")
	assert.Equal(t, 160, strings.Count(export.body, "@example."))
	assert.Contains(t, export.header.Get("Content-Disposition"), "attachment")
	for i := 3; i > 0; i-- {
		require.Equal(t, pages[i], p.guests())
		p = admin.follow(p, "Previous")
	}
	assert.Equal(t, pages[0], p.guests())
	assert.Nil(t, p.control("a", "Previous"))
}

func TestFiltersCountsAndTheChartAgree(t *testing.T) {
	s := start(t, settings{"INACTIVITY_TTL": "28d"})
	s.invite("alan", "o'brien+x@example.com")
	s.arrive(s.invite("margaret", "anna@example.com"))
	s.pass(21*24*time.Hour + time.Minute)
	s.invite("margaret", "new@example.com")
	admin := s.signIn("admin")
	for query, want := range map[string][]string{
		"q=" + url.QueryEscape("O'Brien+"): {"o'brien+x@example.com"},
		"q=%22":                            nil,
		"inviter=o'brien":                  nil,
		"inviter=Margaret&state=pending":   {"new@example.com"},
		"days=14&sort=expiry":              {"anna@example.com", "o'brien+x@example.com"},
		"attention=1":                      nil,
	} {
		p := admin.get("/guests/?" + query)
		assert.Equal(t, http.StatusOK, p.status, query)
		assert.Equal(t, want, p.guests(), query)
	}
	for _, query := range []string{"state=gone", "sort=shoe", "days=soon", "days=1-", "after=x", "q=%00", "q=%zz"} {
		assert.Equal(t, http.StatusBadRequest, admin.get("/guests/?"+query).status, query)
	}

	p := admin.get("/guests/")
	assert.Equal(t, []string{"anna@example.com"}, admin.follow(p, "Active 1").guests())
	var bars []int
	for _, bar := range p.all("svg") {
		found := admin.get(attribute(bar.Parent, "href")).guests()
		assert.Equal(t, fmt.Sprint(len(found)), strings.Fields(textOf(bar.Parent))[0])
		bars = append(bars, len(found))
	}
	assert.Equal(t, []int{1, 1, 0, 0, 1, 0, 0, 0}, bars)
	for _, heading := range []string{"Guest", "Status", "Invited by", "Invited on", "Accepted on", "Last sign-in", "Days left"} {
		assert.Len(t, admin.follow(p, heading).guests(), 3, heading)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	s := start(t, nil)
	const markup = `<b>x</b>"><i>`
	inv := s.invite("admin", "anna@example.com", `<b>x"><i>`)
	_, err := s.Service.Delete(t.Context(), s.caller("admin"), inv.ID, false, markup)
	require.NoError(t, err)
	named, err := s.Service.Invite(t.Context(), s.caller("admin"), resource.InviteRequest{
		InvitedUserEmailAddress: "kim@example.com", InvitedUserDisplayName: markup, InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: markup},
	})
	require.NoError(t, err)
	admin := s.signIn("admin")
	for _, p := range []page{
		admin.get("/guests/"), admin.get("/guests/invitations/" + inv.ID), admin.get("/guests/invitations/" + named.ID), admin.get(s.link(named.Invitation)),
		admin.get("/guests/actions?action=delete&id=" + named.ID), admin.get("/guests/?sort=" + url.QueryEscape(markup)),
		admin.press(admin.get("/guests/invite"), "Open Personal", "/guests/invite/draft", nil),
		admin.post("/guests/invite", url.Values{"addresses": {"</textarea>" + markup}}), admin.upload("email\nkim@example.com\n<b>x@", nil),
	} {
		assert.Contains(t, p.text(), "<b>x", p.url)
		assert.Empty(t, slices.Concat(p.all("b"), p.all("i")), p.url)
	}
}

func TestAnInviterSeesOnlyTheirOwnPart(t *testing.T) {
	s := start(t, settings{"TEMPORAL_UI_URL": "http://127.0.0.1:8233"})
	inv := s.invite("alan", "anna@example.com", "Contracts")
	s.invite("margaret", "anna@example.com", "Reviews")
	s.invite("alan", "kim@example.com")
	margaret := s.signIn("margaret")
	assert.Equal(t, []string{"anna@example.com"}, margaret.get("/guests/").guests())
	p := margaret.get("/guests/invitations/" + inv.ID)
	assert.Contains(t, p.text(), "Reviews Can view")
	assert.NotRegexp(t, "Contracts|Timeline|Temporal", p.body)

	p = margaret.press(margaret.follow(p, "Withdraw"), "Withdraw", "/guests/actions", nil)
	assert.Equal(t, "Your guests", p.title())
	assert.Empty(t, p.guests())
	assert.Equal(t, guest.Pending, s.record(inv).State)
}
