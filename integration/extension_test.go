package integration

import (
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestTheShareDialogInvitesGuests(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	for _, loader := range []string{"requirejs", "federation"} {
		t.Run(loader, func(t *testing.T) {
			h, inviter := openExtensionHost(t, site), site.Cloud.NewInviter(t)
			for _, c := range []struct {
				item      resource.Target
				otherRole string
				members   []string
			}{
				{inviter.NewFolder(t, "Plans"), cloud.Editor, nil},
				{inviter.NewFile(t, "budget.ods"), cloud.FileEditor, nil},
				{inviter.NewSpace(t, "Orbit"), cloud.SpaceViewer, []string{inviter.Name}},
			} {
				address, ends := rig.Address("anna+tag"), time.Now().UTC().AddDate(0, 2, 0).Truncate(24*time.Hour)
				row := "Invited: " + address
				h.open(inviter, hostSession{Loader: loader}, c.item)
				assert.Equal(t, []string{"Invite as a guest: " + address, "Gets an invitation by mail"}, h.awaitOffer(address))
				h.enterText("New role", c.item.RoleID)
				h.enterText("New end", ends.Format(time.DateOnly))
				h.invite(address)
				h.awaitRows(append(c.members, row)...)
				inv := onlyInvitationTo(t, site, address)
				require.Len(t, inv.Grants, 1)
				c.item.ExpirationDateTime = ends
				assert.Equal(t, c.item, inv.Grants[0].Target)
				site.AwaitMail(t, address, "invites you")

				h.reload()
				h.awaitRows(append(c.members, row)...)
				h.enterText("Change "+row, c.otherRole)
				h.until(`document.querySelector("#rows li:last-child .name").dataset.role === ` + rig.JSON(c.otherRole))
				inv.Grants[0].RoleID = c.otherRole
				assert.Equal(t, inv.Grants, site.Admin(t).Get(inv.ID).Grants)

				guest := site.Arrive(t, inv)
				h.comeBack()
				h.awaitRows(append(c.members, guest.Name)...)
				assert.True(t, guest.Sees(t, c.item))
				h.click("Unshare " + guest.Name)
				h.awaitRows(c.members...)
				assert.False(t, guest.Sees(t, c.item))
				assert.Empty(t, h.text("#messages"))
			}
		})
	}

	t.Run("removing the last grant ends the invitation", func(t *testing.T) {
		h, inviter, address := openExtensionHost(t, site), site.Cloud.NewInviter(t), rig.Address("bo")
		first, second := inviter.NewFolder(t, "One"), inviter.NewFolder(t, "Two")
		inv := site.As(t, inviter).Invite(address, first, second)
		h.open(inviter, hostSession{}, first, second)
		for _, step := range []struct{ item, state string }{{"Item 1", "pending"}, {"Item 2", "deleted"}} {
			h.click(step.item)
			h.awaitRows("Invited: " + address)
			h.click("Unshare Invited")
			h.awaitRows()
			assert.Equal(t, step.state, site.Admin(t).Get(inv.ID).State)
		}
		assert.Empty(t, h.text("#messages"))
	})

	// Case 66.
	t.Run("a share keeps its end until that is taken away", func(t *testing.T) {
		h, inviter, address := openExtensionHost(t, site), site.Cloud.NewInviter(t), rig.Address("bo")
		folder := inviter.NewFolder(t, "Plans")
		folder.ExpirationDateTime = time.Now().UTC().AddDate(0, 2, 0).Truncate(24 * time.Hour)
		inv := site.As(t, inviter).Invite(address, folder)
		h.open(inviter, hostSession{}, folder)
		h.awaitRows("Invited: " + address)
		h.awaitOffer(address)
		h.invite(address)
		awaitText(h.webBrowser, "#messages", `The share of "Plans" keeps its end`)
		assert.Equal(t, folder.ExpirationDateTime, site.Admin(t).Get(inv.ID).Grants[0].ExpirationDateTime)

		webEval[bool](h.webBrowser, `web.useClientService().graphAuthenticated.permissions.updatePermission(`+rig.JSON(folder.DriveID)+`, `+
			rig.JSON(folder.ItemID)+`, "guestflow-own-0-`+inv.Grants[0].ID+`", {expirationDateTime: null}).then(Boolean)`)
		assert.Zero(t, site.Admin(t).Get(inv.ID).Grants[0].ExpirationDateTime)
	})

	// Case 84.
	t.Run("a row belongs to its item, and is inherited below it", func(t *testing.T) {
		h, inviter := openExtensionHost(t, site), site.Cloud.NewInviter(t)
		first, second := inviter.NewFolder(t, "One"), inviter.NewFolder(t, "Two")
		anna, bo := rig.Address("anna"), rig.Address("bo")
		site.As(t, inviter).Invite(anna, first)
		site.As(t, inviter).Invite(bo, second)

		// The answer about the first item arrives only when the second is on show, with the first as its ancestor.
		guestflow, release, answered := forwardTo(t, site.URL), make(chan struct{}), make(chan struct{}, 10)
		h.guestflow.Store(new(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Query().Get("itemId") == first.ItemID {
				select {
				case <-release:
				case <-r.Context().Done():
				}
				defer func() { answered <- struct{}{} }()
			}
			guestflow.ServeHTTP(w, r)
		})))
		h.open(inviter, hostSession{Items: []hostItem{{Target: first}, {Target: second, ParentID: first.ItemID}}})
		h.click("Item 2")
		h.awaitRows("Invited: " + bo)
		close(release)
		<-answered
		h.awaitRows("Invited: "+bo, "Invited: "+anna)
		assert.Equal(t, []string{"Invited: " + anna}, h.texts("#rows li:has(i) .name"))
		h.click("Item 1")
		h.awaitRows("Invited: " + anna)
		assert.Empty(t, h.texts("#rows i"))
	})

	// Case 83.
	t.Run("a refused role does not stay in the row", func(t *testing.T) {
		h, inviter := openExtensionHost(t, site), site.Cloud.NewInviter(t)
		space, address := inviter.NewSpace(t, "Nova"), rig.Address("di")
		inv := site.As(t, inviter).Invite(address, space)
		h.open(inviter, hostSession{}, space)
		h.awaitRows(inviter.Name, "Invited: "+address)
		h.enterText("Change Invited", cloud.SpaceManager)
		awaitText(h.webBrowser, "#messages", "The guest service refused this")
		h.until(webControl("Change Invited") + ".value === " + rig.JSON(inv.Grants[0].RoleID))
		assert.Equal(t, inv.Grants, site.Admin(t).Get(inv.ID).Grants)
	})

	// Case 83.
	t.Run("another manager sees the row, and cannot change it", func(t *testing.T) {
		h, inviter, address := openExtensionHost(t, site), site.Cloud.NewInviter(t), rig.Address("cy")
		space, manager := inviter.NewSpace(t, "Comet"), site.Cloud.NewInviter(t)
		inviter.Call(t, http.MethodPost, "/graph/v1beta1/drives/"+space.DriveID+"/root/invite", rig.JSON(resource.ShareRequest{
			Recipients: []resource.ShareRecipient{{ObjectID: manager.ID, Type: "user"}}, Roles: []string{cloud.SpaceManager},
		}), http.StatusOK)
		inv := site.As(t, inviter).Invite(address, space)
		h.open(manager, hostSession{}, space)
		h.awaitRows(inviter.Name, manager.Name, "Invited: "+address)
		h.until(`[...document.querySelectorAll("#rows li:last-child :is(select, button)")].every(e => !e.checkVisibility({visibilityProperty: true}))`)

		// In a Web whose markup the style sheet does not know, the controls say why they cannot work.
		webEval[bool](h.webBrowser, `document.querySelector("#guestflow-dialog-style").disabled = true`)
		h.enterText("Change Invited", cloud.SpaceViewer)
		h.click("Unshare Invited")
		reason := inviter.Name + " invited this guest. Ask them to make the change."
		awaitTexts(h.webBrowser, "#messages p", reason, "The dialog failed.", reason, "The dialog failed.")
		assert.Equal(t, inv.Grants, site.Admin(t).Get(inv.ID).Grants)
	})
}

