package web_test

import (
	"bytes"
	"image"
	"image/png"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/api/web"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/service"
)

func (s *site) link(inv *guest.Invitation) string { return s.Service.Links.Redeem(inv.ID) }

func TestOpeningALinkChangesNothingAndAPostAccepts(t *testing.T) {
	s := start(t, nil)
	inv, v := s.invite("alan", "anna@example.com", "Plans"), s.stranger().stayPut()
	before := s.record(inv)
	assert.Equal(t, http.StatusOK, v.send(http.MethodHead, s.link(inv), "", nil).status)
	p := v.get(s.link(inv) + "?answer=accept")
	assert.Equal(t, "Alan Turing invites you", p.title())
	assert.Contains(t, p.text(), "Plans shared by Alan Turing")
	assert.Equal(t, "no-referrer", p.header.Get("Referrer-Policy"))
	assert.Empty(t, p.header.Get("Set-Cookie"))
	assert.Equal(t, http.StatusBadRequest, v.post(s.link(inv), url.Values{"answer": {"perhaps"}}).status)
	assert.Equal(t, before, s.record(inv))

	s.pass(24 * time.Hour)
	p = v.post(s.link(inv), url.Values{"answer": {"accept"}})
	assert.Equal(t, http.StatusSeeOther, p.status)
	assert.Equal(t, s.link(inv), s.url+p.header.Get("Location"))
	assert.False(t, s.record(inv).RedeemedAt.IsZero())
}

func TestEachStateOfALinkHasItsPageInEveryLanguage(t *testing.T) {
	s := start(t, nil)
	ctx, admin, v := t.Context(), s.caller("admin"), s.stranger()
	titles := map[*guest.Invitation]string{}
	stage := func(name, title string, arrives bool, then func(id string) (guest.Outcome, error)) {
		inv := s.invite("alan", name+"@example.com")
		if arrives {
			s.arrive(inv)
		}
		if titles[inv] = title; then != nil {
			_, err := then(inv.ID)
			require.NoError(t, err)
		}
	}
	token := func(id string) service.Link { return service.Link{Token: s.Service.Links.Key.RedeemToken(id)} }
	remove := func(id string) (guest.Outcome, error) { return s.Service.Delete(ctx, admin, id, false, "") }
	stage("expired", "This invitation has expired", false, nil)
	stage("inactive", "Your guest account is disabled", true, func(id string) (guest.Outcome, error) {
		require.NoError(t, s.Service.Store.MarkWorking(ctx, guest.SourceGraph))
		s.pass(121 * 24 * time.Hour)
		return guest.Outcome{}, s.Steps.Record.CheckActivity(ctx, id)
	})
	stage("open", "Alan Turing invites you", false, nil)
	stage("waiting", "Thank you. Your account is on its way", false, func(id string) (guest.Outcome, error) {
		return s.Service.Redeem(ctx, token(id))
	})
	stage("declined", "You have declined the invitation", false, func(id string) (guest.Outcome, error) {
		return s.Service.Decline(ctx, token(id))
	})
	stage("rejected", "This invitation was not approved", false, func(id string) (guest.Outcome, error) { return s.Service.Middleware("").Reject(ctx, id, "secret") })
	stage("withdrawn", "This invitation was withdrawn", false, remove)
	stage("ready", "Your account is ready", true, nil)
	stage("member", "Your account is ready", true, func(id string) (guest.Outcome, error) { return s.Service.Convert(ctx, admin, id, "") })
	stage("off", "Your guest account is disabled", true, func(id string) (guest.Outcome, error) { return s.Service.Deactivate(ctx, admin, id, "secret") })
	stage("ended", "Your guest access has ended", true, func(id string) (guest.Outcome, error) { return s.Service.EndAccess(ctx, admin, id, "secret") })
	stage("removed", "Your guest access has ended", true, remove)

	for inv, title := range titles {
		p := v.get(s.link(inv))
		assert.Equal(t, title, p.title(), inv.Address)
		assert.Contains(t, p.text(), "Your contact: Alan Turing alan@example.org", inv.Address)
		assert.NotContains(t, p.body, "secret")
		assert.Equal(t, title == "Your account is ready", p.control("a", "Open your files") != nil, inv.Address)
		seen := map[string]bool{}
		for _, tag := range locale.Supported() {
			p := v.get(s.link(inv) + "?lang=" + tag)
			assert.NotRegexp(t, `\b(page|mail|time)\.[a-z]|no value`, p.text())
			seen[p.title()] = true
		}
		assert.Len(t, seen, 3, inv.Address)
	}
}

func TestALateAnswerLeadsToThePageThatSaysWhy(t *testing.T) {
	s := start(t, settings{"INVITATION_TTL": "90m"})
	inv := s.invite("alan", "anna@example.com")
	s.pass(2 * time.Hour)
	p := s.stranger().post(s.link(inv), url.Values{"answer": {"accept"}})
	assert.Equal(t, "This invitation has expired", p.title())
	assert.Contains(t, p.text(), inv.ExpiresAt.Format("2 January 2006 at 15:04 (UTC)"))
	assert.Empty(t, p.all("form"))
}

