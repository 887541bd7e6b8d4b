package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/webextension"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

const (
	webRowNames = ".files-collaborators-collaborator-name"
	webOffers   = ".vs__dropdown-option"
)

// This needs a real OpenCloud with its Web. See CONTRIBUTING.md. It does not run in parallel, as the test of
// the proxy listens on the same two addresses.
func TestARealOpenCloudWebInvitesAGuest(t *testing.T) {
	if os.Getenv("GUESTFLOW_TEST_OPENCLOUD_WEB") != "true" {
		t.Skip("set GUESTFLOW_TEST_OPENCLOUD_WEB=true, _URL, _BACKEND_ADDR and _ISSUER_ADDR for an OpenCloud with the extension")
	}
	for _, name := range []string{"URL", "BACKEND_ADDR", "ISSUER_ADDR"} {
		require.NotEmpty(t, os.Getenv("GUESTFLOW_TEST_OPENCLOUD_"+name), "GUESTFLOW_TEST_OPENCLOUD_%s", name)
	}
	provider, stop := rig.RealCloudsIssuer(t)
	defer stop()
	site := rig.Prepare(t, rig.Options{Real: true, Settings: map[string]string{
		"HTTP_ADDR": os.Getenv("GUESTFLOW_TEST_OPENCLOUD_BACKEND_ADDR"), "BLOCKED_DOMAINS": "blocked.example",
	}})
	site.Set("PUBLIC_URL", site.Cloud.URL)
	site.URL = "http://" + site.Setting("HTTP_ADDR")
	served, err := webextension.ServedVersion(t.Context(), &http.Client{Timeout: time.Minute}, site.Cloud.URL)
	require.NoError(t, err)
	require.Equal(t, webextension.Version(), served, "run guestflow web-extension, and restart OpenCloud")
	site.Start()

	inviter, colleague := site.Cloud.NewInviter(t), site.Cloud.NewMember(t, cloud.RoleUser)
	folder, space := inviter.NewFolder(t, "Plans"), inviter.NewSpace(t, "Orbit")
	inviter.Call(t, http.MethodPut, "/dav/spaces/"+folder.DriveID+"/Plans/agenda.txt", "", http.StatusCreated)
	web := realWeb{openBrowser(t), site, provider}
	t.Cleanup(func() { web.picture("last") })
	web.visit(site.Cloud.URL)
	web.signInAs(inviter)
	address, other := "anna@example.com", rig.Address("bo") // the first is in the README's picture

	t.Log("the share dialog")
	web.openSidebar(folder, "sharing")
	web.typeUntilOffered("x@blocked.example", "This domain is not allowed")
	web.picture("refused")
	web.typeUntilOffered(address, "Invite as a guest: "+address)
	web.picture("offer")
	web.shareWithOffer()
	awaitTexts(web.webBrowser, webRowNames, "Invited: "+address)
	web.openSidebar(folder, "sharing")
	awaitTexts(web.webBrowser, webRowNames, "Invited: "+address)
	web.picture("invited")
	web.pressOn(".files-collaborators-collaborator-role button")
	web.pressOn("#files-recipient-role-drop-btn-" + cloud.Editor)
	inv := site.Admin(t).Await(onlyInvitationTo(t, site, address).ID, "the new role", func(inv resource.Invitation) bool {
		return len(inv.Grants) == 1 && inv.Grants[0].RoleID == cloud.Editor
	})

	t.Log("the guest")
	guestWeb := realWeb{openBrowser(t), site, provider}
	link := site.AwaitMail(t, address, "invites you").Links()[0]
	guestWeb.visit(link)
	guestWeb.pressOn("button[value=accept]")
	site.Receiver.Await(t, inv.ID, "invitation.redeemed")
	guest := site.Arrive(t, inv)
	defer func() { assert.NoError(t, site.Cloud.Admin.DeleteUser(t.Context(), guest.ID)) }()
	guestWeb.visit(link)
	guestWeb.pressOn(`a[href*="/f/"]`)
	guestWeb.signInAs(guest)
	awaitText(guestWeb.webBrowser, "#files-view", "agenda")
	guestWeb.picture("guest")
	awaitTexts(web.webBrowser, webRowNames, guest.Name)
	web.picture("accepted")

	t.Log("who is meant") // Cases 81, 82 and 84.
	long, twin := "maximiliane.mustermann-oberhausen@uni-a.example", "maximiliane.mustermann-oberhausen@uni-b.example"
	site.Cloud.NewAccount(t, "", "jo"+other)
	web.openSidebar(space, "space-share")
	web.typeUntilOffered(other, "Invite as a guest: "+other)
	web.typeUntilOffered(address, guest.Name)
	web.picture("found")
	site.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
	web.typeUntilOffered(address, "Deactivated: "+guest.Name)
	web.picture("deactivated")
	site.Admin(t).Act(inv.ID, "activate", resource.ActionRequest{})
	parent := inviter.NewFolder(t, "Theses")
	site.As(t, inviter).Invite(twin, parent)
	web.openSidebar(parent, "sharing")
	web.typeUntilOffered(`"Muster, Maxi" <`+long+">", "Invite as a guest: ")
	web.picture("pasted")
	web.shareWithOffer()
	awaitTexts(web.webBrowser, webRowNames, "Invited: "+long, "Invited: "+twin)
	assert.Equal(t, "Muster, Maxi", onlyInvitationTo(t, site, long).InvitedUserDisplayName)
	web.until(`[...document.querySelectorAll("` + webRowNames + `")].every(e => e.parentNode.scrollWidth <= e.parentNode.clientWidth)`)
	web.picture("long")
	inviter.Call(t, "MKCOL", "/dav/spaces/"+parent.DriveID+"/Theses/Drafts", "", http.StatusCreated)
	children, err := inviter.Children(t.Context(), opencloud.Resource{DriveID: parent.DriveID, ItemID: parent.ItemID})
	require.NoError(t, err)
	web.openSidebar(resource.Target{DriveID: parent.DriveID, ItemID: children[0].ItemID}, "sharing")
	web.until(`document.querySelectorAll(".files-collaborators-collaborator-shared-via").length === 2`)
	web.picture("inherited")

	t.Log("a space's members")
	web.openSidebar(space, "space-share")
	web.typeUntilOffered(other, "Invite as a guest: "+other)
	web.shareWithOffer()
	awaitText(web.webBrowser, webRowNames, "Invited: "+other)
	web.openSidebar(space, "space-share")
	awaitText(web.webBrowser, webRowNames, "Invited: "+other)
	web.picture("members")

	// Case 83.
	manager, row := site.Cloud.NewInviter(t), `[data-testid="collaborator-user-item-Invited: `+other+`"]`
	web.pressOn(row + " .files-recipient-role-select-btn")
	isOffered := func(roleID string) string {
		return `[...document.querySelectorAll("#files-recipient-role-drop-btn-` + roleID + `")].some(e => e.checkVisibility())`
	}
	web.until(isOffered(cloud.SpaceViewer) + " && !" + isOffered(cloud.SpaceManager))
	web.picture("roles")
	web.press(kb.Escape)
	inviter.Call(t, http.MethodPost, "/graph/v1beta1/drives/"+space.DriveID+"/root/invite", rig.JSON(resource.ShareRequest{
		Recipients: []resource.ShareRecipient{{ObjectID: manager.ID, Type: "user"}}, Roles: []string{cloud.SpaceManager},
	}), http.StatusOK)
	managerWeb := realWeb{openBrowser(t), site, provider}
	managerWeb.visit(site.Cloud.URL)
	managerWeb.signInAs(manager)
	managerWeb.openSidebar(space, "space-share")
	awaitText(managerWeb.webBrowser, row, "Can view")
	managerWeb.until(`[...document.querySelectorAll('` + row + ` button')].every(e => !e.checkVisibility({visibilityProperty: true}))`)
	managerWeb.picture("other-manager")

	web.pressOn(`[data-testid="collaborator-user-item-Invited: ` + other + `"] .collaborator-edit-dropdown-options-btn`)
	web.pressOn(".remove-share")
	invited := onlyInvitationTo(t, site, other)
	web.pressOn(".oc-modal-body-actions-confirm")
	site.Admin(t).AwaitState(invited.ID, "deleted")
	awaitTexts(web.webBrowser, webRowNames, inviter.Name+" (me)", manager.Name)

	t.Log("the panel")
	first, second, ends := rig.Address("cy"), rig.Address("di"), time.Now().AddDate(0, 1, 0).Format(time.DateOnly)
	web.openSidebar(space, "guestflow")
	web.pressOn("#guestflow-addresses")
	web.press(first + ", x@blocked.example, " + second)
	webEval[bool](web.webBrowser, `(e => (e.value = "`+ends+`", e.dispatchEvent(new Event("input"))))(document.querySelector("#guestflow-accessEnds"))`)
	web.picture("panel-form")
	web.pressOn(".guestflow form button")
	awaitTexts(web.webBrowser, ".guestflow li strong", first, second)
	assert.Equal(t, ends, onlyInvitationTo(t, site, first).AccessEndsDateTime.Local().Format(time.DateOnly))
	web.pressOn(".guestflow li:last-child button")
	awaitText(web.webBrowser, ".guestflow", "is invited again until")
	web.picture("panel-list")
	web.pressOn("#_appSwitcherButton")
	web.until(`document.querySelector('#app-switcher-dropdown a[href$="/guests/"]')`)
	web.picture("menu")

	t.Log("ordinary sharing while Guestflow is down")
	site.Stop()
	web.openSidebar(folder, "sharing")
	web.typeUntilOffered(colleague.UserName, colleague.Name)
	web.shareWithOffer()
	awaitTexts(web.webBrowser, webRowNames, guest.Name, colleague.Name)
}

