package integration

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

const (
	webRows   = ".guests tbody th a"
	webNotice = "[role=status]"
)

func webUpload(b *webBrowser, content string) {
	b.t.Helper()
	file := filepath.Join(b.t.TempDir(), "guests.csv")
	require.NoError(b.t, os.WriteFile(file, []byte(content), 0o600))
	b.do(chromedp.SetUploadFiles(chromedp.ID("file"), []string{file}))
	b.follow("Preview")
}

func webDownload(b *webBrowser, link string) (content []byte) {
	b.t.Helper()
	dir := b.t.TempDir()
	_, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	require.NoError(b.t, err)
	b.click(link)
	rig.Eventually(b.t, "the download", func() error {
		files, _ := filepath.Glob(filepath.Join(dir, "guests-*.csv"))
		if len(files) == 1 {
			content, _ = os.ReadFile(files[0])
		}
		return rig.Want(len(content) > 0, "the directory holds %v", files)
	})
	return content
}

func TestAnAdminRunsTheGuestsFromTheDashboard(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	site := rig.Start(t, rig.Options{Settings: map[string]string{"OIDC_CLIENT_ID": "guestflow", "TEMPORAL_UI_URL": "http://127.0.0.1:8233"}})
	admin, inviter := site.Admin(t), site.Cloud.NewInviter(t)

	b.visit(site.URL + "/guests/")
	b.audit("sign-in")
	b.signIn("admin", cloud.Password)
	assert.Equal(t, "No guests yet", b.text(".empty h2"))
	b.audit("dashboard-empty")

	b.follow("Import a list")
	b.audit("import")
	site.Mail.Refuse("gone@example.com", 550, "5.1.1 No such mailbox")
	webUpload(b, "Name;E-Mail\nBen;ben@example.com\n<b>x</b>;bold@example.com\nGone;gone@example.com\nTypo;typo@\nMary;mary@example.org\n")
	assert.Equal(t, []string{"1", "3", "1", "0"}, b.texts(".tiles strong"))
	assert.Empty(t, admin.List(""), "a preview invites nobody")
	assert.Equal(t, []string{"Name", "E-Mail"}, b.texts("#columns dd"))
	b.audit("import-preview")
	b.follow("Invite 3 guests")
	require.Len(t, admin.List(""), 3)

	folder, lost := inviter.NewFolder(t, "Plans"), inviter.NewFolder(t, "Tender")
	anna := site.As(t, inviter).Invite("Anna Berg <anna@example.com>", folder, lost)
	inviter.DeleteItem(t, lost, "Tender")
	account := site.Cloud.NewAccount(t, "anna", "anna@example.com")

	// The help desk's mail links to the invitation, and signing in leads back there.
	b.follow("Sign out")
	b.visit(site.URL + "/guests/invitations/" + anna.ID)
	b.signIn("admin", cloud.Password)
	assert.Equal(t, "Anna Berg", b.text("h1"))
	b.follow("Accept by hand")
	b.fill("Account of anna@example.com", "anna")
	b.audit("accept")
	b.follow("Accept by hand")
	assert.Contains(t, b.text(webNotice), "anna@example.com is active")
	admin.AwaitState(anna.ID, "active")
	assert.True(t, account.Sees(t, folder))
	b.visit(b.location())
	assert.Equal(t, []string{"Shared", "Failed"}, b.texts("#grants .badge"))
	assert.Contains(t, b.texts(".timeline p"), "Accepted by Admin")
	assert.Equal(t, "http://127.0.0.1:8233/namespaces/default/workflows/invitation%2F"+anna.ID, webEval[string](b, webControl("Open the workflow")+".href"))
	b.audit("guest")

	rig.Eventually(t, "the bounce", func() error { return rig.Want(len(admin.List("$filter=needsAttention%20eq%20true")) == 2, "not yet") })
	b.follow("All guests")
	assert.Equal(t, []string{"3", "1", "0", "2"}, b.texts(".tiles strong"))
	assert.Contains(t, b.texts(".guests tbody th small"), "<b>x</b>")
	b.click("Select anna@example.com")
	assert.Equal(t, []string{"Retry shares", "Deactivate", "Set end date", "Hand over", "Make regular user", "Delete"}, b.texts(".bulk button:enabled"))
	b.audit("dashboard")
	b.follow("Needs attention 2")
	assert.ElementsMatch(t, []string{"Share failed", "Mail undeliverable"}, b.texts(".guests .problem"))

	b.follow("Clear")
	b.fill("Search", "B")
	b.fill("Status", "pending")
	b.follow("Filter")
	b.follow("Guest")
	view := b.location()
	assert.Equal(t, site.URL+"/guests/?q=B&sort=address&state=pending", view)
	assert.Equal(t, []string{"ben@example.com", "bold@example.com"}, b.texts(webRows))
	export := string(webDownload(b, "Export CSV"))
	assert.Regexp(t, `(?s)ben@example.com.*bold@example.com`, export)
	assert.NotContains(t, export, "anna@")

	b.click("Select all on this page")
	assert.Equal(t, "2 selected", b.text("#selected"))
	b.follow("Delete")
	assert.Len(t, admin.List("$filter=state%20eq%20'pending'"), 3, "nothing is deleted before the confirmation")
	b.fill("Reason", "The tender is over")
	b.audit("delete")
	b.follow("Delete")
	assert.Equal(t, view, b.location())
	assert.Regexp(t, `(?s)is deleted.*is deleted`, b.text(webNotice))
	assert.Equal(t, "No guest matches", b.text(".empty h2"))
	deleted := admin.List("$filter=state%20eq%20'deleted'")
	require.Len(t, deleted, 2)
	assert.Equal(t, "The tender is over", admin.AwaitEvent(deleted[0].ID, "deleted").Reason)

	b.visit(site.URL + "/guests/invitations/" + anna.ID)
	b.follow("Deactivate")
	b.follow("Deactivate")
	admin.AwaitState(anna.ID, "deactivated")
	user, _ := site.Cloud.Account(t, account.ID)
	assert.False(t, user.Enabled)

	b.visit(site.URL + "/guests/invitations/nobody")
	assert.Equal(t, "Not found", b.text("h1"))
	b.audit("error")
}

