package web_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

const day = 24 * time.Hour

func (s *site) dayIn(d time.Duration) string { return s.now().UTC().Add(d).Format(time.DateOnly) }

func (s *site) lastDayOf(inv *guest.Invitation) string {
	return s.record(inv).AccessEndsAt.Format(time.DateOnly)
}

func TestTheFormSetsAnEndDateWithinTheSitesLimit(t *testing.T) {
	s := start(t, settings{"ACCESS_TTL": "90d"})
	alan, admin := s.signIn("alan"), s.signIn("admin")
	assert.Contains(t, alan.get("/guests/invite").text(), "Without a date, access ends on "+s.now().UTC().Add(90*day).Format("2 Jan 2006"))
	invite := func(v *visitor, address, lastDay string) page {
		return send(v, v.get("/guests/invite"), url.Values{"addresses": {address}, "last-day": {lastDay}})
	}
	for cause, lastDay := range map[string]string{"is not a date": "soon", "is in the past": s.dayIn(-day), s.dayIn(90*day) + " at the latest": s.dayIn(91 * day)} {
		p := invite(alan, "refused@example.com", lastDay)
		assert.Contains(t, p.text(), cause)
		assert.Equal(t, lastDay, p.form().Get("last-day"))
	}
	require.Zero(t, s.total())
	for _, c := range []struct {
		by                   *visitor
		address, typed, want string
	}{
		{alan, "usual@example.com", "", s.dayIn(90 * day)},
		{alan, "limit@example.com", s.dayIn(90 * day), s.dayIn(90 * day)},
		{alan, "short@example.com", s.dayIn(10 * day), s.dayIn(10 * day)},
		{admin, "long@example.com", s.dayIn(400 * day), s.dayIn(400 * day)},
	} {
		require.Contains(t, invite(c.by, c.address, c.typed).text(), c.address+" is invited until")
		inv, err := s.Service.Store.Live(t.Context(), guest.Address(c.address))
		require.NoError(t, err)
		assert.Equal(t, c.want, s.lastDayOf(inv), c.address)
	}
}

func TestAnAdminSetsEndDatesInBulkAndTheListAndChartFollow(t *testing.T) {
	s := start(t, nil)
	anna, kim := s.arrive(s.invite("alan", "anna@example.com")), s.arrive(s.invite("alan", "kim@example.com"))
	admin := s.signIn("admin")
	form := admin.get("/guests/actions?" + url.Values{"action": {"set-end"}, "id": {anna.ID, kim.ID}}.Encode())
	assert.Contains(t, admin.press(form, "Set end date", "/guests/actions", url.Values{"last-day": {""}}).text(), "The last day of access is missing.")
	p := admin.press(form, "Set end date", "/guests/actions", url.Values{"last-day": {s.dayIn(9 * day)}})
	assert.Regexp(t, "access of anna@example.com ends on .* access of kim@example.com ends on", p.notice("good"))
	assert.Contains(t, p.text(), "10 days End date "+s.record(anna).AccessEndsAt.Format("2 Jan 2006"))
	assert.ElementsMatch(t, []string{"anna@example.com", "kim@example.com"}, admin.get(attribute(p.all("svg")[1].Parent, "href")).guests())

	assert.Contains(t, admin.confirm(kim, "Set end date", url.Values{"no-end": {"on"}}).text(), "End date None")
	s.pass(11 * day)
	require.NoError(t, s.Steps.Record.CheckActivity(t.Context(), anna.ID))
	admin = s.signIn("admin")
	p = admin.get(pathOf(s.work(anna)))
	assert.Contains(t, p.text(), "disabled because its end date has come")
	assert.Nil(t, p.control("a", "Activate"), "only a new end date brings them back")
	admin.confirm(anna, "Set end date", nil)
	assert.Equal(t, guest.Active, s.record(anna).State)
}

