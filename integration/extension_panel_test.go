package integration

import (
	"net/http"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestTheGuestsPanel(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"BLOCKED_DOMAINS": "blocked.example", "ACCESS_TTL": "2160h"}})

	t.Run("several addresses, with a message, a language and end dates", func(t *testing.T) {
		h, inviter := openExtensionHost(t, site), site.Cloud.NewInviter(t)
		anna, bo, cy := rig.Address("anna"), rig.Address("bo"), rig.Address("cy")
		space := inviter.NewSpace(t, "Orbit")
		h.open(inviter, hostSession{Loader: "requirejs"}, space)
		h.openPanel()
		awaitText(h.webBrowser, ".guestflow", "Nobody is waiting")
		assert.ElementsMatch(t, []string{cloud.SpaceViewer, cloud.SpaceEditor},
			webEval[[]string](h.webBrowser, `[...document.querySelector("#guestflow-roleId").options].map(o => o.value)`))

		shareEnds, accessEnds := time.Now().AddDate(0, 0, 20).Format(time.DateOnly), time.Now().AddDate(0, 0, 40).Format(time.DateOnly)
		h.enterText("Mail addresses", `"Lee, Anna" <`+anna+">; x@blocked.example\n"+bo+" "+cy+", no address,"+bo)
		h.enterText("Role", cloud.SpaceEditor)
		h.enterText("Personal message", "Bis Montag!")
		h.enterText("Language", "de")
		h.enterText("Share ends", shareEnds)
		h.enterText("Guest’s access ends", accessEnds)
		h.click("Invite")
		for _, line := range []string{
			anna + " is invited until ", bo + " is invited until ", cy + " is invited until ",
			"x@blocked.example was not invited: This domain is not allowed", "no address was not invited: This is not a valid address",
		} {
			awaitText(h.webBrowser, ".guestflow form [role=status]", line)
		}
		awaitTexts(h.webBrowser, ".guestflow li strong", anna, bo, cy)
		h.awaitRows(inviter.Name, "Invited: "+anna, "Invited: "+bo, "Invited: "+cy)
		assert.Equal(t, "x@blocked.example\nno address", h.value("Mail addresses"))

		inv := onlyInvitationTo(t, site, anna)
		assert.Equal(t, accessEnds+" 23:59:59", inv.AccessEndsDateTime.Local().Format(time.DateTime))
		assert.Equal(t, shareEnds+" 23:59:59", inv.Grants[0].ExpirationDateTime.Local().Format(time.DateTime))
		assert.Equal(t, cloud.SpaceEditor, inv.Grants[0].RoleID)
		assert.Equal(t, "de", inv.InvitedUserMessageInfo.MessageLanguage)
		assert.Contains(t, site.AwaitMail(t, anna, "").Text(), "Bis Montag!")
		h.audit("extension-panel")

		h.enterText("Mail addresses", anna)
		h.click("Invite")
		awaitText(h.webBrowser, ".guestflow form .guestflow-note", "Nothing was sent or changed")

		// The last day that the form offers is one that Guestflow takes.
		last := rig.Address("last")
		h.enterText("Mail addresses", last)
		h.enterText("Guest’s access ends", webEval[string](h.webBrowser, `document.querySelector("#guestflow-accessEnds").max`))
		h.click("Invite")
		awaitText(h.webBrowser, ".guestflow", last+" is invited until ")
		assert.WithinDuration(t, time.Now().Add(2160*time.Hour), onlyInvitationTo(t, site, last).AccessEndsDateTime, 24*time.Hour)
	})

	t.Run("by keyboard, where the dialog is not as expected", func(t *testing.T) {
		h, inviter, address := openExtensionHost(t, site), site.Cloud.NewInviter(t), rig.Address("anna")
		h.open(inviter, hostSession{OtherGraph: true, Language: "fr"}, inviter.NewFolder(t, "Plans"))
		assert.Empty(t, h.search(address))
		assert.Zero(t, h.calls("/invitations/check"))
		activate := func(name string) {
			h.tabTo(name)
			h.press(kb.Enter)
		}
		h.until(`document.querySelector("#open-guestflow")`)
		activate("Invités")
		h.until(`document.querySelector("#guestflow-style")?.sheet`)
		h.tabTo("Adresses e-mail")
		h.press(address)
		activate("Inviter")
		awaitTexts(h.webBrowser, ".guestflow li strong", address)
		inv := onlyInvitationTo(t, site, address)
		assert.Equal(t, "fr", inv.InvitedUserMessageInfo.MessageLanguage)
		site.AwaitMail(t, address, "")

		h.tabTo("Rôle : " + address)
		h.press(kb.ArrowDown)
		awaitText(h.webBrowser, ".guestflow", "qui attend "+address+" a été modifié")
		assert.NotEqual(t, inv.Grants[0].RoleID, site.Admin(t).Get(inv.ID).Grants[0].RoleID)

		activate("Renvoyer")
		rig.Eventually(t, "a second mail", func() error { return rig.Want(len(site.Mail.To(address)) == 2, "%q", site.Subjects(address)) })
		h.press(kb.Enter)
		awaitText(h.webBrowser, ".guestflow", "Une limite est atteinte")

		activate("Retirer")
		h.until(`document.activeElement.innerText === "Annuler"`)
		assert.Equal(t, "pending", site.Admin(t).Get(inv.ID).State)
		activate("Oui, retirer")
		awaitText(h.webBrowser, ".guestflow", "Personne n’attend")
		assert.Equal(t, "En attente d’accès", webEval[string](h.webBrowser, "document.activeElement.innerText"))
		assert.Equal(t, "deleted", site.Admin(t).Get(inv.ID).State)
		assert.Empty(t, h.texts("#rows li"))
	})

	t.Run("why something failed, as text", func(t *testing.T) {
		const hostile = `<img src=x onerror="document.title='run'"> {address} $&`
		h, inviter := openExtensionHost(t, site), site.Cloud.NewInviter(t)
		site.Cloud.Admin.Call(t, http.MethodPatch, "/graph/v1.0/users/"+inviter.ID, `{"displayName":`+rig.JSON(hostile)+`}`, http.StatusOK)
		folder, bounced := inviter.NewFolder(t, "Plans"), rig.Address("o'neil&amp{name}")
		site.Mail.Refuse(bounced, 550, "<b>no such mailbox</b>")
		inv := site.As(t, inviter).InviteWith(resource.InviteRequest{
			InvitedUserEmailAddress: bounced, InvitedUserDisplayName: hostile, Grants: []resource.Target{folder},
		})
		site.Admin(t).Await(inv.ID, "the bounce", func(inv resource.Invitation) bool { return len(inv.Attention) > 0 })

		h.open(inviter, hostSession{}, folder)
		h.awaitRows("Failed: " + bounced)
		h.openPanel()
		awaitText(h.webBrowser, ".guestflow li", "The invitation mail could not be delivered.")
		assert.Contains(t, h.text(".guestflow li"), "<b>no such mailbox</b>")
		assert.Contains(t, h.text(".guestflow li"), "Invited by "+hostile+" on ")
		h.enterText("Mail addresses", hostile)
		h.click("Invite")
		awaitText(h.webBrowser, ".guestflow form", hostile+" was not invited")
		assert.Empty(t, h.texts("main img, main b"))
	})

	t.Run("a share that failed is tried again", func(t *testing.T) {
		h, inviter, address := openExtensionHost(t, site), site.Cloud.NewInviter(t), rig.Address("anna")
		folder := inviter.NewFolder(t, "Plans")
		inv := site.As(t, inviter).Invite(address, folder)
		site.Cloud.Gate.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
			isShare := r.Method == http.MethodPost && r.URL.Path == "/graph/v1beta1/drives/"+folder.DriveID+"/items/"+folder.ItemID+"/invite"
			if isShare {
				http.Error(w, `{"error":{"code":"accessDenied","message":"no"}}`, http.StatusForbidden)
			}
			return isShare
		})
		guest := site.Cloud.NewAccount(t, "", address)
		require.Equal(t, http.StatusOK, site.Accept(t, inv.ID, resource.ActionRequest{UserID: guest.ID}).Status)
		inv = site.Admin(t).Await(inv.ID, "the failure", func(inv resource.Invitation) bool { return inv.Grants[0].State == "failed" })
		site.Cloud.Gate.Intercept(nil)

		h.open(inviter, hostSession{}, folder)
		h.awaitRows("Failed: " + address)
		h.openPanel()
		awaitText(h.webBrowser, ".guestflow li", "The share could not be made.\n"+inv.Grants[0].Error)
		h.click("Try again")
		h.awaitRows(guest.Name)
		assert.True(t, guest.Sees(t, folder))
	})
}