func TestADomainBlockedMeanwhileCannotAccept(t *testing.T) {
	s := start(t, nil)
	inv := s.invite("alan", "anna@example.com")
	s.Service.Rules.BlockedDomains = []string{"example.com"}
	p := s.stranger().post(s.link(inv), url.Values{"answer": {"accept"}})
	assert.Equal(t, http.StatusForbidden, p.status)
	assert.Equal(t, "This invitation cannot be accepted", p.title())
}

func TestTheInvitationsLanguageComesBeforeTheBrowsers(t *testing.T) {
	s := start(t, settings{"TIME_ZONE": "Europe/Paris"})
	french, err := s.Service.Invite(t.Context(), s.caller("alan"), resource.InviteRequest{
		InvitedUserEmailAddress: "luc@example.com", InvitedUserMessageInfo: resource.MessageInfo{MessageLanguage: "fr-CA"},
	})
	require.NoError(t, err)
	v := s.stranger()
	v.header.Set("Accept-Language", "de-CH, en;q=0.5")
	assert.Regexp(t, `valable jusqu’au \d+(er)? \pL+ \d{4} à \d\d:\d\d \(CES?T`, v.get(s.link(french.Invitation)).text())
	assert.Equal(t, "Alan Turing lädt Sie ein", v.get(s.link(s.invite("alan", "kim@example.com"))).title())
	assert.Equal(t, "en", v.post(s.link(french.Invitation)+"?lang=en", url.Values{"answer": {"accept"}}).header.Get("Content-Language"))
	for _, broken := range []string{strings.Repeat("x", 48), strings.Repeat("x", 49), s.Service.Links.Key.RedeemToken("0b0e8a52-4a52-4b5e-9d35-0a4c4f0b7a11")} {
		p := v.get("/guests/redeem/" + broken)
		assert.Equal(t, http.StatusNotFound, p.status)
		assert.Equal(t, "Dieser Link ist ungültig", p.title())
	}
}

func TestAFailingDatabaseGivesACalmPageAndNoLinkInTheLog(t *testing.T) {
	s := start(t, nil)
	inv := s.invite("alan", "anna@example.com")
	require.NoError(t, s.Service.Store.Close())
	p := s.stranger().get(s.link(inv))
	assert.Equal(t, http.StatusServiceUnavailable, p.status)
	assert.Equal(t, "Please try again in a moment", p.title())
	assert.Contains(t, s.log.String(), "page failed")
	assert.NotContains(t, s.log.String(), s.Service.Links.Key.RedeemToken(inv.ID))
}

func writeFiles(t *testing.T, files settings) (dir string) {
	dir = t.TempDir()
	for name, content := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

func TestASiteOverridesNameLogoTextsStyleAndLayout(t *testing.T) {
	var logo bytes.Buffer
	require.NoError(t, png.Encode(&logo, image.NewGray(image.Rect(0, 0, 2, 2))))
	dir := writeFiles(t, settings{
		"logo.png": logo.String(), "theme.css": ":root { --accent: teal }", "page.en.json": `{"page.open.title": "A note from {{.Inviter}}"}`,
		"redeem.html": `<h1>{{.Title}} at {{.Organisation}}</h1><form method="post"><button name="answer" value="accept">{{.Accept}}</button></form>`,
	})
	s := start(t, settings{"TEMPLATE_DIR": dir, "LOGO": filepath.Join(dir, "logo.png"), "ORGANIZATION": "R&D <Lab>"})
	v := s.stranger()
	assert.Equal(t, "A note from Alan Turing at R&D <Lab>", v.get(s.link(s.invite("alan", "anna@example.com"))).title())

	p := v.get("/guests/sign-in")
	assert.Equal(t, logo.String(), v.get(attribute(p.all("img")[0], "src")).body)
	links := p.all("link")
	theme := v.get(attribute(links[len(links)-1], "href"))
	assert.Equal(t, ":root { --accent: teal }", theme.body)
	assert.Contains(t, theme.header.Get("Cache-Control"), "immutable")
}

func TestABrokenLayoutStopsTheStart(t *testing.T) {
	s := start(t, nil)
	for layout, cause := range map[string]string{"{{.Title": "unclosed action", "{{.Titel}}": "Titel", "<p>{{.Title}}": "nobody could accept", "\xff": "not UTF-8"} {
		s.cfg.Mail.TemplateDir = writeFiles(t, settings{"redeem.html": layout})
		_, err := web.New(s.Service, s.cfg, slog.New(slog.DiscardHandler))
		assert.ErrorContains(t, err, cause)
		assert.ErrorContains(t, err, filepath.Join(s.cfg.Mail.TemplateDir, "redeem.html"))
	}
}
