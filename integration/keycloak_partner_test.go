package integration

import (
	"encoding/json"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
)

const askTheInviter = "Ask the person who invited you"

// atPartner signs in on the partner's page, to which the browser is on its way.
func (v *keycloakVisitor) atPartner(acme *keycloaktest.Realm, userName string) {
	v.t.Helper()
	v.until(`location.href.startsWith(` + rig.JSON(acme.Issuer()+"/") + `)`)
	v.see("Sign in to your account", "partner-sign-in")
	v.signInAt(userName, keycloaktest.Password)
}

// comeAs signs in through the partner without a browser, and returns how that ends.
func (s *keycloakSite) comeAs(t *testing.T, userName string) string {
	t.Helper()
	visit := keycloaktest.OpenLink(t, s.web.AuthCodeURL("state", oauth2.SetAuthURLParam("kc_idp_hint", "acme")))
	return visit.Submit(url.Values{"username": {userName}, "password": {keycloaktest.Password}})
}

// forgetPassword returns the page behind the link that "Forgot password" mails.
func (s *keycloakSite) forgetPassword(t *testing.T, address string) string {
	t.Helper()
	visit := keycloaktest.OpenLink(t, s.realm.Issuer()+"/login-actions/reset-credentials")
	visit.Submit(url.Values{"username": {address}})
	return visit.Follow(s.AwaitMail(t, address, "Reset password").Links()[0])
}

func (s *keycloakSite) linksOf(address string) (links []json.RawMessage) {
	s.realm.Call(http.MethodGet, "/users/"+s.realm.User(address).ID+"/federated-identity", nil, &links)
	return links
}

func TestOnlyAnInvitedGuestSignsInThroughTheirPartner(t *testing.T) {
	t.Parallel()
	s := newKeycloakSite(t, true)
	acme := keycloaktest.Start(t, keycloaktest.Options{Unprepared: true})
	s.realm.AddPartner("acme", "Acme", acme.Admin)
	s.prepareAndStart(t, map[string]string{"KEYCLOAK_PARTNERS": "partner.example=acme", "KEYCLOAK_SECOND_FACTOR": "totp"})
	v := s.inviteVisitor(t, openBrowser(t), "anna")
	employee, seconded := s.realm.AddUser("mona", "mona@example.org", "/users"), s.realm.AddUser("sam", "sam@partner.example", "/users")

	t.Log("Accept leads to the partner, where someone has the guest's address without proof")
	acme.AddUser("anna", v.address)
	acme.Edit(v.address, func(u *keycloaktest.User) { u.EmailVerified = false })
	v.accept()
	v.atPartner(acme, "anna")
	v.see(askTheInviter, "partner-refused")
	v.visit(v.link)
	v.see("Sign in at Acme", "partner")
	assert.Contains(t, v.text(".contact"), s.inviter.Mail)

	t.Log("Nobody else gets in")
	var before, after int
	s.realm.Call(http.MethodGet, "/users/count", nil, &before)
	for _, stranger := range []struct{ who, name, address string }{
		{"uninvited", "bob", "bob@partner.example"},
		{"an employee's namesake", employee.Username, "mona@partner.example"},
		{"the guest's namesake", s.realm.User(v.address).Username, "namesake@partner.example"},
		{"an employee's address", "eve", employee.Email},
		{"an employee's address at the partner's domain", "sam", seconded.Email},
	} {
		acme.AddUser(stranger.name, stranger.address)
		assert.Contains(t, s.comeAs(t, stranger.name), askTheInviter, stranger.who)
	}
	s.realm.Call(http.MethodGet, "/users/count", nil, &after)
	assert.Equal(t, before, after)
	for _, address := range []string{employee.Email, seconded.Email, v.address} {
		assert.Empty(t, s.linksOf(address), address)
	}
	assert.Equal(t, "pending", s.Admin(t).Get(v.inv.ID).State)

	t.Log("The guest does, with one mail and no password")
	acme.Edit(v.address, func(u *keycloaktest.User) { u.EmailVerified = true })
	assert.Len(t, s.Subjects(v.address), 1)
	v.forgetSessions()
	v.visit(v.link)
	v.follow("Go to Acme")
	v.atPartner(acme, "anna")
	v.seeFolder()
	assert.Equal(t, "Acme", s.Admin(t).Get(v.inv.ID).HomeOrganization)
	assert.Contains(t, s.AwaitMail(t, v.address, "is ready").Text(), "with your account at Acme")

	t.Log(`"Forgot password" gives them none, and still serves the staff`)
	assert.Contains(t, s.forgetPassword(t, v.address), "have no password here")
	assert.Contains(t, s.forgetPassword(t, employee.Email), `name="password-new"`)

	t.Log("A new address drops the link")
	v.address = s.bridge.address("anna.berg")
	move := `{"resetRedemption":true,"invitedUserEmailAddress":"` + v.address + `","invitedUser":{"id":"` + s.Admin(t).Get(v.inv.ID).InvitedUser.ID + `"}}`
	moved := s.Admin(t).Do(http.MethodPost, rig.Invitations, move)
	require.Less(t, moved.Status, http.StatusMultipleChoices, "%s", moved.Body)
	s.Answer(t, s.AwaitMail(t, v.address, "").Links()[0], "accept")
	rig.Eventually(t, "the new address", func() error { return rig.Want(s.realm.User(v.address).ID != "", "Keycloak lacks it") })
	assert.Contains(t, s.comeAs(t, "anna"), askTheInviter)
	acme.AddUser("berg", v.address)
	assert.Contains(t, s.comeAs(t, "berg"), s.web.RedirectURL+"?state=")
	assert.Len(t, s.linksOf(v.address), 1)

	t.Log("An admin gives them a password instead")
	s.Admin(t).Act(v.inv.ID, "give-password", resource.ActionRequest{})
	s.Admin(t).Await(v.inv.ID, "the change to show", func(inv resource.Invitation) bool { return inv.HomeOrganization == "" })
	assert.Contains(t, s.comeAs(t, "berg"), askTheInviter)
	keycloaktest.OpenLink(t, s.AwaitMail(t, v.address, "Update Your Account").Links()[0]).Finish()
	assert.True(t, s.takesPassword(v.address, keycloaktest.Password))
}