// This journey also runs against the OpenCloud that the test variables name.
func TestAnInviterInvitesAndAGuestAcceptsByKeyboardAlone(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	site := rig.Start(t, rig.Options{Real: true, Settings: map[string]string{"BLOCKED_DOMAINS": "rival.example"}})
	inviter, address := site.Cloud.NewInviter(t), rig.Address("luc")
	inviter.NewFolder(t, "Plans")
	inviter.NewFile(t, "Budget.ods")
	inviter.NewSpace(t, "Orbit")
	token, err := inviter.MintToken(t.Context(), "pages", time.Hour)
	require.NoError(t, err)
	choose := func(name string) {
		b.tabTo(name)
		b.replacing(`document.getElementById("picker")`, func() { b.press(kb.Enter) })
	}

	b.visit(site.URL + "/guests/")
	b.tabTo("User name")
	b.audit("sign-in-token")
	b.press(inviter.UserName + kb.Tab + token.Secret)
	b.enter()
	b.tabTo("Invite your first guest")
	b.enter()
	b.tabTo("Email addresses")
	b.press("Luc Martin <" + address + ">, spy@rival.example")
	choose("Open Personal")
	choose("Choose Plans")
	assert.Equal(t, cloud.Viewer, webEval[string](b, `document.querySelector(".roles :checked").value`))
	assert.Equal(t, site.URL+"/guests/invite", b.location(), "the picker needs no new page")
	b.tabTo("Can view")
	b.press(kb.ArrowDown)
	role := webEval[string](b, "document.activeElement.value")
	b.tabTo("Personal message")
	b.press("See you <b>soon</b>")
	b.tabTo("The guest’s language")
	b.press("F")
	b.tabTo("Send invitation")
	b.enter()
	assert.Contains(t, b.text(webNotice), address+" is invited until")
	assert.Contains(t, b.text("#errors"), "rival.example are blocked")
	assert.Equal(t, "spy@rival.example", b.value("Email addresses"))
	assert.Equal(t, "See you <b>soon</b>", b.value("Personal message"))
	b.audit("invite")

	invitations := site.Admin(t).List("")
	require.Len(t, invitations, 1)
	inv := invitations[0]
	require.Len(t, inv.Grants, 1)
	assert.Equal(t, "Plans", inv.Grants[0].Name)
	assert.Equal(t, role, inv.Grants[0].RoleID)
	assert.NotEqual(t, cloud.Viewer, role)
	b.tabTo("Guests")
	b.enter()
	b.audit("inviter-list")
	b.tabTo(address)
	b.enter()
	assert.Regexp(t, `^Can \w+ · shared by `+inviter.Name, b.text("#grants small"))
	b.audit("inviter-guest")

	b.visit(site.AwaitMail(t, address, "vous invite").Links()[0])
	assert.Equal(t, inviter.Name+" vous invite", b.text("h1"))
	assert.Equal(t, "See you <b>soon</b>", b.text("blockquote"))
	assert.Equal(t, []string{"Plans"}, b.texts(".items bdi"))
	b.audit("link-open")
	b.tabTo("Accepter")
	b.press(kb.Enter)
	b.untilTitle("Merci. Votre compte est en préparation")
	site.Receiver.Await(t, inv.ID, "invitation.redeemed")
	b.visit(inv.InviteRedeemURL + ").") // the shared link waits for no set-up link, so its page stands still
	b.audit("link-waiting")

	luc := site.Arrive(t, inv)
	assert.True(t, luc.Sees(t, inv.Grants[0].Target))
	b.tabTo("Deutsch")
	b.enter()
	assert.Equal(t, "Ihr Konto ist bereit", b.text("h1"))
	assert.Equal(t, site.Cloud.URL+"/f/"+url.PathEscape(inv.Grants[0].ItemID), webEval[string](b, webControl("Dateien öffnen")+".href"))
	b.audit("link-ready")

	b.visit(inv.InviteRedeemURL[:len(inv.InviteRedeemURL)-3] + "?lang=en")
	assert.Equal(t, "This link is incomplete", b.text("h1"))
	b.audit("link-incomplete")
	assert.NotContains(t, site.Log(), "/redeem/"+filepath.Base(inv.InviteRedeemURL)[:20])
}

