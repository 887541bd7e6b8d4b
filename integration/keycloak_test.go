package integration

import (
	"html"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/api/enums/v1"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
	"github.com/guestflow/guestflow/workflows"
)

const guestsOwnPassword = "Chosen-By-Anna-2027-!!-Long"

func TestAGuestLivesOnARealKeycloakWithOneMailBeforeTheFolder(t *testing.T) {
	t.Parallel()
	for name, withLDAP := range map[string]bool{"with slapd": true, "with its own users": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newKeycloakSite(t, withLDAP)
			s.realm.Call(http.MethodPut, "", map[string]string{
				"passwordPolicy": keycloaktest.CheapHashing + " and length(24) and specialChars(4) and digits(3) and regexPattern(.*[!@#$%&*].*)",
			}, nil)
			s.prepareAndStart(t, map[string]string{"KEYCLOAK_SECOND_FACTOR": "totp"})
			v := s.inviteVisitor(t, openBrowser(t), "o'brien+plans")

			t.Log("From our mail to the folder")
			v.accept()
			v.see("Your one-time password", "")
			if withLDAP {
				v.audit("link-password")
				v.screen(390, "light")
			}
			oneTime := v.copyPassword()
			require.True(t, s.takesPassword(v.address, oneTime))
			v.follow("Go to the sign-in")
			v.pastePassword()
			v.enrolAuthenticator()
			assert.Equal(t, "pending", s.Admin(t).Get(v.inv.ID).State)
			assert.Len(t, s.Subjects(v.address), 1)
			v.choosePassword(guestsOwnPassword)
			v.seeFolder()
			assert.False(t, s.takesPassword(v.address, oneTime))
			s.assertKeptSecret(t, v.inv, oneTime)
			s.Admin(t).Await(v.inv.ID, "the sign-in to be noted", func(inv resource.Invitation) bool { return !inv.LastSignInDateTime.IsZero() })

			t.Log("A deactivation ends the session")
			s.Admin(t).Act(v.inv.ID, "deactivate", resource.ActionRequest{})
			assert.Empty(t, s.Admin(t).AwaitState(v.inv.ID, "deactivated").Attention)
			rig.Eventually(t, "the lock", func() error { return rig.Want(!s.realm.User(v.address).Enabled, "there is none") })
			v.openFolder()
			v.signInAt(v.address, guestsOwnPassword)
			v.see("Account is disabled", "disabled")

			t.Log("An activation, and a sign-in with both factors")
			s.Admin(t).Act(v.inv.ID, "activate", resource.ActionRequest{})
			s.Admin(t).AwaitState(v.inv.ID, "active")
			rig.Eventually(t, "the unlock", func() error { return rig.Want(s.realm.User(v.address).Enabled, "there is none") })
			v.openFolder()
			v.signInAt(v.address, guestsOwnPassword)
			v.see("One-time code", "code")
			v.giveCode()
			v.seeFolder()

			t.Log("A deletion")
			bridgeDelete(t, s.Site, v.inv.ID)
			assert.Empty(t, s.Admin(t).AwaitState(v.inv.ID, "deleted").Attention)
			rig.Eventually(t, "the account to go", func() error { return rig.Want(s.realm.User(v.address).ID == "", "it is there") })
			if withLDAP {
				assert.Zero(t, s.realm.Directory.User(v.address))
			}
			v.openFolder()
			v.see("Sign in to your account", "")
			for _, message := range s.Mail.To(v.address) {
				assert.NotContains(t, message.Subject(), "Update Your Account")
			}
		})
	}
}

// assertKeptSecret looks in the logs, the mails, the API's answers, the audit trail and the workflow's history.
func (s *keycloakSite) assertKeptSecret(t *testing.T, inv resource.Invitation, secret string) {
	t.Helper()
	s.assertNotLogged(t, secret)
	told := []string{rig.JSON(s.Admin(t).Get(inv.ID)), rig.JSON(s.Admin(t).Events(inv.ID))}
	for _, message := range s.Mail.To(inv.InvitedUserEmailAddress) {
		told = append(told, message.Text(), message.HTML())
	}
	history := s.Temporal(t).GetWorkflowHistory(t.Context(), workflows.ID(inv.ID), "", false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT)
	for history.HasNext() {
		event, err := history.Next()
		require.NoError(t, err)
		told = append(told, event.String())
	}
	for _, form := range []string{secret, strings.Trim(rig.JSON(secret), `"`), html.EscapeString(secret)} {
		assert.False(t, slices.ContainsFunc(told, func(text string) bool { return strings.Contains(text, form) }))
	}
}

// Cases 108 and 117.
func TestKeycloaksOwnMailIsAnnouncedAndAsksOnlyForOpenSteps(t *testing.T) {
	t.Parallel()
	s := newKeycloakSite(t, true)
	s.prepareAndStart(t, map[string]string{"KEYCLOAK_SECOND_FACTOR": "totp", "KEYCLOAK_SET_UP": "mail"})
	v := s.inviteVisitor(t, openBrowser(t), "anna")

	t.Log("The realm cannot send mail")
	var realm struct {
		SMTPServer map[string]string `json:"smtpServer"`
	}
	s.realm.Call(http.MethodGet, "", nil, &realm)
	s.realm.Call(http.MethodPut, "", map[string]map[string]string{"smtpServer": {}}, nil)
	v.accept()
	v.see("Your account cannot be set up just now", "delayed")
	s.realm.Call(http.MethodPut, "", realm, nil)

	t.Log("Now it can, and the guest gets a second one")
	v.see("Look in your mailbox", "mailbox")
	first := s.AwaitMail(t, v.address, "Update Your Account")
	assert.Regexp(t, `(?s)keycloak@example.org.*`+first.Subject(), v.text(".items"))
	assert.Contains(t, first.Text(), "within 1 hour")
	s.Admin(t).Act(v.inv.ID, "resend", resource.ActionRequest{})
	var links []string
	rig.Eventually(t, "Keycloak's second mail", func() error {
		links = nil
		for _, message := range s.Mail.To(v.address) {
			if message.Subject() == first.Subject() {
				links = append(links, message.Links()[0])
			}
		}
		return rig.Want(len(links) == 2, "there are %d", len(links))
	})

	t.Log("The link is opened again after the authenticator")
	open := func(link string) {
		v.forgetSessions()
		v.visit(link)
		v.follow("» Click here to proceed")
	}
	open(links[0])
	v.enrolAuthenticator()
	open(links[0])
	v.choosePassword(guestsOwnPassword)
	v.see("Your account has been updated", "updated")
	s.Admin(t).AwaitState(v.inv.ID, "active")

	t.Log("The other mail changes nothing")
	open(links[1])
	v.see("Your account has been updated", "")
	assert.True(t, s.takesPassword(v.address, guestsOwnPassword))
	v.openFolder()
	v.see("Sign in to your account", "")
}
