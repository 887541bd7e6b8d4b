package web_test

import (
	"encoding/base64"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/api/web"
	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestEachPageIsOnlyForThoseItIsMeantFor(t *testing.T) {
	s := start(t, nil)
	inv := s.invite("alan", "anna@example.com")
	visitors := []*visitor{s.stranger().stayPut(), s.signIn("mary"), s.signIn("margaret"), s.signIn("alan"), s.signIn("admin")}
	for path, want := range map[string][5]int{ // nobody, a member, another inviter, the inviter, an admin
		"/guests/":                      {303, 200, 200, 200, 200},
		"/guests/invite":                {303, 200, 200, 200, 200},
		"/guests/invitations/" + inv.ID: {303, 404, 404, 200, 200},
		"/guests/actions?action=resend&id=" + inv.ID: {303, 404, 404, 200, 200},
		"/guests/actions?action=delete&id=" + inv.ID: {303, 403, 403, 403, 200},
		"/guests/export.csv":                         {303, 403, 403, 403, 200},
		"/guests/import":                             {303, 403, 403, 403, 200},
		"/guests/review":                             {303, 200, 200, 200, 200},
		"/guests/reviews.csv":                        {303, 403, 403, 403, 200},
		"/guests/adopt":                              {303, 403, 403, 403, 200},
		"/guests/elsewhere":                          {404, 404, 404, 404, 404},
	} {
		for i, v := range visitors {
			p := v.get(path)
			assert.Equal(t, want[i], p.status, "%s for visitor %d", path, i)
			assert.Contains(t, p.header.Get("Content-Security-Policy"), "default-src 'none'")
			assert.Equal(t, "no-store", p.header.Get("Cache-Control"))
			assert.NotRegexp(t, `<style|<script>| style=| on[a-z]+=`, p.body)
			if i < 3 {
				assert.NotContains(t, p.body, "anna@example.com")
			}
		}
	}
	for _, v := range visitors[1:4] {
		for _, action := range []string{"delete", "make-guest", "convert", "correct-account", "set-end", "split", "change-address", "keep-address", "forget-grant"} {
			assert.Equal(t, http.StatusForbidden, v.post("/guests/actions", url.Values{"action": {action}, "id": {inv.ID}}).status, action)
		}
		assert.Equal(t, http.StatusForbidden, v.post("/guests/adopt", url.Values{"id": {"mary"}}).status)
		assert.Equal(t, http.StatusForbidden, v.upload("kim@example.com", nil).status)
		assert.Equal(t, http.StatusForbidden, v.post("/guests/import/run", nil).status)
	}
	assert.Equal(t, guest.Pending, s.record(inv).State)
}

func TestWrongTokensAndGuestsCannotSignIn(t *testing.T) {
	s := start(t, nil)
	s.arrive(s.invite("alan", "anna@example.com"))
	v := s.stranger()
	p := v.post("/guests/sign-in", url.Values{"username": {"alan"}, "token": {"not the token"}})
	assert.Equal(t, http.StatusUnauthorized, p.status)
	assert.Equal(t, "alan", p.form().Get("username"))
	assert.NotContains(t, p.body, "not the token")
	assert.Equal(t, http.StatusForbidden, v.post("/guests/sign-in", url.Values{"username": {"anna"}, "token": {cloud.Password}}).status)
	assert.Equal(t, "Sign in", v.get("/guests/").title())
}

func TestSignInReturnsOnlyToThesePages(t *testing.T) {
	s := start(t, nil)
	for next, want := range map[string]string{
		"/guests/?q=a%2Bb": "/guests/?q=a%2Bb", "https://example.org/guests/": "/guests/", "//example.org/guests/": "/guests/",
		"/guests/../files": "/guests/", "/guests/%2e%2e/files": "/guests/", `/guests/\example.org`: "/guests/", "": "/guests/",
	} {
		p := s.stranger().stayPut().post("/guests/sign-in", url.Values{"username": {"alan"}, "token": {cloud.Password}, "next": {next}})
		assert.Equal(t, want, p.header.Get("Location"), next)
	}
}

func TestTheCookieIsSafeAndTheDatabaseHoldsNoSecret(t *testing.T) {
	s := start(t, settings{"PUBLIC_URL": "https://cloud.example.org"})
	token, err := s.cloud.AddAppToken("alan", "pages")
	require.NoError(t, err)
	p := s.stranger().stayPut().post("/guests/sign-in", url.Values{"username": {"alan"}, "token": {token}})
	assert.Regexp(t, `^__Secure-guestflow-session=\w{26}; Path=/guests/; HttpOnly; Secure; SameSite=Lax$`, p.header.Get("Set-Cookie"))
	cookie, err := http.ParseSetCookie(p.header.Get("Set-Cookie"))
	require.NoError(t, err)
	files, err := filepath.Glob(s.cfg.DatabasePath() + "*")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		content, err := os.ReadFile(file)
		require.NoError(t, err)
		for _, secret := range []string{token, cookie.Value, base64.StdEncoding.EncodeToString([]byte("alan:" + token))} {
			assert.False(t, strings.Contains(string(content), secret), file)
		}
	}
}

