package integration

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

// webOpenCloudsPolicy is what OpenCloud 3.2 sets by default, without the foreign hosts that it allows.
const webOpenCloudsPolicy = "default-src 'none'; child-src 'self'; connect-src 'self' blob:; font-src 'self'; frame-ancestors 'self'; " +
	"img-src 'self' data: blob:; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'"

// webBehindProxy starts a site whose pages come through OpenCloud's proxy, if the test variables name one that has our
// routes, and else through a proxy that adds the same policy.
func webBehindProxy(t *testing.T) *rig.Site {
	if backend := os.Getenv("GUESTFLOW_TEST_OPENCLOUD_BACKEND_ADDR"); backend != "" { // not in parallel, as there is one such address
		site := rig.Prepare(t, rig.Options{Real: true, Settings: map[string]string{"HTTP_ADDR": backend}})
		site.Set("PUBLIC_URL", site.Cloud.URL)
		site.URL = "http://" + backend
		site.Start()
		return site
	}
	t.Parallel()
	site := rig.Prepare(t, rig.Options{Real: true})
	target, err := url.Parse(site.URL)
	require.NoError(t, err)
	forward := httputil.NewSingleHostReverseProxy(target)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).EnableFullDuplex() // else a quick answer races with the proxy's last read of the form
		w.Header().Set("Content-Security-Policy", webOpenCloudsPolicy)
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(proxy.Close)
	site.Set("PUBLIC_URL", proxy.URL)
	site.Start()
	return site
}

// webSetUpPage is an identity provider's page on another origin. Its form leads to the landing page.
func webSetUpPage(t *testing.T, landingURL string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.NotContains(t, r.Referer(), "/redeem/")
		if r.Method == http.MethodPost {
			http.Redirect(w, r, landingURL, http.StatusSeeOther)
			return
		}
		fmt.Fprint(w, `<!doctype html><h1>Choose a password</h1><form method="post"><button>Save</button></form>`)
	}))
	t.Cleanup(server.Close)
	return server.URL + "/set-up?key=" + rig.Unique("secret-")
}

// This journey also runs against the OpenCloud that the test variables name.
func TestOneMailLeadsThroughTheSetUpIntoTheFolder(t *testing.T) {
	site := webBehindProxy(t)
	inviter, b := site.Cloud.NewInviter(t), openBrowser(t)
	for _, scripts := range []bool{true, false} {
		if !scripts {
			b.withoutScripts()
		}
		address, folder := rig.Address("anna"), inviter.NewFolder(t, rig.Unique("Plans"))
		inv := site.As(t, inviter).Invite(address, folder)
		link := site.AwaitMail(t, address, "invites you").Links()[0]
		b.visit(link + ".")
		b.click("Accept the invitation")
		b.untilTitle("Thank you. Your account is on its way")

		site.Receiver.Await(t, inv.ID, "invitation.redeemed")
		told := rig.Decode[resource.Invitation](t, site.IdM(t).Do(http.MethodGet, "/idm/v1/invitations/"+inv.ID, ""), http.StatusOK)
		assert.NotZero(t, told.AddressVerifiedDateTime)
		setUp := webSetUpPage(t, told.LandingURL)
		offer := site.IdM(t).Do(http.MethodPost, "/idm/v1/invitations/"+inv.ID+"/set-up", rig.JSON(resource.SetUp{URL: setUp}))
		require.Equal(t, http.StatusNoContent, offer.Status)
		b.untilTitle("Choose a password")
		if scripts {
			b.visit(link)
			b.audit("link-set-up")
			b.click("Go to the set-up")
			b.untilTitle("Choose a password")
		}
		b.click("Save")
		b.untilTitle("Almost there")

		account := site.Arrive(t, inv)
		b.untilAt(site.Cloud.URL + "/f/" + url.PathEscape(folder.ItemID))
		assert.True(t, account.Sees(t, folder))
		for _, secret := range []string{setUp[strings.LastIndex(setUp, "=")+1:], link[strings.LastIndex(link, "=")+1:]} {
			assert.NotContains(t, site.Log(), secret)
		}
	}
}

func TestAGuestMovesToANewAddressFromTheDashboard(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	site := rig.Start(t, rig.Options{})
	inv := site.Admin(t).Invite("anna@example.com")
	account := site.Arrive(t, inv)

	b.visit(site.URL + "/guests/invitations/" + inv.ID)
	b.signInAs(site.Cloud.Admin)
	b.follow("Change address")
	b.fill("New email address", "anna@example.net")
	b.audit("change-address")
	b.follow("Change address")
	b.audit("guest-moving")

	b.visit(site.AwaitMail(t, "anna@example.net", "").Links()[0])
	b.audit("link-new-address")
	b.follow("Confirm the address")
	assert.Equal(t, "Your new address is confirmed", b.text("h1"))
	rig.Eventually(t, "the account's new address", func() error {
		user, _ := site.Cloud.Account(t, account.ID)
		return rig.Want(user.Mail == "anna@example.net", "it is %s", user.Mail)
	})
}