func TestWhatTheShareDialogOffers(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"BLOCKED_DOMAINS": "blocked.example"}})
	h := openExtensionHost(t, site)
	inviter, member := site.Cloud.NewInviter(t), site.Cloud.NewMember(t, cloud.RoleUser)
	folder, address := inviter.NewFolder(t, "Plans"), rig.Address("anna")

	// A search for a member's name is none of Guestflow's business.
	h.open(inviter, hostSession{}, folder)
	assert.Equal(t, member.Name, h.search(member.UserName)[0])
	assert.Empty(t, h.search("nobody@"))
	assert.Zero(t, h.calls("/invitations/check")+h.calls("/invitations/read"))
	site.Cloud.Admin.Call(t, http.MethodPost, "/graph/v1.0/groups", `{"displayName":"team@example.net"}`, http.StatusCreated)
	assert.Equal(t, []string{"team@example.net", ""}, h.search("team@example.net"))

	assert.Equal(t, []string{"Cannot invite: x@blocked.example", "This domain is not allowed"}, h.awaitOffer("x@blocked.example"))
	h.invite("x@blocked.example")
	awaitText(h.webBrowser, "#messages", "blocked.example")
	assert.Empty(t, site.Admin(t).List(""))

	// A page that searches only users, as the admin's list does, gets none that is made up.
	assert.Zero(t, webEval[int](h.webBrowser, `web.useClientService().graphAuthenticated.users.listUsers({search: '"x@example.com"'}).then(found => found.length)`))

	for _, c := range []struct{ language, offer, reason, menu string }{
		{"de", "Als Gast einladen: ", "Diese Domain ist nicht erlaubt", "Gäste"},
		{"fr", "Ajouter comme invité\u00a0: ", "Ce domaine n’est pas autorisé", "Invités"},
		{"pt_BR", "Invite as a guest: ", "This domain is not allowed", "Guests"},
	} {
		webEval[string](h.webBrowser, "web.language.current = "+rig.JSON(c.language))
		assert.Equal(t, c.offer+address, h.awaitOffer(address)[0])
		assert.Equal(t, c.reason, h.awaitOffer("x@blocked.example")[1])
		awaitTexts(h.webBrowser, "nav > *", c.menu)
	}
	assert.Equal(t, site.URL+"/guests/", webEval[string](h.webBrowser, `document.querySelector("#app-menu").href`))

	h.open(inviter, hostSession{GuestLinks: true}, folder)
	assert.Equal(t, []string{"Invite as a guest: " + address, "Gets an invitation by mail", "Guest link for " + address, ""}, h.awaitOffer(address))

	h.open(member, hostSession{}, member.NewFolder(t, "Own"))
	assert.Equal(t, []string{"Cannot invite: " + address, "You may not invite guests"}, h.awaitOffer(address))
	h.openPanel()
	assert.Contains(t, h.text(".guestflow"), "You may not invite guests")
	assert.Empty(t, h.texts("nav > *, .guestflow form"))

	h.open(site.Cloud.Admin, hostSession{}, site.Cloud.Admin.NewFolder(t, "Office"))
	awaitTexts(h.webBrowser, "#app-menu, #admin-menu", "Guests", "Guests")
}