func TestAFormNeedsTheSessionsTokenAndThisOrigin(t *testing.T) {
	s := start(t, nil)
	inv, admin, other := s.invite("alan", "anna@example.com"), s.signIn("admin"), s.signIn("admin")
	form := func() url.Values {
		return url.Values{"action": {"delete"}, "id": {inv.ID}, "addresses": {"kim@example.com"}, "username": {"alan"}, "token": {cloud.Password}}
	}
	guarded := []string{"/guests/actions", "/guests/invite", "/guests/import/run", "/guests/adopt", "/guests/sign-out"}
	for _, token := range []string{"", other.csrf} {
		for _, path := range guarded {
			forged := form()
			forged.Set("csrf", token)
			assert.Equal(t, http.StatusForbidden, admin.post(path, forged).status, path)
		}
		assert.Equal(t, http.StatusForbidden, admin.upload("kim@example.com", settings{"csrf": token}).status)
	}
	for name, value := range map[string]string{"Sec-Fetch-Site": "same-site", "Origin": "https://example.org"} {
		admin.header = http.Header{name: {value}}
		for _, path := range append(guarded, "/guests/sign-in", "/guests/invite/draft") {
			assert.Equal(t, http.StatusForbidden, admin.post(path, form()).status, path)
		}
	}
	admin.header = http.Header{}
	assert.Equal(t, http.StatusRequestEntityTooLarge, admin.post("/guests/invite", url.Values{"addresses": {strings.Repeat("a", 1<<20)}}).status)
	assert.Equal(t, 1, s.total())
	assert.Equal(t, guest.Pending, s.record(inv).State)
}

func TestRightsFollowOpenCloudWithinAMinute(t *testing.T) {
	s := start(t, nil)
	require.NoError(t, s.cloud.SetRole("mary", cloud.RoleAdmin))
	mary := s.signIn("mary")
	require.Equal(t, http.StatusOK, mary.get("/guests/import").status)
	for _, step := range []struct {
		role, path string
	}{{cloud.RoleUser, "/guests/import"}, {cloud.RoleGuest, "/guests/"}} {
		require.NoError(t, s.cloud.SetRole("mary", step.role))
		s.pass(time.Minute)
		assert.Equal(t, http.StatusForbidden, mary.get(step.path).status)
	}
	require.NoError(t, s.cloud.SetEnabled("mary", false))
	s.pass(time.Minute)
	assert.Equal(t, "Sign in", mary.get("/guests/").title())
	require.NoError(t, s.cloud.SetEnabled("mary", true))
	assert.Equal(t, "Sign in", mary.get("/guests/").title(), "the session has ended for good")
}

func TestASessionOutlastsAnOutageButNotSignOutOrTwelveHours(t *testing.T) {
	s := start(t, nil)
	leaver, stayer := s.signIn("alan"), s.signIn("alan")
	address, err := url.Parse(s.url + "/guests/")
	require.NoError(t, err)
	copied := s.stranger()
	copied.client.Jar.SetCookies(address, leaver.client.Jar.Cookies(address))
	require.Equal(t, "Your guests", copied.get("/guests/").title())

	s.down.Store(true)
	s.pass(time.Minute)
	assert.Equal(t, http.StatusServiceUnavailable, stayer.get("/guests/").status)
	assert.Contains(t, leaver.post("/guests/sign-out", nil).text(), "You are signed out.")
	s.down.Store(false)
	assert.Equal(t, "Sign in", copied.get("/guests/").title())
	assert.Equal(t, "Your guests", stayer.get("/guests/").title())
	s.pass(12 * time.Hour)
	assert.Equal(t, "Sign in", stayer.get("/guests/").title())
}