// realWeb is a browser on OpenCloud Web. It finds controls by the ids and classes that Web 4.2 and 7.3 share.
type realWeb struct {
	*webBrowser
	site     *rig.Site
	provider *issuer.Issuer
}

// signInAs fills in the form to which Web leads.
func (w realWeb) signInAs(person rig.Person) {
	w.t.Helper()
	w.provider.AddUser(issuer.Claims{UserName: person.UserName, Name: person.Name, Email: person.Mail}, person.Secret)
	w.until(`document.querySelector("#password")`)
	w.fill("User name", person.UserName)
	w.fill("Password", person.Secret)
	w.click("Sign in")
	w.until(`document.querySelector("#files-view")`)
}

// openSidebar loads Web afresh, with one panel of an item open.
func (w realWeb) openSidebar(item resource.Target, panel string) {
	w.t.Helper()
	id := item.ItemID
	if id == "" {
		id = item.DriveID
	}
	w.until(`!document.querySelector(".oc-modal")`)
	w.visit(w.site.Cloud.URL + "/f/" + id)
	w.until(`document.querySelector("#files-breadcrumb") && !document.querySelector("#app-loading-spinner")`)
	if !webEval[bool](w.webBrowser, `Boolean(document.querySelector("#app-sidebar"))`) { // Web remembers that it was open
		w.pressOn("#files-toggle-sidebar")
	}
	w.pressOn("#sidebar-panel-" + panel + "-select")
	w.until(`document.querySelector("#sidebar-panel-` + panel + ` :is(#files-share-invite-input, .guestflow)")`)
	w.until(`document.getAnimations().every(a => !(a instanceof CSSTransition))`)
}