func TestOrdinarySharingSurvivesGuestflow(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	h := openExtensionHost(t, site)
	inviter, colleague := site.Cloud.NewInviter(t), site.Cloud.NewMember(t, cloud.RoleUser)
	folder := inviter.NewFolder(t, "Plans")
	site.As(t, inviter).Invite(rig.Address("anna"), folder)
	answer := func(status int, contentType, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", contentType)
			w.WriteHeader(status)
			_, _ = io.WriteString(w, body)
		}
	}
	shareAndUnshare := func() {
		h.click(h.search(colleague.UserName)[0])
		h.click("Share")
		h.awaitRows(colleague.Name)
		h.enterText("Change "+colleague.Name, cloud.Editor)
		h.until(`document.querySelector("#rows .name").dataset.role === ` + rig.JSON(cloud.Editor))
		assert.True(t, colleague.Sees(t, folder))
		h.click("Unshare " + colleague.Name)
		h.awaitRows()
		assert.Empty(t, h.search(rig.Address("bo")))
		assert.Empty(t, h.texts("#messages p, nav > *, #open-guestflow"))
	}

	for fault, handler := range map[string]http.HandlerFunc{
		"a broken connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"no route":            answer(http.StatusNotFound, "text/plain", "404 page not found"),
		"a refusal":           answer(http.StatusUnauthorized, "application/json", `{"error":{"code":"unauthenticated","message":"no"}}`),
		"a page":              answer(http.StatusOK, "text/html", "<h1>Welcome</h1>"),
		"null":                answer(http.StatusOK, "application/json", "null"),
		"wrong types": answer(http.StatusOK, "application/json", `{"id":"x","isAdmin":true,"isGuest":false,"mayInvite":true,`+
			`"dashboardUrl":"javascript:alert(1)","allowed":"yes","value":[null,{"id":7,"roles":{}}]}`),
	} {
		t.Log("Guestflow answers with", fault)
		h.guestflow.Store(&handler)
		h.open(inviter, hostSession{}, folder)
		shareAndUnshare()
	}

	// While Guestflow answers nothing, a call of the Graph client ends as soon as OpenCloud has answered it. The page's
	// timers are stopped here, so that a call which waited even briefly would never end.
	h.guestflow.Store(new(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})))
	h.open(inviter, hostSession{}, folder, folder)
	webEval[bool](h.webBrowser, `(realTimeout => Boolean(window.setTimeout = (run, ms) => ms > 0 ? 0 : realTimeout(run)))(setTimeout.bind(window))`)
	h.click("Item 2")
	h.until(`document.querySelector("#dialog")`)
	h.click(h.search(colleague.UserName)[0])
	h.click("Share")
	h.awaitRows(colleague.Name)
	h.click("Unshare " + colleague.Name)
	h.awaitRows()
	h.reload()
	shareAndUnshare()

	// A guest who was chosen before the outage fails alone, and with the reason.
	h.guestflow.Store(nil)
	h.open(inviter, hostSession{}, inviter.NewFolder(t, "Other"))
	h.click(h.awaitOffer(rig.Address("cy"))[0])
	h.click(h.search(colleague.UserName)[0])
	site.Stop()
	h.click("Share")
	h.awaitRows(colleague.Name)
	awaitTexts(h.webBrowser, "#messages p", "The guest service is not answering. Try again later.", "The dialog failed.")
	h.open(inviter, hostSession{}, folder)
	shareAndUnshare()
}
