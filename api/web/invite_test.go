package web_test

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// drafted returns the invite form with Plans chosen and every field filled in.
func drafted(v *visitor, addresses string) page {
	p := v.press(v.get("/guests/invite"), "Open Personal", "/guests/invite/draft", url.Values{"addresses": {addresses}, "message": {"\nHello,\nall"}})
	p = v.press(p, "Choose Plans", "/guests/invite/draft", url.Values{"language": {"de"}, "no-mail": {"on"}})
	return v.press(p, "Open Contracts", "/guests/invite/draft", url.Values{"role-0": {cloud.Editor}, "until-0": {"2099-06-30"}})
}

func send(v *visitor, p page, typed url.Values) page {
	return v.press(p, "Send invitation", "/guests/invite", typed)
}

func TestTheFormInvitesWithEverythingThatWasChosen(t *testing.T) {
	s := start(t, settings{"TIME_ZONE": "Europe/Berlin"})
	alan := s.signIn("alan")
	p := send(alan, drafted(alan, "Berg, Anna <Anna@Example.com>; anna@example.com\nmary@example.org"), nil)
	assert.Contains(t, p.notice("good"), "anna@example.com is invited until")
	assert.Contains(t, p.notice("caution"), "mary@example.org has a regular account")

	inv, err := s.Service.Store.Live(t.Context(), "anna@example.com")
	require.NoError(t, err)
	assert.Equal(t, []string{"Berg, Anna", "Hello,\nall", "de"}, []string{inv.DisplayName, inv.Lead().Message, inv.Language})
	assert.False(t, inv.SendMail)
	require.Len(t, inv.Grants, 1)
	assert.Equal(t, []string{"Plans", cloud.Editor}, []string{inv.Grants[0].Name, inv.Grants[0].RoleID})
	assert.Equal(t, "2099-06-30T21:59:59Z", inv.Grants[0].ExpiresAt.UTC().Format(time.RFC3339))
	assert.Equal(t, s.link(inv), alan.follow(p, "anna@example.com").form().Get(""))
}

func TestAnErrorKeepsWhatWasTyped(t *testing.T) {
	var tooMany string
	for i := range 101 {
		tooMany += strconv.Itoa(i) + "@example.com,"
	}
	s := start(t, nil)
	alan := s.signIn("alan")
	draft := drafted(alan, "anna@example.com")
	for cause, typed := range map[string]url.Values{
		"it has no @":           {"addresses": {"anna"}},
		"at least one":          {"addresses": {" "}},
		"101 addresses":         {"addresses": {tooMany}},
		"must be in the future": {"until-0": {"2020-01-01"}},
		"is not a date":         {"until-0": {"soon"}},
		"the limit is 4000":     {"message": {strings.Repeat("a", 4001)}},
	} {
		p, want := send(alan, draft, typed), draft.form()
		for name := range typed {
			want[name] = typed[name]
		}
		assert.Equal(t, http.StatusBadRequest, p.status, cause)
		assert.Contains(t, p.text(), cause)
		assert.Equal(t, want, p.form(), cause)
	}
	assert.Zero(t, s.total())
}

func TestADraftSurvivesAnOutageAndASignOut(t *testing.T) {
	s := start(t, nil)
	alan := s.signIn("alan")
	draft := drafted(alan, "anna@example.com, kim@example.com")
	want := draft.form()

	s.down.Store(true)
	s.pass(time.Minute)
	p := send(alan, draft, nil)
	assert.Equal(t, http.StatusServiceUnavailable, p.status)
	s.down.Store(false)
	assert.Equal(t, want.Encode(), alan.press(p, "Back to your invitation", "/guests/invite/draft", url.Values{}).form().Encode())

	s.pass(13 * time.Hour)
	p = send(alan, draft, nil)
	assert.Equal(t, "You were signed out", p.title())
	alan = s.signIn("alan")
	p = send(alan, alan.press(p, "Back to your invitation", "/guests/invite/draft", nil), nil)
	assert.Contains(t, p.text(), "kim@example.com is invited until")
}

func TestThePickerOffersNothingThatTheInviterMayNotShare(t *testing.T) {
	s := start(t, nil)
	alan := s.signIn("alan")
	p := alan.press(alan.get("/guests/invite?to=anna@example.com"), "Choose Apollo", "/guests/invite/draft", nil)
	assert.Contains(t, p.text(), `You may not share the space "Apollo".`)
	assert.Equal(t, http.StatusBadRequest, send(alan, p, nil).status)
	assert.Equal(t, http.StatusForbidden, send(alan, p, url.Values{"role-0": {cloud.SpaceViewer}}).status)

	margaret := s.signIn("margaret")
	p = send(margaret, drafted(alan, "anna@example.com"), url.Values{"csrf": {margaret.csrf}})
	assert.Equal(t, http.StatusNotFound, p.status)
	assert.NotContains(t, p.text(), "Agreement.pdf")
	assert.Zero(t, s.total())
}

func TestAMemberCanShareOnlyWithThoseWhoAreGuestsAlready(t *testing.T) {
	s := start(t, nil)
	anna, mary := s.arrive(s.invite("alan", "anna@example.com")), s.signIn("mary")
	p := mary.press(mary.get("/guests/invite"), "Open Personal", "/guests/invite/draft", nil)
	p = send(mary, mary.press(p, "Choose Thesis", "/guests/invite/draft", nil), url.Values{"addresses": {"new@example.com anna@example.com"}})
	assert.Contains(t, p.text(), "new@example.com: You may not invite guests")
	assert.Equal(t, "new@example.com", p.form().Get("addresses"))
	require.Len(t, s.record(anna).Grants, 1)
	assert.Equal(t, guest.GrantPending, s.record(anna).Grants[0].State)
	assert.Equal(t, cloud.Viewer, s.record(anna).Grants[0].RoleID)
}
