package web_test

import (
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
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

const setUpURL = "https://id.example.org/set-up?key=abc&next=%2F"

var accept, decline = url.Values{"answer": {"accept"}}, url.Values{"answer": {"decline"}}

// withMiddleware names one that listens. No test here delivers its events.
func withMiddleware() settings {
	return settings{"IDM_TOKEN": strings.Repeat("t", 32), "IDM_WEBHOOK_URL": "http://127.0.0.1:1/", "IDM_WEBHOOK_SECRET": "whsec_" + strings.Repeat("A", 32)}
}

func (s *site) offerSetUp(inv *guest.Invitation) {
	require.NoError(s.t, s.offer(inv, resource.SetUp{URL: setUpURL}))
}

func (s *site) queuesMail(inv *guest.Invitation, kind guest.MailKind) bool {
	return slices.ContainsFunc(s.record(inv).Messages, func(m guest.Message) bool { return m.Mail == kind })
}

// onward returns where the page goes by itself, or "".
func (p page) onward() string {
	_, target, _ := strings.Cut(p.header.Get("Refresh"), "; url=")
	return target
}

func TestTheMailedLinkWaitsForTheSetUpAndLeadsThereWithoutARedirect(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	link := s.mailedLink(inv)
	german := v.get(s.link(inv) + attribute(v.get(link).control("a", "Deutsch"), "href"))
	p := v.post(german.url+";", accept)
	assert.False(t, s.record(inv).AddressVerifiedAt.IsZero(), "the proof outlasts a change of language and a semicolon")
	p = v.get(p.onward())
	assert.Equal(t, "Vielen Dank. Ihr Konto wird eingerichtet", p.title())

	s.offerSetUp(inv)
	p = v.stayPut().get(p.onward())
	assert.Equal(t, http.StatusOK, p.status)
	assert.Equal(t, "0; url="+setUpURL, p.header.Get("Refresh"))
	assert.Equal(t, "no-referrer", p.header.Get("Referrer-Policy"))

	assert.Equal(t, "de", v.get(link).header.Get("Content-Language"), "the language of their answer is kept")
	later := v.get(link + "&lang=en")
	assert.NotContains(t, later.body+later.onward(), "id.example.org", "a scanner must not use up the set-up link")
	goOn := url.Values{"answer": {attribute(later.control("button", "Go to the set-up"), "value")}}
	assert.Equal(t, setUpURL, v.get(v.post(link, goOn).header.Get("Location")).onward())
	shared := v.get(v.post(s.link(inv), goOn).header.Get("Location"))
	assert.NotContains(t, shared.body+shared.onward(), "id.example.org")
	assert.NotNil(t, later.control("button", "Start the set-up again"))

	for _, other := range []string{s.link(inv) + "?wait=1", s.link(inv) + "?arrived=1", s.linkTo(inv, "alan@example.org") + "&wait=1"} {
		p := v.get(other)
		assert.NotContains(t, p.body+p.onward(), "id.example.org", other)
	}
	s.arrive(inv)
	p = v.get(link + "&wait=1")
	assert.NotContains(t, p.body+p.onward(), "id.example.org", "once the account is set up, no link opens it")
}

func TestTheWaitEndsWhereAMiddlewareSendsNoSetUpLink(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	p := v.post(s.mailedLink(inv), accept)
	require.NotEmpty(t, p.onward())
	s.pass(2 * time.Minute)
	p = v.get(p.onward())
	assert.Empty(t, p.onward())
	assert.Contains(t, p.text(), "writes to anna@example.com")
	assert.NotNil(t, p.control("button", "Ask again"))
}

func TestAcceptOnTheSharedLinkHasTheSetUpLinkMailed(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	assert.Empty(t, v.post(s.link(inv), accept).onward())
	s.offerSetUp(inv)
	p := v.get(s.link(inv))
	assert.Equal(t, "Look in your mailbox", p.title())
	assert.NotContains(t, p.body, "id.example.org")
	assert.True(t, s.queuesMail(inv, guest.MailSetUp))
	assert.Equal(t, setUpURL, v.post(v.get(s.mailedLink(inv)).url, accept).onward(), "the mailed link still leads there")
}

func TestAcceptOnAnOldMailedLinkSendsAFreshOne(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	old := s.mailedLink(inv)
	s.pass(8 * day)
	assert.Contains(t, v.get(old).text(), "we first send a new one to anna@example.com")
	assert.Equal(t, "A new link is on its way", v.post(old, accept).title())
	assert.True(t, s.queuesMail(inv, guest.MailFreshLink))
	assert.True(t, s.record(inv).RedeemedAt.IsZero())
	assert.NotNil(t, v.get(s.mailedLink(inv)).control("button", "Accept the invitation"))
}

func TestTheLandingPageWaitsForTheSharesAndLeadsIntoThem(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com", "Plans"), s.stranger()
	v.post(s.mailedLink(inv), accept)
	p := v.get(s.link(inv) + "?arrived=1")
	assert.Equal(t, "Almost there", p.title())
	assert.False(t, s.record(inv).ArrivedAt.IsZero())

	stuck, reloads := p, 0
	for ; stuck.onward() != "" && reloads < 100; reloads++ {
		stuck = v.get(stuck.onward())
	}
	assert.Equal(t, 60, reloads)
	assert.Equal(t, "Thank you. Your account is on its way", stuck.title())

	user, err := s.cloud.AddUser(cloud.User{UserName: "anna", Mail: "anna@example.com"})
	require.NoError(t, err)
	_, err = s.Service.Accept(t.Context(), s.caller("admin"), inv.ID, guest.Claim{UserID: user.ID}, "")
	require.NoError(t, err)
	p = v.get(p.onward())
	assert.Equal(t, "Almost there", p.title())
	s.work(inv)
	assert.Equal(t, s.cfg.OpenCloud.PublicURL+"/f/"+url.PathEscape(inv.Grants[0].ItemID), v.get(p.onward()).onward())
	assert.Empty(t, v.get(s.link(inv)).onward())
}

func TestTheSharedLinkTellsNothingOfAnotherInviterAndCannotEndTheirPart(t *testing.T) {
	s := start(t, nil)
	inv, v := s.invite("alan", "anna@example.com", "Plans"), s.stranger()
	talks, err := s.cloud.Item("margaret", "Talks")
	require.NoError(t, err)
	_, err = s.Service.Invite(t.Context(), s.caller("margaret"), resource.InviteRequest{
		InvitedUserEmailAddress: "anna@example.com", InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: "Between us"},
		Grants: []resource.Target{{DriveID: talks.DriveID, ItemID: talks.ItemID, RoleID: cloud.Viewer}},
	})
	require.NoError(t, err)
	_, err = s.Service.Delete(t.Context(), s.caller("alan"), inv.ID, false, "")
	require.NoError(t, err)
	const theirs = "(?i)margaret|Talks|Between us|class=\"folder"

	assert.NotRegexp(t, theirs, v.get(s.link(inv)).body)
	p := v.post(s.link(inv), decline)
	assert.Equal(t, "A new link is on its way", p.title())
	assert.NotRegexp(t, theirs, p.body)
	assert.Equal(t, guest.Pending, s.record(inv).State)
	assert.Regexp(t, "Margaret .* Between us .* Talks", v.get(s.mailedLink(inv)).text())

	s.arrive(inv)
	p = v.get(s.link(inv) + "?arrived=1")
	assert.NotRegexp(t, theirs+"|/f/", p.body+p.onward())
}