func TestASponsorReviewsTheirDueGuestsOnOnePage(t *testing.T) {
	s := start(t, settings{"ACCESS_TTL": "60d"})
	anna, kim := s.arrive(s.invite("alan", "anna@example.com", "Plans")), s.arrive(s.invite("alan", "kim@example.com", "Photos"))
	s.work(s.invite("margaret", "anna@example.com", "Talks"))
	s.arrive(s.invite("margaret", "theirs@example.com"))
	assert.Contains(t, s.signIn("alan").get("/guests/review").text(), "No review is due")
	s.pass(55 * day)
	s.arrive(s.invite("alan", "later@example.com"))
	require.NoError(t, s.cloud.SignIn("anna"))
	s.look()

	alan := s.stranger()
	p := alan.press(alan.get("/guests/review"), "Sign in", "/guests/sign-in", url.Values{"username": {"alan"}, "token": {cloud.Password}})
	require.Equal(t, "Review your guests", p.title(), "the mail's link leads through the sign-in")
	assert.Regexp(t, "anna@example.com .* Last sign-in "+s.now().UTC().Format("2 Jan 2006")+" .* Plans .* Something that you cannot see .* kim@example.com .* None seen .* Photos", p.text())
	assert.NotRegexp(t, "Talks|theirs@|later@", p.text())
	assert.Contains(t, alan.get("/guests/").text(), "2 of your guests are near their end date.")
	assert.Equal(t, s.dayIn(60*day), p.form().Get("last-day"))

	margaret := s.signIn("margaret")
	for _, action := range []string{"extend", "end"} {
		assert.Equal(t, http.StatusForbidden, margaret.post("/guests/actions", url.Values{"action": {action}, "id": {anna.ID}, "last-day": {s.dayIn(30 * day)}}).status)
	}
	extend := func(typed url.Values) page {
		typed.Set("id", anna.ID)
		return alan.press(p, "Extend: anna@example.com", "/guests/actions", typed)
	}
	extend(url.Values{"last-day": {s.dayIn(day)}})
	assert.Equal(t, s.dayIn(day), s.lastDayOf(anna), "a sponsor moves it in either direction")
	assert.Equal(t, http.StatusForbidden, extend(url.Values{"no-end": {"on"}}).status)
	p = extend(url.Values{})
	assert.Contains(t, p.text(), "The access of anna@example.com ends on")
	assert.Equal(t, s.dayIn(60*day), s.lastDayOf(anna))

	p = alan.press(alan.follow(p, "End access now: kim@example.com"), "End access now", "/guests/actions", url.Values{"reason": {"Project over"}})
	assert.Contains(t, p.text(), "No review is due")
	assert.Equal(t, guest.EndedBySponsor, s.record(kim).InactiveReason)

	admin := s.signIn("admin")
	export := admin.follow(admin.get("/guests/review"), "Export all decisions")
	assert.Regexp(t, `(?s)anna@example.com.*Alan Turing.*kim@example.com.*Alan Turing.*Project over`, export.body)
	assert.Contains(t, export.header.Get("Content-Disposition"), "reviews-")
}

func TestTheAccessListSaysWhatItCannotKnowAndThePageOutlastsItsFailure(t *testing.T) {
	s := start(t, nil)
	anna := s.arrive(s.invite("alan", "anna@example.com", "Plans"))
	s.invite("margaret", "anna@example.com")
	space, err := s.cloud.AddSpace("Orbit", "mary")
	require.NoError(t, err)
	_, err = s.cloud.ShareAs("mary", space, "anna", cloud.SpaceViewer, time.Time{})
	require.NoError(t, err)
	assert.NotContains(t, s.signIn("alan").get(pathOf(anna)).text(), "Orbit")
	assert.NotContains(t, s.signIn("margaret").get(pathOf(anna)).text(), "What this guest can open")
	admin := s.signIn("admin")
	assert.Regexp(t, "What this guest can open Orbit Can view Plans .* shared in OpenCloud itself are not listed", admin.get(pathOf(anna)).text())

	s.noSpaces.Store(true)
	p := admin.get(pathOf(anna))
	assert.Contains(t, p.text(), "The list could not be read. OpenCloud is not answering")
	assert.NotNil(t, p.control("a", "Deactivate"))
}
