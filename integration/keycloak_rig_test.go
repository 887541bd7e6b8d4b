package integration

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

// keycloakSite signs its guests in at a real Keycloak, whose realm prepare-keycloak has set up. OpenCloud is the stand-in.
type keycloakSite struct {
	providerSite
	realm *keycloaktest.Realm
	web   oauth2.Config // OpenCloud Web's client
}

// newKeycloakSite leaves the realm as OpenCloud ships it. Keycloak's mail and ours go to one mailbox.
func newKeycloakSite(t *testing.T, withLDAP bool) *keycloakSite {
	s := &keycloakSite{}
	s.Site = rig.Prepare(t, rig.Options{Cloud: cloud.Options{AnyUserName: true}, Settings: map[string]string{"ORGANIZATION": "Example Institute"}})
	s.inviter = s.Cloud.NewInviter(t)
	mux := http.NewServeMux()
	s.cloudURL = bridgeServe(t, mux)
	s.Set("OPENCLOUD_URL", s.cloudURL)
	s.realm = keycloaktest.Start(t, keycloaktest.Options{LDAP: withLDAP, Unprepared: true, Mail: s.Mail, RedirectURIs: []string{s.cloudURL + "/callback"}})
	provider, err := oidc.NewProvider(t.Context(), s.realm.Issuer())
	require.NoError(t, err)
	s.web = oauth2.Config{ClientID: keycloaktest.WebClient, Endpoint: provider.Endpoint(), RedirectURL: s.cloudURL + "/callback", Scopes: []string{"openid"}}

	var mu sync.Mutex
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		s.copyGuests(t)
		mu.Unlock()
		s.Cloud.StandIn.ServeHTTP(w, r)
	})
	mux.HandleFunc("GET /favicon.ico", http.NotFound)
	mux.HandleFunc("GET /f/{item}", func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, s.web.AuthCodeURL(r.PathValue("item")), http.StatusFound)
	})
	mux.HandleFunc("GET /callback", func(w http.ResponseWriter, r *http.Request) {
		name, err := s.openItem(r, provider)
		if err != nil {
			name = "No access: " + err.Error()
		}
		fmt.Fprintf(w, "<!doctype html><title>Web</title><h1>%s</h1>", name)
	})
	return s
}

// openItem plays OpenCloud Web after a sign-in: it opens an item as whoever Keycloak says that the visitor is.
func (s *keycloakSite) openItem(r *http.Request, provider *oidc.Provider) (name string, err error) {
	token, err := s.web.Exchange(r.Context(), r.FormValue("code"))
	if err != nil {
		return "", err
	}
	info, err := provider.UserInfo(r.Context(), oauth2.StaticTokenSource(token))
	if err != nil {
		return "", err
	}
	var claims struct{ Sub, UUID string }
	if err := info.Claims(&claims); err != nil {
		return "", err
	}
	who := claims.Sub
	if s.realm.Directory != nil {
		who = claims.UUID
	}
	own, err := s.Cloud.StandIn.AccessToken(who)
	if err != nil {
		return "", err
	}
	drive, _, _ := strings.Cut(r.FormValue("state"), "!")
	item, err := s.session(opencloud.Bearer(own)).Item(r.Context(), opencloud.Resource{DriveID: drive, ItemID: r.FormValue("state")})
	return item.Name, err
}

// copyGuests does what OpenCloud does by reading the directory, if there is one.
func (s *keycloakSite) copyGuests(t *testing.T) {
	if s.realm.Directory == nil {
		return
	}
	entries, err := s.realm.Directory.Users("(uid=guest-*)")
	assert.NoError(t, err)
	for _, entry := range entries {
		if _, known := s.Cloud.StandIn.User(entry.UUID); !known {
			_, err := s.Cloud.StandIn.AddUser(cloud.User{ID: entry.UUID, UserName: entry.Name, DisplayName: entry.Address, Mail: entry.Address})
			assert.NoError(t, err)
		}
		assert.NoError(t, s.Cloud.StandIn.SetMail(entry.UUID, entry.Address))
	}
	for _, account := range s.Cloud.StandIn.Users() {
		if strings.HasPrefix(account.UserName, "guest-") && !slices.ContainsFunc(entries, func(u ldaptest.User) bool { return u.UUID == account.ID }) {
			assert.NoError(t, s.Cloud.StandIn.RemoveUser(account.ID))
		}
	}
}

