package integration

import (
	"net/http"
	"net/url"
	"path"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/pocketid"
	"github.com/guestflow/guestflow/internal/testbed/testenv/pocketidtest"
)

// pocketSite has a real Pocket ID, and a real OpenCloud that makes its users at their first sign-in.
// The test plays Pocket ID's pages, through its API.
type pocketSite struct {
	providerSite
	server *pocketidtest.Server
	client oauth2.Config // plays OpenCloud Web
}

func startPocketSite(t *testing.T) *pocketSite {
	s := &pocketSite{server: pocketidtest.Start(t, pocketid.Options{})}
	s.Site = rig.Prepare(t, rig.Options{})
	s.cloudURL = startOwnOpenCloud(t, s.server.URL, "PROXY_AUTOPROVISION_ACCOUNTS=true",
		"PROXY_AUTOPROVISION_CLAIM_USERNAME=sub", "PROXY_USER_OIDC_CLAIM=sub", "PROXY_USER_CS3_CLAIM=username")
	s.client = oauth2.Config{
		ClientID: "web", RedirectURL: s.cloudURL + "/oidc-callback.html",
		Endpoint: oauth2.Endpoint{TokenURL: s.server.URL + "/api/oidc/token", AuthStyle: oauth2.AuthStyleInParams},
	}
	pocketidtest.Call[struct{}](s.server.Client, http.MethodPost, "/oidc/clients", struct {
		ID, Name     string
		CallbackURLs []string
		IsPublic     bool
	}{s.client.ClientID, "OpenCloud", []string{s.client.RedirectURL}, true})

	s.server.AddGroup("opencloudAdmin")
	s.server.AddGroup(cloud.InviterGroup)
	s.joinOpenCloud(t, s.employeeToken(t, "operator", "opencloudAdmin"), s.employeeToken(t, "ines", pocketidtest.MemberGroup, cloud.InviterGroup))
	s.start(t, s.server.BridgeSettings(), map[string]string{
		"USER_ID": "precreate", "OPENCLOUD_URL": s.cloudURL, "OPENCLOUD_USER": s.Cloud.Admin.UserName, "OPENCLOUD_TOKEN": s.Cloud.Admin.Secret,
	})
	return s
}

func (s *pocketSite) employeeToken(t *testing.T, name string, groups ...string) string {
	u := s.server.AddUser(pocketidtest.User{Username: name, FirstName: name, Email: name + "@example.org"}, groups...)
	session, worked := s.server.Open(s.server.LoginLink(u))
	require.True(t, worked)
	return s.token(t, session).AccessToken
}

// token goes through the code flow with PKCE, for a user who is signed in at Pocket ID.
func (s *pocketSite) token(t *testing.T, session pocketidtest.Client) *oauth2.Token {
	verifier := oauth2.GenerateVerifier()
	granted := pocketidtest.Call[struct{ Code string }](session, http.MethodPost, "/oidc/authorize", map[string]string{
		"clientID": s.client.ClientID, "scope": "openid profile email groups", "callbackURL": s.client.RedirectURL,
		"codeChallenge": oauth2.S256ChallengeFromVerifier(verifier), "codeChallengeMethod": "S256",
	})
	token, err := s.client.Exchange(t.Context(), granted.Code, oauth2.VerifierOption(verifier))
	require.NoError(t, err)
	return token
}

// awaitSetUpLink reloads the guest's page until it leads to Pocket ID.
func (s *pocketSite) awaitSetUpLink(t *testing.T, waitingPage string) (link string) {
	loginLink := regexp.MustCompile(regexp.QuoteMeta(s.server.URL) + `/lc/\w+`)
	rig.Eventually(t, "the set-up link", func() error {
		page := s.With(t, "").Do(http.MethodGet, waitingPage, "")
		link = loginLink.FindString(page.Header.Get("Refresh"))
		return rig.Want(link != "", "the page is %s", page.Body)
	})
	return link
}

func resolve(t *testing.T, page, reference string) string {
	base, err := url.Parse(page)
	require.NoError(t, err)
	target, err := base.Parse(reference)
	require.NoError(t, err)
	return target.String()
}

func TestAGuestSignsInThroughPocketIDToARealOpenCloud(t *testing.T) {
	needVariables(t, openCloudVariable, pocketidtest.BinaryVariable)
	t.Parallel()
	s := startPocketSite(t)
	inv, mailedLink := s.invite(t, "kim")

	t.Log("From our mail to the folder")
	accepted := s.Answer(t, mailedLink, "accept")
	require.Equal(t, http.StatusSeeOther, accepted.Status)
	setUpLink := s.awaitSetUpLink(t, resolve(t, mailedLink, accepted.Header.Get("Location")))
	setUp, worked := s.server.Open(setUpLink)
	require.True(t, worked)
	passkey := setUp.AddPasskey()
	s.awaitShare(t, inv, time.Now())
	user := s.server.User(inv.InvitedUserEmailAddress)
	session, worked := s.server.SignIn(user, passkey)
	require.True(t, worked)
	token := s.token(t, session)
	guest := s.personOf(t, token.AccessToken)
	s.requireAccess(t, guest, inv)
	s.assertNotLogged(t, path.Base(setUpLink))
	_, worked = s.server.Open(setUpLink)
	assert.False(t, worked, "the set-up link works once")
	rig.Eventually(t, "the mail that leads to the folder, as Pocket ID does not", func() error {
		return rig.Want(len(s.Subjects(user.Email)) == 2, "the guest has %q", s.Subjects(user.Email))
	})
	t.Logf("the guest's mails: %q", s.Subjects(user.Email))

	t.Log("A deactivation")
	s.deactivate(t, guest, inv)
	rig.Eventually(t, "the lock in Pocket ID", func() error { return rig.Want(s.server.User(user.Email).Disabled, "there is none") })
	_, worked = s.server.SignIn(user, passkey)
	assert.False(t, worked)
	_, err := s.client.TokenSource(t.Context(), &oauth2.Token{RefreshToken: token.RefreshToken}).Token()
	assert.ErrorAs(t, err, new(*oauth2.RetrieveError), "a refresh is refused")

	t.Log("An activation")
	s.Admin(t).Act(inv.ID, "activate", resource.ActionRequest{})
	rig.Eventually(t, "the passkey to work again", func() error {
		session, worked = s.server.SignIn(user, passkey)
		return rig.Want(worked, "it is refused")
	})
	s.requireAccess(t, s.personOf(t, s.token(t, session).AccessToken), inv)

	t.Log("A deletion")
	bridgeDelete(t, s.Site, inv.ID)
	assert.Empty(t, s.Admin(t).AwaitState(inv.ID, "deleted").Attention)
	rig.Eventually(t, "the user to go from Pocket ID", func() error { return rig.Want(s.server.User(user.Email).ID == "", "they are there") })
	_, exists := s.Cloud.Account(t, guest.ID)
	assert.False(t, exists)
}