// pressOn clicks an element with the mouse, once it has stopped moving and nothing covers it.
func (w realWeb) pressOn(selector string) {
	w.t.Helper()
	var at [2]float64
	rig.Eventually(w.t, selector+" to be within reach", func() error {
		before := at
		var err error
		at, err = chromedp.Run(w.ctx, chromedp.Evaluate[[2]float64](`(e => {
			e.scrollIntoView({block: "nearest"});
			const box = e.getBoundingClientRect(), at = [box.x + box.width / 2, box.y + box.height / 2];
			if (!e.contains(document.elementFromPoint(...at))) throw new Error("it is covered");
			return at;
		})([...document.querySelectorAll(`+rig.JSON(selector)+`)].find(e => e.checkVisibility()))`))
		return rig.Want(err == nil && at == before, "it is not: %v", err)
	})
	w.do(chromedp.MouseClickXY(at[0], at[1]))
}

// typeUntilOffered types again if the offer does not come, as the extension stays silent when Guestflow is slow.
func (w realWeb) typeUntilOffered(typed, offer string) {
	w.t.Helper()
	rig.Eventually(w.t, "the offer "+offer, func() error {
		w.pressOn("#files-share-invite-input")
		webEval[bool](w.webBrowser, `(e => (e.focus(), e.select(), true))(document.querySelector("#files-share-invite-input"))`)
		w.press(kb.Backspace + typed)
		offered := false
		for range 30 { // the last search's results stay until this one's have come
			if offered = strings.Contains(w.text(webOffers), offer); offered {
				break
			}
			time.Sleep(100 * time.Millisecond)
		}
		return rig.Want(offered, "Web shows %q", w.text(".vs__dropdown-menu"))
	})
}

func (w realWeb) shareWithOffer() {
	w.t.Helper()
	w.press(kb.Enter)
	w.until(`document.querySelector("#new-collaborators-form-create-button:enabled")`)
	webEval[bool](w.webBrowser, `(document.activeElement.blur(), true)`) // which can move the button
	w.pressOn("#new-collaborators-form-create-button")
}

// picture saves the screen in the directory that GUESTFLOW_TEST_SCREENSHOTS names, if any.
func (w realWeb) picture(name string) {
	w.t.Helper()
	if dir := os.Getenv("GUESTFLOW_TEST_SCREENSHOTS"); dir != "" {
		picture, err := chromedp.Run(w.ctx, chromedp.CaptureScreenshot())
		require.NoError(w.t, err)
		require.NoError(w.t, os.WriteFile(filepath.Join(dir, "web-"+name+".png"), picture, 0o600))
	}
}