func TestAGuestConfirmsTheNewAddressThatAnAdminNamed(t *testing.T) {
	s := start(t, nil)
	inv, admin, v := s.arrive(s.invite("alan", "anna@example.com")), s.signIn("admin"), s.stranger()
	move := func(address string) page {
		return admin.confirm(inv, "Change address", url.Values{"address": {address}})
	}
	refused := move("mary@example.org")
	assert.Contains(t, refused.text(), "belongs to the account mary")
	assert.Equal(t, "mary@example.org", refused.form().Get("address"))

	admin.press(move("typo@example.net"), "Keep the present address", "/guests/actions", nil)
	assert.Contains(t, v.post(s.linkTo(inv, "typo@example.net"), accept).text(), "confirms no address")

	move("taken@example.net")
	s.invite("alan", "taken@example.net")
	assert.Equal(t, "The address could not be changed", v.post(s.linkTo(inv, "taken@example.net"), accept).title())

	assert.Contains(t, move("anna@example.net").text(), "A link was mailed to anna@example.net.")
	p := v.get(s.linkTo(inv, "anna@example.net"))
	assert.Equal(t, "Confirm your new address", p.title())
	assert.NotContains(t, p.body, "anna@example.com")
	assert.NotContains(t, v.post(s.link(inv), accept).body, "anna@example.net")
	assert.EqualValues(t, "anna@example.com", s.record(inv).Address)
	assert.Equal(t, "Your new address is confirmed", v.post(p.url, accept).title())
	assert.Regexp(t, "Address anna@example.net .* Former address anna@example.com", admin.get(pathOf(inv)).text())
}

func TestALayoutFromBeforeNewAddressesStillLetsAGuestConfirmOne(t *testing.T) {
	const layout = `<h1>Ours: {{.Title}}</h1>{{if .Decline.Label}}<form method="post"><button name="answer" value="accept">{{.Accept}}</button></form>{{end}}`
	s := start(t, settings{"TEMPLATE_DIR": writeFiles(t, settings{"redeem.html": layout})})
	inv := s.arrive(s.invite("alan", "anna@example.com"))
	_, err := s.Service.ChangeAddress(t.Context(), s.caller("admin"), inv.ID, "anna@example.net", "")
	require.NoError(t, err)
	assert.Equal(t, "Ours: Your account is ready", s.stranger().get(s.link(inv)).title())
	assert.NotNil(t, s.stranger().get(s.linkTo(inv, "anna@example.net")).control("button", "Confirm the address"))
}