// prepareAndStart runs prepare-keycloak, and then both binaries. The settings are the bridge's, without their prefix.
func (s *keycloakSite) prepareAndStart(t *testing.T, settings map[string]string) {
	const prefix = "GUESTFLOW_BRIDGE_"
	env := map[string]string{prefix + "KEYCLOAK_URL": s.realm.URL, prefix + "KEYCLOAK_REALM": s.realm.Name}
	for name, value := range settings {
		env[prefix+name] = value
	}
	prepared := rig.Run(t, "guestflow-bridge", env, strings.NewReader(s.realm.AdminPassword), "prepare-keycloak", "--admin", keycloaktest.AdminUser, "--public-url", s.URL)
	require.Zero(t, prepared.Code, prepared.Stderr)
	printed := map[string]string{}
	for line := range strings.Lines(prepared.Stdout) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		if name, isBridges := strings.CutPrefix(name, prefix); isBridges && !strings.HasPrefix(name, "OPENCLOUD_") {
			printed[name] = value
		}
	}
	if s.realm.Directory == nil {
		printed["OPENCLOUD_URL"], printed["OPENCLOUD_USER"], printed["OPENCLOUD_TOKEN"] = s.cloudURL, s.Setting("OPENCLOUD_USER"), s.Setting("OPENCLOUD_TOKEN")
	}
	s.start(t, printed, settings)
}

// takesPassword tries a password where no required action stands in the way: in the directory, if there is one.
func (s *keycloakSite) takesPassword(address, password string) bool {
	if directory := s.realm.Directory; directory != nil {
		return directory.TakesPassword(directory.User(address).DN, password)
	}
	_, err := s.realm.SignIn(address, password)
	return err == nil || strings.Contains(err.Error(), "not fully set up")
}

// keycloakVisitor is a guest on a phone.
type keycloakVisitor struct {
	*webBrowser
	site    *keycloakSite
	inv     resource.Invitation
	address string
	link    string // in the invitation mail

	totpSecret string
	lastCode   time.Time
}

func (s *keycloakSite) inviteVisitor(t *testing.T, b *webBrowser, localPart string) *keycloakVisitor {
	v := &keycloakVisitor{webBrowser: b, site: s, address: s.bridge.address(localPart)}
	v.inv = s.As(t, s.inviter).InviteWith(resource.InviteRequest{
		InvitedUserEmailAddress: v.address, InvitedUserDisplayName: "Anna Berg", Grants: []resource.Target{s.inviter.NewFolder(t, rig.Unique("Plans "))},
	})
	v.link = s.AwaitMail(t, v.address, "invites you").Links()[0]
	v.screen(390, "light")
	if os.Getenv("GUESTFLOW_TEST_SCREENSHOTS") == "" { // drawing Keycloak's theme takes most of a test's time
		_, err := chromedp.Call(v.ctx, network.SetBlockedURLs, network.SetBlockedURLsParams{
			URLPatterns: []*network.BlockPattern{{URLPattern: s.realm.URL + "/resources/*.css", Block: true}},
		})
		require.NoError(t, err)
	}
	return v
}

