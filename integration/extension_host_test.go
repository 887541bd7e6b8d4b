package integration

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

const hostDir = "../internal/opencloud/webextension/testdata"

var hostScript = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("npm", "run", "--silent", "--prefix", hostDir, "host").Output()
})

// hostSession is who uses the host page, and which Web it plays.
type hostSession struct {
	Loader        string     `json:"loader"` // requirejs or federation
	Language      string     `json:"language"`
	Authorization string     `json:"authorization"`
	Items         []hostItem `json:"items"`
	GuestLinks    bool       `json:"guestLinks"` // Web offers a guest link of its own
	OtherGraph    bool       `json:"otherGraph"` // the Graph client lacks a method that the extension wraps
}

type hostItem struct {
	resource.Target
	ParentID string `json:"parentId,omitempty"`
}

// extensionHost is a browser on the host page, behind a server that routes as OpenCloud's proxy does.
type extensionHost struct {
	*webBrowser
	site *rig.Site
	url  string

	session   atomic.Pointer[hostSession]
	guestflow atomic.Pointer[http.HandlerFunc] // answers in Guestflow's place, if set

	mu     sync.Mutex
	logged []string // the URLs that the proxy would log
}

// openExtensionHost installs the extension with the built binary. At its end the test fails if an address was in a URL.
func openExtensionHost(t *testing.T, site *rig.Site) *extensionHost {
	t.Helper()
	_, err := os.Stat(filepath.Join(hostDir, "node_modules"))
	testenv.Require(t, "the host page's packages (npm ci --prefix internal/opencloud/webextension/testdata)", err)
	script, err := hostScript()
	require.NoError(t, err, "npm run host")
	apps := t.TempDir()
	installed := site.Command(t, "web-extension", apps)
	require.Zero(t, installed.Code, installed.Stderr)

	h := &extensionHost{site: site}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", http.FileServer(http.Dir(filepath.Join(hostDir, "host"))))
	mux.Handle("GET /require.js", http.FileServer(http.Dir(filepath.Join(hostDir, "node_modules", "requirejs"))))
	mux.Handle("GET /assets/apps/", http.StripPrefix("/assets/apps", http.FileServer(http.Dir(apps))))
	mux.HandleFunc("GET /host.js", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript")
		_, _ = w.Write(script)
	})
	mux.HandleFunc("GET /session.json", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, rig.JSON(h.session.Load()))
	})
	mux.Handle("/graph/", h.proxy(t))
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	t.Cleanup(func() { h.assertNoAddressLogged(t) })
	h.url, h.webBrowser = server.URL, openBrowser(t)
	return h
}

// proxy sends Guestflow what the routes of our proxy.yaml match, and OpenCloud the rest.
func (h *extensionHost) proxy(t *testing.T) http.HandlerFunc {
	routes, err := os.ReadFile("../deploy/opencloud/proxy.yaml")
	require.NoError(t, err)
	var patterns []string
	for _, route := range regexp.MustCompile(`(?m)^ +endpoint: '(.+)'$`).FindAllStringSubmatch(string(routes), -1) {
		patterns = append(patterns, route[1])
	}
	ours := regexp.MustCompile(strings.Join(patterns, "|"))
	toGuestflow, toOpenCloud := forwardTo(t, h.site.URL), forwardTo(t, h.site.Cloud.URL)
	return func(w http.ResponseWriter, r *http.Request) {
		h.mu.Lock()
		h.logged = append(h.logged, r.RequestURI)
		h.mu.Unlock()
		switch standIn := h.guestflow.Load(); {
		case !ours.MatchString(r.RequestURI):
			toOpenCloud.ServeHTTP(w, r)
		case standIn != nil:
			(*standIn)(w, r)
		default:
			toGuestflow.ServeHTTP(w, r)
		}
	}
}