func TestOIDCTakesOnlyTheAnswerToThisBrowsersAttempt(t *testing.T) {
	s := start(t, settings{"OIDC_CLIENT_ID": "guestflow"})
	// attempt signs in at the issuer, and stops before the way back.
	attempt := func(v *visitor, change func(url.Values)) string {
		authorize, err := url.Parse(v.stayPut().get("/guests/sign-in/start?next=/guests/invite").header.Get("Location"))
		require.NoError(t, err)
		query := authorize.Query()
		change(query)
		authorize.RawQuery = query.Encode()
		return v.post(authorize.String(), url.Values{"username": {"alan"}, "password": {cloud.Password}}).header.Get("Location")
	}
	v, asIs := s.stranger(), func(url.Values) {}
	first, second := attempt(v, asIs), attempt(v, asIs)
	assert.Equal(t, http.StatusBadRequest, s.stranger().get(first).status)
	assert.Equal(t, http.StatusBadRequest, v.get(attempt(v, func(q url.Values) { q.Set("nonce", "another") })).status)
	assert.Equal(t, http.StatusBadRequest, v.get(attempt(v, func(q url.Values) { q.Set("code_challenge", "another") })).status)
	assert.Contains(t, v.get(attempt(v, func(q url.Values) { q.Set("prompt", "none") })).text(), "login_required")
	assert.Equal(t, http.StatusNotFound, v.post("/guests/sign-in", url.Values{"username": {"alan"}, "token": {cloud.Password}}).status)
	assert.Equal(t, http.StatusSeeOther, v.get("/guests/invite").status)

	assert.Equal(t, "/guests/invite", v.get(first).header.Get("Location"))
	assert.Equal(t, "/guests/invite", v.get(second).header.Get("Location"))
	assert.Equal(t, http.StatusOK, v.get("/guests/invite").status)
	assert.Equal(t, http.StatusBadRequest, v.get(first).status, "an answer works once")
}

func TestAnAccountUnknownToOpenCloudIsToldSo(t *testing.T) {
	s := start(t, settings{"OIDC_CLIENT_ID": "guestflow"})
	s.issuer.AddUser(issuer.Claims{UserName: "nobody"}, "secret")
	v := s.stranger()
	p := v.post(v.get("/guests/sign-in/start").url, url.Values{"username": {"nobody"}, "password": {"secret"}})
	assert.Contains(t, p.text(), "OpenCloud does not accept the account")
}

func TestTheIssuerIsDiscoveredLateAndThroughWebFinger(t *testing.T) {
	s := start(t, settings{"OIDC_CLIENT_ID": "guestflow"})
	s.down.Store(true)
	assert.Contains(t, s.stranger().get("/guests/sign-in/start").text(), "The sign-in service is not answering")
	s.down.Store(false)
	s.signIn("alan")

	finger := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/.well-known/webfinger" && r.FormValue("resource") == s.cfg.OpenCloud.PublicURL {
			fmt.Fprintf(w, `{"links":[{"rel":"http://openid.net/specs/connect/1.0/issuer","href":%q}]}`, s.issuer.URL())
		}
	}))
	defer finger.Close()
	s.cfg.OpenCloud.URL = finger.URL
	handler, err := web.New(s.Service, s.cfg, slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/guests/sign-in/start", nil))
	assert.Contains(t, answer.Header().Get("Location"), s.issuer.URL()+"/authorize?")
}

// The issuer takes each refresh token once, so a second refresh of the same one would end the session.
func TestTwoInstancesRefreshASessionOnlyOnce(t *testing.T) {
	s := start(t, settings{"OIDC_CLIENT_ID": "guestflow", "DATABASE_URL": testenv.Postgres(t), "SECRET_KEY": strings.Repeat("k", 32)})
	other, err := app.Open(t.Context(), s.cfg, s.now)
	require.NoError(t, err)
	defer other.Close()
	handler, err := web.New(other.Service, s.cfg, slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	second := httptest.NewServer(handler)
	defer second.Close()

	alan := s.signIn("alan")
	for range 3 {
		s.pass(2 * time.Hour)
		var tabs sync.WaitGroup
		for i := range 8 {
			tabs.Go(func() { assert.Equal(t, "Your guests", alan.get([]string{s.url, second.URL}[i%2]+"/guests/").title()) })
		}
		tabs.Wait()
	}
	require.NoError(t, s.issuer.Close())
	s.pass(2 * time.Hour)
	assert.Equal(t, http.StatusServiceUnavailable, alan.get("/guests/").status, "an outage of the issuer is no sign-out")
}

func TestEndedSessionsArePurgedWithTheirUploads(t *testing.T) {
	s := start(t, nil)
	db, ctx, now := s.Service.Store, t.Context(), s.now()
	for id, life := range map[string]time.Duration{"old": time.Minute, "a": time.Hour, "a/file": time.Hour, "ab": time.Hour} {
		require.NoError(t, db.PutSession(ctx, id, "sealed", now.Add(life)))
	}
	s.pass(time.Minute)
	s.signIn("alan")
	require.NoError(t, db.DeleteSession(ctx, "a"))
	require.NoError(t, db.UpdateSession(ctx, "a", "refreshed"))
	for id, want := range map[string]string{"old": "", "a": "", "a/file": "", "ab": "sealed"} {
		got, err := db.Session(ctx, id, now)
		require.NoError(t, err)
		assert.Equal(t, want, got, id)
	}
}

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }
