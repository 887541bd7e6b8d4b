package integration

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// webBrowser is one person's Chromium. It finds controls by the names that a person sees or hears.
type webBrowser struct {
	t   *testing.T
	ctx context.Context
}

// openBrowser fails the test at its end if a page threw an exception or broke its Content-Security-Policy.
func openBrowser(t *testing.T) *webBrowser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	for _, other := range []string{"chromium-browser", "google-chrome"} {
		if found, otherErr := exec.LookPath(other); err != nil && otherErr == nil {
			path, err = found, nil
		}
	}
	testenv.Require(t, "Chromium", err)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		// A page that is kept for the Back button holds on to its event stream, and a host gets only six connections.
		chromedp.Flag("disable-back-forward-cache", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(rig.Patience))
	limited, stop := context.WithTimeout(context.Background(), 8*time.Minute)
	allocator, release := chromedp.NewExecAllocator(limited, options...)
	ctx, cancel := chromedp.NewContext(allocator)

	console, complaints := chromedp.Console(ctx), make(chan []string)
	go func() {
		var seen []string
		for message, err := range console {
			if err != nil {
				break
			}
			if message.IsException() || message.Source == "security" {
				seen = append(seen, message.Text)
			}
		}
		complaints <- seen
	}()
	t.Cleanup(func() {
		cancel()
		release()
		stop()
		assert.Empty(t, <-complaints, "the browser's console")
	})
	_, err = chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	require.NoError(t, err)
	b := &webBrowser{t, ctx}
	b.screen(1280, "light")
	return b
}

func (b *webBrowser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	require.NoError(b.t, chromedp.Do(b.ctx, steps...))
}

func webEval[T any](b *webBrowser, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	require.NoError(b.t, err)
	return value
}

func (b *webBrowser) screen(width int64, scheme string) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, 800))
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	require.NoError(b.t, err)
}

// withoutScripts stops the pages' scripts. The test's own still run, as long as they wait for nothing.
func (b *webBrowser) withoutScripts() {
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	require.NoError(b.t, err)
}

func (b *webBrowser) visit(url string) { b.t.Helper(); b.do(chromedp.Navigate(url)) }

func (b *webBrowser) location() string { return webEval[string](b, "location.href") }

func (b *webBrowser) text(selector string) string {
	b.t.Helper()
	return strings.Join(b.texts(selector), "\n")
}

func (b *webBrowser) texts(selector string) []string {
	b.t.Helper()
	return webEval[[]string](b, "[...document.querySelectorAll("+rig.JSON(selector)+")].map(e => e.innerText)")
}

func (b *webBrowser) until(condition string) {
	b.t.Helper()
	rig.Eventually(b.t, condition, func() error {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
		return rig.Want(holds, "it does not hold (%v)", err)
	})
}

// untilTitle waits for a page, also across the reloads that it does by itself.
func (b *webBrowser) untilTitle(title string) {
	b.t.Helper()
	b.until(`document.readyState === "complete" && document.querySelector("h1")?.innerText === ` + rig.JSON(title))
}

// untilAt waits until the browser has gone to an address, even if there is no page.
func (b *webBrowser) untilAt(url string) {
	b.t.Helper()
	rig.Eventually(b.t, "the way to "+url, func() error {
		history, err := chromedp.Call(b.ctx, page.GetNavigationHistory, cdp.Empty{})
		if err != nil {
			return err
		}
		at := history.Entries[history.CurrentIndex].URL
		return rig.Want(at == url, "it is at %s", at)
	})
}

const webNameOf = `(e => (e.ariaLabel ?? e.labels?.[0]?.innerText ?? e.innerText).replace(/\s+/g, " ").trim())`

// webControl is a script for the visible control with a name, or else one whose name starts so. The content comes first.
func webControl(name string) string {
	return `(name => {
		const kinds = ":is(a, button, summary, input, select, textarea)", nameOf = ` + webNameOf + `;
		const all = [...document.querySelectorAll("main " + kinds), ...document.querySelectorAll(kinds)].filter(e => e.checkVisibility());
		const found = all.find(e => nameOf(e) === name) ?? all.find(e => nameOf(e).startsWith(name));
		if (!found) throw new Error("no control is named " + name + " in: " + document.body.innerText);
		return found;
	})(` + rig.JSON(name) + `)`
}

// click uses the mouse, so it misses a control that something covers.
func (b *webBrowser) click(name string) {
	b.t.Helper()
	at := webEval[[2]float64](b, `(e => {
		e.scrollIntoView({block: "center"});
		const box = e.getClientRects()[0];
		return [box.x + box.width / 2, box.y + box.height / 2];
	})(`+webControl(name)+`)`)
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}

// replacing runs act, and waits until an element has given way to a new one: with the page, or by a script.
func (b *webBrowser) replacing(element string, act func()) {
	b.t.Helper()
	webEval[bool](b, element+".stale = true")
	act()
	b.until(`document.readyState === "complete" && ` + element + " && !" + element + ".stale")
}

// follow clicks what leads to another page.
func (b *webBrowser) follow(name string) {
	b.t.Helper()
	b.replacing("document.body", func() { b.click(name) })
}

func (b *webBrowser) fill(name, value string) {
	b.t.Helper()
	require.Equal(b.t, value, webEval[string](b, "(e => (e.value = "+rig.JSON(value)+", e.value))("+webControl(name)+")"))
}

func (b *webBrowser) value(name string) string {
	b.t.Helper()
	return webEval[string](b, webControl(name)+".value")
}

func (b *webBrowser) press(keys string) { b.t.Helper(); b.do(chromedp.KeyEvent(keys)) }

func (b *webBrowser) enter() {
	b.t.Helper()
	b.replacing("document.body", func() { b.press(kb.Enter) })
}

// tabTo presses Tab until a control has the focus, and requires that this shows.
func (b *webBrowser) tabTo(name string) {
	b.t.Helper()
	for range 80 {
		if strings.HasPrefix(webEval[string](b, `document.activeElement.matches("body, [tabindex]") ? "" : `+webNameOf+"(document.activeElement)"), name) {
			require.Equal(b.t, "solid", webEval[string](b, "getComputedStyle(document.activeElement).outlineStyle"), "the focus ring of %s", name)
			return
		}
		b.press(kb.Tab)
	}
	require.Failf(b.t, "the keyboard does not reach a control", "%s", name)
}

// signIn goes through the issuer's form.
func (b *webBrowser) signIn(userName, password string) {
	b.t.Helper()
	b.follow("Sign in with")
	b.fill("User name", userName)
	b.fill("Password", password)
	b.follow("Sign in")
}

// signInAs uses the form for an app token.
func (b *webBrowser) signInAs(p rig.Person) {
	b.t.Helper()
	b.fill("User name", p.UserName)
	b.fill("App token", p.Secret)
	b.follow("Sign in")
}

// audit runs axe-core on the page, wide and light and then narrow and dark, and requires that it fits the screen.
// With GUESTFLOW_TEST_SCREENSHOTS set to a directory, it saves a picture of all four combinations there.
func (b *webBrowser) audit(name string) {
	b.t.Helper()
	axe, err := os.ReadFile("testdata/node/node_modules/axe-core/axe.min.js")
	testenv.Require(b.t, "axe-core (npm ci --prefix integration/testdata/node)", err)
	webEval[bool](b, string(axe)+";true")
	for _, look := range []struct {
		name, scheme string
		width        int64
		check        bool
	}{{"phone", "dark", 360, true}, {"phone", "light", 360, false}, {"desktop", "dark", 1280, false}, {"desktop", "light", 1280, true}} {
		b.screen(look.width, look.scheme)
		if dir := os.Getenv("GUESTFLOW_TEST_SCREENSHOTS"); dir != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			require.NoError(b.t, err)
			require.NoError(b.t, os.WriteFile(filepath.Join(dir, name+"-"+look.name+"-"+look.scheme+".png"), picture, 0o600))
		}
		if look.check {
			assert.Empty(b.t, webEval[[]string](b, `axe.run({preload: false, resultTypes: ["violations"]}).then(result => result.violations.flatMap(
				v => v.nodes.map(node => v.id + " (" + v.impact + ") at " + node.target + ": " + node.failureSummary)))`), "%s on a %s", name, look.name)
			assert.LessOrEqual(b.t, webEval[int64](b, "document.documentElement.scrollWidth"), look.width, "%s on a %s", name, look.name)
		}
	}
}