func forwardTo(t *testing.T, server string) http.Handler {
	target, err := url.Parse(server)
	require.NoError(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	return proxy
}

// calls counts the URLs so far that hold some text.
func (h *extensionHost) calls(text string) (count int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, logged := range h.logged {
		if strings.Contains(logged, text) {
			count++
		}
	}
	return count
}

// assertNoAddressLogged excuses only Web's own search, which has what was typed in its query.
func (h *extensionHost) assertNoAddressLogged(t *testing.T) {
	h.mu.Lock()
	defer h.mu.Unlock()
	search := regexp.MustCompile(`^/graph/v1\.0/(users|groups)\?`)
	for _, logged := range h.logged {
		if !search.MatchString(logged) {
			assert.NotRegexp(t, `@|%40|example`, logged)
		}
	}
}

// open shows the page to a person, by default in English and with the newer loader.
func (h *extensionHost) open(person rig.Person, session hostSession, items ...resource.Target) {
	h.t.Helper()
	token, err := h.site.Cloud.StandIn.AccessToken(person.ID)
	require.NoError(h.t, err)
	session.Authorization = opencloud.Bearer(token).Header()
	if session.Loader == "" {
		session.Loader = "federation"
	}
	if session.Language == "" {
		session.Language = "en"
	}
	for _, item := range items {
		session.Items = append(session.Items, hostItem{Target: item})
	}
	h.session.Store(&session)
	h.reload()
}

func (h *extensionHost) reload() {
	h.t.Helper()
	h.visit(h.url)
	h.until(`document.querySelector("#dialog")`)
}

// search types into the dialog, and returns the lines of what it offers.
func (h *extensionHost) search(typed string) []string {
	h.t.Helper()
	h.enterText("Search", typed)
	h.press(kb.Enter)
	h.until(`document.querySelector("#offers")?.dataset.searched === ` + rig.JSON(typed))
	return h.texts("#offers :is(button, div)")
}

// awaitOffer searches until the extension offers something, as it rightly stays silent when Guestflow is slow.
func (h *extensionHost) awaitOffer(typed string) (lines []string) {
	h.t.Helper()
	rig.Eventually(h.t, "an offer for "+typed, func() error {
		lines = h.search(typed)
		return rig.Want(len(lines) > 0 && !strings.HasPrefix(lines[0], "Guest link"), "there is only %q", lines)
	})
	return lines
}

// invite shares the item with an address that matches nobody.
func (h *extensionHost) invite(address string) {
	h.t.Helper()
	h.click(h.awaitOffer(address)[0])
	h.click("Share")
}

// enterText gives a control the focus and a value, and tells the page as a browser would. It takes one step, as Vue
// would undo a value that it has not heard of when it draws the page anew.
func (h *extensionHost) enterText(name, value string) {
	h.t.Helper()
	require.Equal(h.t, value, webEval[string](h.webBrowser, `((control, value) => {
		control.focus();
		control.value = value;
		const taken = control.value;
		["input", "change"].forEach(type => control.dispatchEvent(new Event(type)));
		return taken;
	})(`+webControl(name)+", "+rig.JSON(value)+")"))
}

func (h *extensionHost) openPanel() {
	h.t.Helper()
	h.until(`document.querySelector("#open-guestflow")`)
	webEval[bool](h.webBrowser, `(document.querySelector("#open-guestflow").click(), true)`)
	h.until(`document.querySelector("#guestflow-style")?.sheet && document.querySelector(".guestflow")`)
}

// comeBack is what a browser tells the page when its tab is shown again.
func (h *extensionHost) comeBack() {
	webEval[bool](h.webBrowser, `document.dispatchEvent(new Event("visibilitychange"))`)
}

func (h *extensionHost) awaitRows(names ...string) {
	h.t.Helper()
	awaitTexts(h.webBrowser, "#rows .name", names...)
}

// awaitTexts waits until the elements have exactly these texts, in any order.
func awaitTexts(b *webBrowser, selector string, want ...string) {
	b.t.Helper()
	rig.Eventually(b.t, fmt.Sprintf("%s to be %q", selector, want), func() error {
		got := b.texts(selector)
		return rig.Want(slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))), "it is %q, in: %s", got, b.text("body"))
	})
}

// awaitText waits until one of the elements holds some text.
func awaitText(b *webBrowser, selector, want string) {
	b.t.Helper()
	rig.Eventually(b.t, fmt.Sprintf("%s to hold %q", selector, want), func() error {
		return rig.Want(strings.Contains(b.text(selector), want), "the page is: %s", b.text("body"))
	})
}

// onlyInvitationTo returns the one invitation to an address.
func onlyInvitationTo(t *testing.T, site *rig.Site, address string) resource.Invitation {
	t.Helper()
	found := site.Admin(t).List("$search=" + url.QueryEscape(address))
	require.Len(t, found, 1)
	return found[0]
}
