package integration

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// This needs a real OpenCloud that has loaded deploy/opencloud/proxy.yaml. See CONTRIBUTING.md.
func TestOpenCloudsProxyCarriesOurRoutes(t *testing.T) {
	t.Parallel()
	backend, issuerAddr := os.Getenv("GUESTFLOW_TEST_OPENCLOUD_BACKEND_ADDR"), os.Getenv("GUESTFLOW_TEST_OPENCLOUD_ISSUER_ADDR")
	if backend == "" || issuerAddr == "" || os.Getenv("GUESTFLOW_TEST_OPENCLOUD_URL") == "" {
		t.Skip("set GUESTFLOW_TEST_OPENCLOUD_URL, _BACKEND_ADDR and _ISSUER_ADDR for an OpenCloud with our proxy.yaml")
	}
	provider, stop := rig.RealCloudsIssuer(t)
	defer stop()
	site := rig.Prepare(t, rig.Options{Real: true, Settings: map[string]string{"HTTP_ADDR": backend}})
	site.Set("PUBLIC_URL", site.Cloud.URL)
	site.Set("INVITER_GROUPS", site.Cloud.InviterGroup)
	site.Start()
	site.URL = site.Cloud.URL // from here on, every call goes through OpenCloud

	inviter := site.Cloud.NewInviter(t)
	appToken, err := inviter.MintToken(t.Context(), "a script", time.Hour)
	require.NoError(t, err)
	accessToken, err := provider.AccessToken(issuer.Claims{UserName: inviter.UserName})
	require.NoError(t, err)
	bearer := opencloud.Bearer(accessToken).Header()

	t.Run("invitations", func(t *testing.T) {
		var ids []string
		for _, authorization := range []string{bearer, inviter.Authorization(), opencloud.Basic(inviter.UserName, appToken.Secret).Header()} {
			as := site.With(t, authorization)
			inv := as.Invite(rig.Address("anna+tag"))
			assert.Equal(t, inviter.ID, as.Get(inv.ID).InvitedBy.ID)
			ids = append(ids, inv.ID)
		}
		as := site.With(t, bearer)
		assert.Len(t, as.List("$top=1&$search=anna%2Btag&$filter=state%20eq%20'pending'"), 3)
		assert.Equal(t, http.StatusNoContent, as.Do(http.MethodDelete, rig.Invitations+"/"+ids[0], "").Status)
		assert.Contains(t, string(site.Admin(t).Do(http.MethodGet, rig.Invitations+"/export", "").Body), "anna+tag")
		anonymous, err := site.With(t, "").Try(http.MethodGet, rig.Invitations, "")
		require.NoError(t, err)
		assert.Equal(t, http.StatusUnauthorized, anonymous.Status)
	})

	t.Run("the sharing call and the guest's page", func(t *testing.T) {
		as, colleague, address := site.With(t, bearer), site.Cloud.NewMember(t, cloud.RoleUser), rig.Address("anna")
		items := []resource.Target{inviter.NewFolder(t, "Plans"), inviter.NewSpace(t, "Orbit")}
		for _, item := range items {
			unmarked, err := as.Try(http.MethodPost, sharingPath(item), rig.JSON(sharingBody(item, sharingID("user", site.Cloud.Admin.ID))))
			require.NoError(t, err)
			assert.Equal(t, http.StatusOK, unmarked.Status)
			assert.Empty(t, unmarked.Header.Get("Request-Id"), "Guestflow answered a call without the marker")

			// Guestflow passes the colleague on to the same proxy, and later makes the guest's share there.
			made := rig.Decode[sharingResult](t, sharingCall(as, item, sharingEmail(address), sharingID("user", colleague.ID)), http.StatusOK)
			assert.Len(t, made.Value, 2)
			assert.True(t, colleague.Sees(t, item))
		}

		link := site.AwaitMail(t, address, "invites you").Links()[0]
		require.True(t, strings.HasPrefix(link, site.Cloud.URL+"/guests/redeem/"))
		browser := proxyBrowser(t)
		assert.Contains(t, proxyPage(t, browser, link, nil), inviter.Name)
		proxyPage(t, browser, link, url.Values{"answer": {"accept"}})
		inv := as.List("$search=" + address)[0]
		assert.NotZero(t, inv.RedeemedDateTime)

		callback, err := site.IdM(t).Try(http.MethodGet, "/idm/v1/invitations", "")
		require.NoError(t, err)
		assert.Empty(t, callback.Header.Get("Request-Id"), "the IdM's routes are not public")
		anna := site.Cloud.NewAccount(t, "", address)
		site.Admin(t).Act(inv.ID, "accept", resource.ActionRequest{UserID: anna.ID})
		site.Admin(t).AwaitState(inv.ID, "active")
		for _, item := range items {
			assert.True(t, anna.Sees(t, item))
		}
	})

	t.Run("the dashboard", func(t *testing.T) {
		address, browser, home := rig.Address("listed"), proxyBrowser(t), site.URL+"/guests"
		site.As(t, inviter).Invite(address)
		assert.NotContains(t, proxyPage(t, browser, home, nil), address)
		list := proxyPage(t, browser, home+"/sign-in", url.Values{"username": {inviter.UserName}, "token": {appToken.Secret}})
		assert.Contains(t, list, address)

		csrf := regexp.MustCompile(`name="csrf" value="([^"]+)"`).FindStringSubmatch(list)
		require.NotNil(t, csrf)
		proxyPage(t, browser, home+"/sign-out", url.Values{"csrf": {csrf[1]}})
		assert.NotContains(t, proxyPage(t, browser, home, nil), address)
	})

	t.Run("doctor", func(t *testing.T) {
		report := site.Command(t, "doctor")
		assert.Zero(t, report.Code, report.Stdout)
		assert.Contains(t, report.Stdout, "OpenCloud passes "+rig.Invitations+" on to Guestflow")
	})
}

func proxyBrowser(t *testing.T) *http.Client {
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	return &http.Client{Jar: jar, Timeout: time.Minute}
}

// proxyPage gets a page, or posts a form as the page itself would. It checks the policy and loads styles and scripts.
func proxyPage(t *testing.T, browser *http.Client, target string, form url.Values) string {
	t.Helper()
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(t.Context(), method, target, strings.NewReader(form.Encode()))
	require.NoError(t, err)
	origin := request.URL.Scheme + "://" + request.URL.Host
	if form != nil {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		request.Header.Set("Origin", origin)
	}
	response, err := browser.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s", page)

	// OpenCloud adds a policy of its own. A browser enforces both.
	assert.Contains(t, strings.Join(response.Header.Values("Content-Security-Policy"), "\n"), "default-src 'none'; style-src 'self'; script-src 'self';")
	assets := regexp.MustCompile(`"(/guests/static/[^"]+)"`).FindAllStringSubmatch(string(page), -1)
	assert.NotEmpty(t, assets)
	for _, asset := range assets {
		assert.NoError(t, rig.Answers(origin+asset[1])(), asset[1])
	}
	return string(page)
}