func TestThePagesWorkWithoutJavaScript(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	site := rig.Start(t, rig.Options{Settings: map[string]string{"OIDC_CLIENT_ID": "guestflow"}})
	b.withoutScripts()
	b.screen(360, "light")

	b.visit(site.URL + "/guests/invite")
	b.signIn("margaret", cloud.Password)
	b.fill("Email addresses", "ada@example.com\nbob@example.com")
	b.fill("Personal message", "Welcome aboard")
	b.follow("Choose Apollo")
	assert.Equal(t, []string{"Can view", "Can edit"}, webEval[[]string](b, `[...document.querySelectorAll(".roles span")].map(e => e.firstChild.data)`),
		"a guest cannot be a manager")
	b.follow("Open Personal")
	b.follow("Open Reviews")
	b.follow("Choose Checklist.md")
	b.follow("Personal")
	b.follow("Choose Talks")
	b.follow("Remove Talks")
	b.follow("Send invitation")
	assert.Regexp(t, `(?s)is invited until.*is invited until`, b.text(webNotice))

	invitations := site.Admin(t).List("$orderby=invitedUserEmailAddress")
	require.Len(t, invitations, 2)
	ada, bob := invitations[0], invitations[1]
	require.Len(t, ada.Grants, 2)
	assert.Equal(t, []string{"Apollo", "Checklist.md"}, []string{ada.Grants[0].Name, ada.Grants[1].Name})
	assert.Equal(t, "Welcome aboard", ada.InvitedUserMessageInfo.CustomizedMessageBody)

	site.Admin(t).AwaitEvent(ada.ID, "mailSent")
	b.follow("ada@example.com")
	b.follow("Resend")
	rig.Eventually(t, "the second mail", func() error { return rig.Want(len(site.Subjects("ada@example.com")) == 2, "not yet") })
	b.follow("All guests")
	b.click("Select ada@example.com")
	b.follow("Withdraw")
	b.follow("Withdraw")
	assert.Equal(t, "deleted", site.Admin(t).Get(ada.ID).State)

	b.visit(ada.InviteRedeemURL)
	assert.Equal(t, "This invitation was withdrawn", b.text("h1"))
	b.visit(bob.InviteRedeemURL)
	b.click("Decline the invitation")
	b.follow("Yes, decline")
	assert.Equal(t, "You have declined the invitation", b.text("h1"))
	site.AwaitMail(t, "margaret@example.org", "has declined")
}

func TestTwoProcessesShareASessionAndItsUpload(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	site := rig.Prepare(t, rig.Options{Postgres: true, Cluster: true, Settings: map[string]string{"OIDC_CLIENT_ID": "guestflow"}})
	second, secondURL := site.Another(t, "api")

	// The balancer is the public address. Each page goes to the process that did not serve the last one.
	var turn atomic.Int64
	backends := []string{site.URL, secondURL}
	proxy := &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		n := turn.Load()
		if r.In.Header.Get("Sec-Fetch-Mode") == "navigate" {
			n = turn.Add(1)
		}
		target, _ := url.Parse(backends[n%2])
		r.SetURL(target)
	}}
	balancer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).EnableFullDuplex() // else a quick answer races with the proxy's last read of the form
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(balancer.Close)
	site.Set("PUBLIC_URL", balancer.URL)
	second.Env["GUESTFLOW_PUBLIC_URL"] = balancer.URL
	site.Start()
	second.Start()

	b.visit(balancer.URL + "/guests/import")
	b.signIn("admin", cloud.Password)
	webUpload(b, "kim@example.com\n")
	b.follow("Invite 1 guest")
	b.follow("Go to the guests")
	assert.Equal(t, []string{"kim@example.com"}, b.texts(webRows))

	site.Kill()
	b.visit(secondURL + "/guests/")
	assert.Equal(t, []string{"kim@example.com"}, b.texts(webRows))
	site.Start()
	b.follow("Sign out")
	b.visit(site.URL + "/guests/")
	assert.Equal(t, "Sign in", b.text("h1"))
}
