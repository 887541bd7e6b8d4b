package web_test

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

const pleaseAgree = "Please agree to the terms of use"

func withTerms() settings {
	return settings{
		"TERMS_URL": "https://example.org/terms", "TERMS_VERSION": "2027-01",
		"PRIVACY_URL": "https://example.org/privacy", "IMPRINT_URL": "https://example.org/imprint",
	}
}

func assertNotices(t *testing.T, p page) {
	t.Helper()
	for label, target := range map[string]string{"Privacy": "https://example.org/privacy", "Imprint": "https://example.org/imprint"} {
		if link := p.control("a", label); assert.NotNil(t, link, p.url) {
			assert.Equal(t, target, attribute(link, "href"))
		}
	}
}

func TestOnlyTheMailedLinksFormAgreesToTheTerms(t *testing.T) {
	s := start(t, withTerms())
	inv, v := s.invite("alan", "anna@example.com", "Plans"), s.stranger()
	accept := url.Values{"answer": {"accept"}, "terms": {"2027-01"}}
	assert.NotContains(t, v.post(s.link(inv), accept).body, `name="terms"`)
	assert.Empty(t, s.record(inv).Agreement.Version)

	mailed := s.Service.Links.Mailed(inv.ID, inv.Address, s.now())
	assert.Contains(t, v.get(mailed).body, `name="terms" value="2027-01" required`)
	assert.NotEqual(t, pleaseAgree, v.post(mailed, accept).title())
	assert.Equal(t, guest.GrantApplied, s.arrive(inv).Grants[0].State)

	admin := s.signIn("admin")
	assert.Contains(t, admin.get(pathOf(inv)).text(), "Terms agreed 2027-01")
	for _, p := range []page{v.get(mailed), v.get("/guests/redeem/wrong"), v.get("/guests/sign-in"), v.get("/guests/nothing"), admin.get("/guests/")} {
		assertNotices(t, p)
	}
}

func TestASitesOwnPageGetsTheLinksAndIsFollowedByTheTerms(t *testing.T) {
	dir, extra := t.TempDir(), withTerms()
	extra["TEMPLATE_DIR"] = dir
	layout := `<body><h1>Ours</h1>{{if .Accept}}<form method="post"><button name="answer" value="accept">OK</button></form>{{end}}</body>`
	require.NoError(t, os.WriteFile(filepath.Join(dir, "redeem.html"), []byte(layout), 0o600))
	s := start(t, extra)
	inv, v := s.invite("alan", "anna@example.com", "Plans"), s.stranger()
	p := v.get(s.Service.Links.Mailed(inv.ID, inv.Address, s.now()))
	assertNotices(t, p)
	assert.NotNil(t, p.control("a", "Your data"))
	p = v.press(p, "OK", p.url, nil)
	require.Equal(t, pleaseAgree, p.title())
	assert.Equal(t, "Ours", v.press(p, "Agree and go on", p.url, url.Values{"terms": {"2027-01"}}).title())
	assert.Equal(t, guest.GrantApplied, s.arrive(inv).Grants[0].State)
}

func TestAnAdminSeesWhoHasNotAgreedAndAsksThem(t *testing.T) {
	s := start(t, withTerms())
	inv, admin, v := s.arrive(s.invite("alan", "anna@example.com", "Plans")), s.signIn("admin"), s.stranger()
	s.invite("alan", "kim@example.com")
	assert.Equal(t, []string{"anna@example.com"}, admin.follow(admin.get("/guests/"), "Show them").guests())
	p := admin.confirm(inv, "Ask to agree", url.Values{"last-day": {s.now().AddDate(0, 0, 20).Format(time.DateOnly)}})
	assert.Contains(t, p.text(), "is asked to agree to the terms by")

	p = v.get(s.link(inv) + "?arrived=1")
	assert.Contains(t, p.text(), "with the link in our email")
	assert.Empty(t, p.header.Get("Refresh"))
	p = v.get(s.Service.Links.Mailed(inv.ID, inv.Address, s.now()))
	assert.Contains(t, p.text(), "If you have not agreed by")
	v.press(p, "Agree and go on", p.url, url.Values{"terms": {"2027-01"}})
	assert.Equal(t, guest.GrantApplied, s.work(inv).Grants[0].State)
	assert.Empty(t, admin.get("/guests/?terms=1").guests())
}

func TestAGuestSeesAndDownloadsTheirDataAndLeaves(t *testing.T) {
	s := start(t, nil)
	inv, v := s.arrive(s.invite("alan", "anna@example.com", "Plans")), s.stranger()
	mailed := s.Service.Links.Mailed(inv.ID, inv.Address, s.now())
	for _, answer := range []string{"download", "leave"} {
		assert.NotNil(t, v.post(mailed+"&data=1", url.Values{"answer": {answer}}).control("button", "Email me a link"), answer)
	}
	require.Equal(t, guest.Active, s.record(inv).State)
	ask := v.get(s.link(inv) + attribute(v.get(s.link(inv)).control("a", "Your data"), "href"))
	assert.Equal(t, "A new link is on its way", v.press(ask, "Email me a link", ask.url, nil).title())
	assert.Equal(t, "Your data", v.press(ask, "Email me a link", ask.url, nil).title(), "the limit has held this one back")

	p := v.get(s.Service.Links.OwnData(inv.ID, inv.Address, s.now()))
	assert.Contains(t, p.text(), "Plans shared by Alan Turing")
	file := v.press(p, "Download your data", p.url, nil)
	assert.Contains(t, file.header.Get("Content-Disposition"), "attachment")
	assert.Contains(t, file.body, `"address": "anna@example.com"`)
	assert.Equal(t, "You have given up your guest access", v.press(p, "Yes, leave", p.url, nil).title())
	assert.Equal(t, guest.Left, s.record(inv).InactiveReason)
}

func TestTheDashboardGivesPersonalDataAndTheReceiptOfAnErasure(t *testing.T) {
	s := start(t, nil)
	inv, admin := s.invite("alan", "anna@example.com", "Plans"), s.signIn("admin")
	form, anna := admin.follow(admin.get("/guests/"), "Personal data"), url.Values{"address": {"Anna@example.com"}}
	assert.Contains(t, admin.press(form, "Show", form.url, anna).text(), `"name": "Plans"`)
	assert.Equal(t, "application/json", admin.press(form, "Download", form.url, anna).header.Get("Content-Type"))
	assert.Contains(t, admin.post(form.url, url.Values{"address": {"kim@example.com"}}).text(), "Nothing is held")
	assert.Equal(t, http.StatusBadRequest, admin.post(form.url, url.Values{"address": {"kim"}}).status)
	assert.Equal(t, http.StatusForbidden, s.signIn("alan").post(form.url, anna).status)

	_, err := s.Service.Delete(t.Context(), s.caller("admin"), inv.ID, true, "ticket 4711")
	require.NoError(t, err)
	s.work(inv)
	receipt := admin.get(pathOf(inv)).text()
	for _, part := range []string{"The personal data was erased on", "ticket 4711", "cannot reach backups"} {
		assert.Contains(t, receipt, part)
	}
}
