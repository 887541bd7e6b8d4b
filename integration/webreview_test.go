package integration

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func webChooseLanguage(t *testing.T, p rig.Person, language string) {
	p.Call(t, http.MethodPatch, "/graph/v1.0/me", `{"preferredLanguage":"`+language+`"}`, http.StatusOK)
}

// This journey also runs against the OpenCloud that the test variables name.
func TestASponsorReviewsTheirGuestsInGerman(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	site := rig.Start(t, rig.Options{Real: true, Settings: map[string]string{"ACCESS_TTL": "90d"}})
	sponsor, admin := site.Cloud.NewInviter(t), site.Admin(t)
	webChooseLanguage(t, sponsor, "de")
	invite := func(name string, grants ...resource.Target) resource.Invitation {
		inv := site.As(t, sponsor).InviteWith(resource.InviteRequest{
			InvitedUserEmailAddress: rig.Address(name), AccessEndsDateTime: time.Now().AddDate(0, 0, 5), Grants: grants,
		})
		site.Arrive(t, inv)
		return inv
	}
	stays, leaves := invite("anna", sponsor.NewFolder(t, "Pläne"), sponsor.NewSpace(t, "Orbit")), invite("kim")

	b.visit(site.URL + "/guests/review")
	b.signInAs(sponsor)
	assert.Equal(t, "Ihre Gäste prüfen", b.text("h1"))
	assert.Equal(t, []string{"Orbit", "Pläne"}, b.texts(".items li > span > bdi"))
	assert.Contains(t, b.text(".items small"), "Kann ansehen")
	b.audit("review-de")
	b.follow("Gäste")
	b.audit("inviter-list-de")
	b.follow("Einladen")
	for _, button := range []string{"Persönlich öffnen", "Pläne auswählen"} {
		b.replacing(`document.getElementById("picker")`, func() { b.click(button) })
	}
	b.audit("invite-de")

	b.follow("Prüfen")
	b.follow("Verlängern: " + stays.InvitedUserEmailAddress)
	assert.WithinDuration(t, time.Now().AddDate(0, 0, 90), admin.Get(stays.ID).AccessEndsDateTime, 24*time.Hour)
	b.follow("Zugang jetzt beenden")
	b.audit("end-de")
	b.follow("Zugang jetzt beenden")
	assert.Equal(t, "Keine Prüfung ist fällig", b.text(".empty h2"))
	ended := admin.AwaitState(leaves.ID, "inactive")
	user, _ := site.Cloud.Account(t, ended.InvitedUser.ID)
	assert.False(t, user.Enabled)
}

// This journey also runs against the OpenCloud that the test variables name.
func TestAnAdminSettlesAdoptsAndSetsEndDatesInFrench(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	site := rig.Start(t, rig.Options{Real: true})
	chief, inviter, admin := site.Cloud.NewMember(t, cloud.RoleAdmin), site.Cloud.NewInviter(t), site.Admin(t)
	webChooseLanguage(t, chief, "fr")
	folder, doubtful := inviter.NewFolder(t, "Plans"), site.Cloud.NewAccount(t, "", rig.Unique("luc")+"@elsewhere.example")
	inv := site.As(t, inviter).Invite(rig.Address("luc"), folder)
	require.Equal(t, http.StatusOK, site.Accept(t, inv.ID, resource.ActionRequest{UserID: doubtful.ID}).Status)
	admin.AwaitEvent(inv.ID, "accountUndecided")
	handMade := site.Cloud.NewMember(t, cloud.RoleGuest)

	b.visit(site.URL + "/guests/invitations/" + inv.ID)
	b.signInAs(chief)
	b.audit("undecided-fr")
	b.follow("C’est celui d’un invité")
	admin.AwaitEvent(inv.ID, "grantApplied")
	assert.True(t, doubtful.Sees(t, folder))

	b.follow("Tous les invités")
	b.follow("Reprendre des comptes")
	webEval[bool](b, `document.querySelector('[value="`+handMade.ID+`"]').checked = true`)
	b.fill("Responsable", inviter.UserName) //nolint:misspell // French
	b.audit("adopt-fr")
	b.follow("Reprendre la sélection")
	assert.Contains(t, b.text(webNotice), "est repris et actif")

	b.click("Tout sélectionner")
	b.follow("Fixer la date de fin")
	b.fill("Dernier jour d’accès", "2099-06-30")
	b.audit("set-end-fr")
	b.follow("Fixer la date de fin")
	assert.Equal(t, []string{"Fin le 30 juin 2099", "Fin le 30 juin 2099"}, b.texts(".guests .end"))
	b.audit("dashboard-fr")
	for _, guest := range admin.List("") {
		assert.Equal(t, inviter.ID, guest.Sponsor.ID)
		assert.Equal(t, "2099-06-30T23:59:59Z", guest.AccessEndsDateTime.Format(time.RFC3339))
	}
}
