package web_test

import (
	"fmt"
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

// notice returns the text of the notice with a look, such as good, or nothing.
func (p page) notice(look string) string {
	for _, n := range p.all("div") {
		if classes := strings.Fields(attribute(n, "class")); slices.Contains(classes, "notice") && slices.Contains(classes, look) {
			return textOf(n)
		}
	}
	return ""
}

// inviteUntil has alan share his folder Plans until a time.
func (s *site) inviteUntil(address string, shareEnds, accessEnds time.Time) *guest.Invitation {
	plans, err := s.cloud.Item("alan", "Plans")
	if err != nil {
		plans, err = s.cloud.AddItem("alan", "Plans/")
	}
	require.NoError(s.t, err)
	outcome, err := s.Service.Invite(s.t.Context(), s.caller("alan"), resource.InviteRequest{
		InvitedUserEmailAddress: address, AccessEndsDateTime: accessEnds,
		Grants: []resource.Target{{DriveID: plans.DriveID, ItemID: plans.ItemID, RoleID: cloud.Viewer, ExpirationDateTime: shareEnds}},
	})
	require.NoError(s.t, err)
	return outcome.Invitation
}

// Cases 65 and 75.
func TestNothingIsGreenWhenNothingHappened(t *testing.T) {
	s := start(t, nil)
	admin := s.signIn("admin")
	invite := func() page {
		return send(admin, admin.get("/guests/invite"), url.Values{"addresses": {"anna@example.com"}})
	}
	p := invite()
	assert.Regexp(t, `^anna@example.com is invited until \d+ \w+ 20\d\d\. The email “Invitation” goes to anna@example.com\.$`, p.notice("good"))
	assert.Empty(t, p.notice("caution"))

	kim := s.arrive(s.invite("alan", "kim@example.com"))
	lastDay := url.Values{"last-day": {s.dayIn(9 * day)}}
	assert.Contains(t, admin.confirm(kim, "Set end date", lastDay).notice("good"), "The access of kim@example.com ends on")
	for note, p := range map[string]page{
		"Nothing was sent or changed":  invite(),
		"The end date was not changed": admin.confirm(kim, "Set end date", lastDay),
		"is their address already":     admin.confirm(kim, "Change address", url.Values{"address": {"kim@example.com"}}),
	} {
		assert.Contains(t, p.notice("caution"), note)
		assert.Empty(t, p.notice("good"), note)
	}
}

func TestResultsThatAreTooLongForACookieGetAPageOfTheirOwn(t *testing.T) {
	s := start(t, nil)
	var addresses []string
	for i := range 40 {
		addresses = append(addresses, fmt.Sprintf("guest%d@example.com", i))
	}
	admin := s.signIn("admin")
	p := send(admin, admin.get("/guests/invite"), url.Values{"addresses": {strings.Join(addresses, "\n")}})
	assert.Equal(t, 40, strings.Count(p.notice("good"), "is invited until"))
	assert.Equal(t, s.url+"/guests/", admin.follow(p, "Continue").url)
}

// Case 74.
func TestThePageSaysThatAGuestMayHaveAccessUntilTheAccountIsDisabled(t *testing.T) {
	s := start(t, nil)
	anna, admin := s.arrive(s.invite("alan", "anna@example.com")), s.signIn("admin")
	s.cloud.SetReadOnly(true)
	admin.confirm(anna, "Deactivate", nil)
	_ = s.Steps.Access.GrantAccess(t.Context(), anna.ID) // OpenCloud refuses
	p := admin.get(pathOf(anna))
	assert.Contains(t, p.text(), "the guest may still have access")
	assert.NotContains(t, p.text(), "The account was disabled")

	s.cloud.SetReadOnly(false)
	kim := s.arrive(s.invite("alan", "kim@example.com"))
	admin.confirm(kim, "Deactivate", nil)
	p = admin.get(pathOf(s.work(kim)))
	assert.Contains(t, p.text(), "The account was disabled")
	assert.NotContains(t, p.text(), "may still have access")
}

// Cases 68 and 73.
func TestWithdrawAsksFirstAndSaysWhatFollows(t *testing.T) {
	s := start(t, nil)
	shared, alone, settingUp := s.invite("alan", "anna@example.com"), s.invite("alan", "bo@example.com"), s.invite("alan", "cy@example.com")
	s.invite("margaret", "anna@example.com")
	s.stranger().post(s.mailedLink(settingUp), accept)
	alan := s.signIn("alan")
	for inv, follows := range map[*guest.Invitation]string{
		shared: "Margaret Hamilton becomes the sponsor", alone: "The invitation ends, and its link", settingUp: "so does the account that they are setting up",
	} {
		assert.Contains(t, alan.follow(alan.get(pathOf(inv)), "Withdraw").text(), follows)
		assert.Equal(t, cloud.AlanID, s.record(inv).Sponsor.ID)
	}
	margaret := s.signIn("margaret")
	assert.Contains(t, margaret.follow(margaret.get(pathOf(shared)), "Withdraw").text(), "They keep their invitation")

	done := alan.confirm(shared, "Withdraw", nil).notice("good")
	assert.Contains(t, done, "anna@example.com is sponsored by Margaret Hamilton.")
	assert.Contains(t, done, "“You are the sponsor” goes to Margaret Hamilton.")
}

// Case 76.
func TestASponsorIsToldOfSharesThatEndEarlierAndCanExtendThem(t *testing.T) {
	s := start(t, nil)
	end := s.now().Add(10 * day)
	anna, alan := s.arrive(s.inviteUntil("anna@example.com", end, end)), s.signIn("alan")
	p := alan.confirm(anna, "Extend or shorten", url.Values{"last-day": {s.dayIn(20 * day)}})
	assert.Contains(t, p.notice("caution"), `Your share of "Plans" still ends on`)
	assert.Contains(t, p.notice("good"), "“New end date” goes to anna@example.com")

	assert.Contains(t, alan.follow(p, "Extend or shorten").text(), "Extend my shares too")
	p = alan.confirm(anna, "Extend or shorten", url.Values{"last-day": {s.dayIn(30 * day)}, "extend-shares": {"on"}})
	assert.Contains(t, p.notice("good"), `Your share of "Plans" is being extended too.`)
	assert.Empty(t, p.notice("caution"))
	assert.Equal(t, s.record(anna).AccessEndsAt, s.work(anna).Grants[0].ExpiresAt)
}

// Case 62.
func TestTheGrantOfAnInviterWhoHasLeftIsTakenOverOrWithdrawn(t *testing.T) {
	s := start(t, nil)
	in := resource.InviteRequest{InvitedUserEmailAddress: "anna@example.com"}
	for _, name := range []string{"Orbit", "Comet"} {
		space, err := s.cloud.AddSpace(name, "margaret")
		require.NoError(t, err)
		_, err = s.cloud.ShareAs("margaret", space, "alan", cloud.SpaceManager, time.Time{})
		require.NoError(t, err)
		in.Grants = append(in.Grants, resource.Target{DriveID: space.DriveID, RoleID: cloud.SpaceViewer})
	}
	invited, err := s.Service.Invite(t.Context(), s.caller("margaret"), in)
	require.NoError(t, err)
	anna, admin := invited.Invitation, s.signIn("admin")
	assert.Nil(t, admin.get(pathOf(anna)).control("a", "Take over Orbit"))
	require.NoError(t, s.cloud.SetEnabled("margaret", false))
	s.look()
	assert.Contains(t, admin.confirm(anna, "Hand over", url.Values{"sponsor": {"alan"}}).notice("caution"), `"Orbit" is shared by Margaret Hamilton, who has left`)

	alan := s.signIn("alan")
	p := alan.press(alan.follow(alan.get(pathOf(anna)), "Take over Orbit"), "Take over", "/guests/actions", nil)
	assert.Contains(t, p.notice("good"), `You have taken over the grant of "Orbit"`)
	p = alan.press(alan.follow(p, "Withdraw Comet"), "Withdraw share", "/guests/actions", nil)
	assert.Contains(t, p.notice("good"), `"Comet" will not be shared`)
	grants := s.arrive(anna).Grants
	assert.Equal(t, []guest.GrantState{guest.GrantApplied, guest.GrantRevoked}, []guest.GrantState{grants[0].State, grants[1].State})
}

// Case 58.
func TestADisabledSpaceIsListedAsDisabled(t *testing.T) {
	s := start(t, nil)
	anna := s.arrive(s.invite("alan", "anna@example.com"))
	space, err := s.cloud.AddSpace("Orbit", "alan")
	require.NoError(t, err)
	_, err = s.cloud.ShareAs("alan", space, "anna", cloud.SpaceViewer, time.Time{})
	require.NoError(t, err)
	require.NoError(t, s.cloud.SetSpaceDisabled(space.DriveID, true))
	assert.Contains(t, s.signIn("admin").get(pathOf(anna)).text(), "Orbit Can view Space is disabled")
}

// Case 75.
func TestTheGuestsPageSaysWhenTheLimitHasHeldAMailBack(t *testing.T) {
	s := start(t, withMiddleware())
	old, shared, v := s.invite("alan", "anna@example.com"), s.invite("alan", "bo@example.com"), s.stranger()
	s.invite("margaret", "bo@example.com")
	oldLink := s.mailedLink(old)
	s.pass(8 * day)
	for link, answer := range map[string]url.Values{oldLink: accept, s.link(shared): decline} {
		assert.Equal(t, "A new link is on its way", v.post(link, answer).title())
		p := v.post(link, answer)
		assert.Equal(t, "Nothing new was sent", p.title())
		assert.Regexp(t, `ask again from \d+ \w+ 20\d\d at`, p.text())
		assert.NotContains(t, p.text(), "We are sending")
	}
}

// Case 77.
func TestTheGuestsPagePromisesOnlySharesThatThereAreOrWillBe(t *testing.T) {
	s := start(t, nil)
	anna, v := s.inviteUntil("anna@example.com", s.now().Add(2*day), time.Time{}), s.stranger()
	const promise, whomToAsk = "Plans|open what was shared|Open your files", "ask the person who invited you"
	assert.Regexp(t, promise, v.get(s.link(anna)).text())
	assert.NotContains(t, v.get(s.link(anna)).text(), whomToAsk)

	s.pass(3 * day)
	before := v.get(s.link(anna))
	s.arrive(anna)
	for _, p := range []page{before, v.get(s.link(anna) + "?arrived=1")} {
		assert.NotRegexp(t, promise, p.text())
		assert.Regexp(t, whomToAsk+".* Your contact: Alan Turing", p.text())
		assert.Empty(t, p.onward())
	}
}