// see waits for a page with some text, and saves its picture as [webBrowser.audit] does.
func (v *keycloakVisitor) see(text, picture string) {
	v.t.Helper()
	rig.Eventually(v.t, "a page that says "+text, func() error {
		page, err := chromedp.Run(v.ctx, chromedp.Evaluate[string](`document.readyState === "complete" ? document.body.innerText : ""`))
		return rig.Want(strings.Contains(page, text), "the browser shows %q (%v)", page, err)
	})
	if dir := os.Getenv("GUESTFLOW_TEST_SCREENSHOTS"); dir != "" && picture != "" {
		shot, err := chromedp.Run(v.ctx, chromedp.FullScreenshot(100))
		require.NoError(v.t, err)
		require.NoError(v.t, os.WriteFile(filepath.Join(dir, "keycloak-"+picture+".png"), shot, 0o600))
	}
}

// put goes by ids, as not all of Keycloak's labels belong to their fields.
func (v *keycloakVisitor) put(selector, value string) {
	v.t.Helper()
	require.NotZero(v.t, webEval[int](v.webBrowser, "[...document.querySelectorAll("+rig.JSON(selector)+")].map(e => e.value = "+rig.JSON(value)+").length"), selector)
}

// submit sends the form on one of Keycloak's pages.
func (v *keycloakVisitor) submit() {
	v.t.Helper()
	v.replacing("document.body", func() { webEval[bool](v.webBrowser, `document.querySelector("form [type=submit]").click(), true`) })
}

func (v *keycloakVisitor) accept() {
	v.t.Helper()
	v.visit(v.link)
	v.click("Accept the invitation")
}

// copyPassword returns the one that our page shows.
func (v *keycloakVisitor) copyPassword() string {
	v.t.Helper()
	v.see("Your one-time password", "")
	v.click("Copy")
	v.see("Copied", "password")
	return v.text("#one-time-password")
}

// pastePassword signs in with what is on the clipboard, and without typing the address.
func (v *keycloakVisitor) pastePassword() {
	v.t.Helper()
	v.see("Sign in to your account", "sign-in")
	require.Equal(v.t, v.address, v.value("Username or email"))
	v.click("Password")
	_, err := chromedp.Call(v.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Commands: []string{"paste"}})
	require.NoError(v.t, err)
	v.submit()
}

func (v *keycloakVisitor) enrolAuthenticator() {
	v.t.Helper()
	v.see("Mobile Authenticator Setup", "authenticator")
	v.follow("Unable to scan?")
	v.totpSecret = strings.ReplaceAll(v.text("#kc-totp-secret-key"), " ", "")
	v.giveCode()
}

// giveCode takes the next period's code if need be, as Keycloak takes each only once.
func (v *keycloakVisitor) giveCode() {
	v.t.Helper()
	const period = 30 * time.Second
	at := time.Now().Truncate(period)
	if !at.After(v.lastCode) {
		time.Sleep(time.Until(v.lastCode))
		at = v.lastCode.Add(period)
	}
	code, err := totp.GenerateCode(v.totpSecret, at)
	require.NoError(v.t, err)
	v.lastCode = at
	v.put("#totp, #otp", code)
	v.submit()
}

func (v *keycloakVisitor) choosePassword(password string) {
	v.t.Helper()
	v.see("Update password", "own-password")
	v.put("#password-new, #password-confirm", password)
	v.submit()
}

func (v *keycloakVisitor) openFolder() {
	v.visit(v.site.cloudURL + "/f/" + url.PathEscape(v.inv.Grants[0].ItemID))
}

func (v *keycloakVisitor) seeFolder() { v.t.Helper(); v.untilTitle(v.inv.Grants[0].Name) }

func (v *keycloakVisitor) signInAt(login, password string) {
	v.t.Helper()
	v.see("Sign in to your account", "")
	v.put("#username", login)
	v.put("#password", password)
	v.submit()
}

// forgetSessions makes the browser a new one.
func (v *keycloakVisitor) forgetSessions() {
	_, err := chromedp.Call(v.ctx, network.ClearBrowserCookies, cdp.Empty{})
	require.NoError(v.t, err)
}
