package integration

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

// lemonRound is how often Guestflow reads the accounts.
const lemonRound = 2 * time.Second

// lemonSite has its people in a real OpenLDAP, and signs them in at a real LemonLDAP::NG.
type lemonSite struct {
	providerSite
	directory *ldaptest.Server
	issuer    string
	provider  *oidc.Provider
	client    oauth2.Config // plays OpenCloud Web
}

func TestAGuestSignsInThroughLemonLDAP(t *testing.T) {
	t.Parallel()
	startLemonSite(t, standInOnLDAP, withOneTimePassword).journey(t)
}

func TestWithoutOneTimePasswordsAGuestStartsAtLemonLDAPsPageForAForgottenOne(t *testing.T) {
	t.Parallel()
	s := startLemonSite(t, standInOnLDAP, func(string) map[string]string { return nil })
	inv, mailedLink := s.invite(t, "kim")
	g := &lemonVisitor{webBrowser: openBrowser(t), site: s, address: inv.InvitedUserEmailAddress}
	g.visit(mailedLink)
	g.submit("button[value=accept]")
	g.element("body.passwordReset")
	assert.Contains(t, g.text("main"), "forgotten password")
	g.submit(".answers .primary")
	g.awaitPage(s.issuer + "/resetpwd")
	g.visit(g.askForReset())
	g.choosePassword("First-Password-1")
	s.awaitShare(t, inv, time.Now())
	g.follow("Go back to portal")
	g.arriveWith("First-Password-1", inv)
}

func withOneTimePassword(issuer string) map[string]string {
	return map[string]string{"LDAP_SIGN_IN_URL": issuer + "/?url={landingBase64}", "LDAP_GUEST_POLICY": ldaptest.GuestPolicy}
}

func TestAGuestSignsInThroughLemonLDAPToARealOpenCloud(t *testing.T) {
	needVariables(t, openCloudVariable)
	t.Parallel()
	startLemonSite(t, realCloudOnLDAP, withOneTimePassword).journey(t)
}

func startLemonSite(t *testing.T, startCloud func(*testing.T, *lemonSite) (url string), setUp func(issuer string) map[string]string) *lemonSite {
	s := &lemonSite{directory: ldaptest.Start(t, ldaptest.Options{})}
	s.directory.AddUser("operator", "operator@example.org", s.directory.AddGroup("opencloudAdmin"))
	s.directory.AddUser("ines", "ines@example.org", ldaptest.MemberGroup, s.directory.AddGroup(cloud.InviterGroup))
	s.Site = rig.Prepare(t, rig.Options{Settings: map[string]string{"SIGNIN_REFRESH": lemonRound.String()}})

	callback := bridgeServe(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})) + "/callback"
	s.issuer = s.directory.StartPortal(ldaptest.PortalOptions{
		SMTPAddr: s.Mail.Addr(), RedirectURIs: []string{callback, s.URL + "/guests/callback"}, TrustedHost: strings.TrimPrefix(s.URL, "http://"),
	})
	var err error
	s.provider, err = oidc.NewProvider(t.Context(), s.issuer)
	require.NoError(t, err)
	s.client = oauth2.Config{ClientID: ldaptest.ClientID, Endpoint: s.provider.Endpoint(), RedirectURL: callback, Scopes: []string{"openid", "profile", "email"}}
	s.client.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	s.Set("OIDC_ISSUER", s.issuer)
	s.Set("OIDC_CLIENT_ID", ldaptest.ClientID)

	s.cloudURL = startCloud(t, s)
	s.joinOpenCloud(t, s.employeeToken(t, "operator"), s.employeeToken(t, "ines"))
	s.start(t, s.directory.BridgeSettings(), setUp(s.issuer), map[string]string{"LDAP_SET_UP_URL": s.issuer + "/resetpwd?url={landingBase64}"})
	return s
}

func (s *lemonSite) employeeToken(t *testing.T, name string) string {
	token, err := s.client.PasswordCredentialsToken(t.Context(), name, ldaptest.Password)
	require.NoError(t, err)
	return token.AccessToken
}

func (s *lemonSite) journey(t *testing.T) {
	inv, mailedLink := s.invite(t, "o'brien+plans")
	g := &lemonVisitor{webBrowser: openBrowser(t), site: s, address: inv.InvitedUserEmailAddress}

	t.Log("From our one mail to the folder")
	g.visit(mailedLink)
	g.submit("button[value=accept]")
	g.element("#one-time-password")
	oneTimePassword := g.text("#one-time-password")
	assert.Equal(t, g.address, g.text("#user-name"))
	g.submit(".answers .primary")
	g.givePassword(oneTimePassword)
	assert.Equal(t, "pending", s.Admin(t).Get(inv.ID).State, "the one-time password opens nothing")
	assert.Len(t, s.Subjects(g.address), 1)
	g.replacePassword("First-Password-1")
	s.awaitShare(t, inv, time.Now())
	g.arriveWith("First-Password-1", inv)
	assert.False(t, s.directory.TakesPassword(s.directory.User(g.address).DN, oneTimePassword))
	s.assertNotLogged(t, oneTimePassword)
	for _, message := range s.Mail.To(g.address) {
		assert.NotContains(t, message.HTML(), s.issuer, "the portal mails nothing")
		assert.NotContains(t, message.HTML(), oneTimePassword)
	}
	t.Logf("the guest's mails: %q", s.Subjects(g.address))

	t.Log("To a token, which opens the folder")
	guest := s.personOf(t, g.signInAnew("First-Password-1"))
	s.requireAccess(t, guest, inv)
	s.Admin(t).Await(inv.ID, "the sign-in to be noted", func(inv resource.Invitation) bool { return !inv.LastSignInDateTime.IsZero() })
	_, proof, _ := strings.Cut(mailedLink, "?proof=")
	s.assertNotLogged(t, proof)

	t.Log("A directory that hides the guest for some rounds")
	rdn, branch, _ := strings.Cut(s.directory.User(g.address).DN, ",")
	move := func(from, to string) {
		s.directory.Apply("dn: " + rdn + "," + from + "\nchangetype: modrdn\nnewrdn: " + rdn + "\ndeleteoldrdn: 0\nnewsuperior: " + to + "\n")
	}
	move(branch, ldaptest.GroupBase)
	awaitAttention(t, s.Site, inv.ID, "accountMissing")
	time.Sleep(3 * lemonRound)
	move(ldaptest.GroupBase, branch)
	awaitAttention(t, s.Site, inv.ID)
	s.requireAccess(t, guest, inv)

	t.Log("A deactivation, with a password reset under way")
	g.signOut()
	g.visit(s.issuer + "/resetpwd")
	g.visit(g.askForReset())
	s.deactivate(t, guest, inv)
	g.choosePassword("Second-Password-2")
	for _, password := range []string{"First-Password-1", "Second-Password-2"} {
		g.assertRefused(password)
		assert.False(t, s.directory.TakesPassword(s.directory.User(g.address).DN, password))
	}
	mails := len(s.Mail.To(g.address))
	g.visit(s.issuer + "/resetpwd")
	g.submitAddress() // the portal would have sent the mail by the time it answers
	assert.Len(t, s.Mail.To(g.address), mails, "a locked guest gets no reset mail")

	t.Log("An activation, which shows that the reset had taken effect")
	s.Admin(t).Act(inv.ID, "activate", resource.ActionRequest{})
	s.Admin(t).AwaitState(inv.ID, "active")
	s.requireAccess(t, s.personOf(t, g.signInAnew("Second-Password-2")), inv)

	t.Log("The dashboard's own sign-in")
	g.signOut()
	staff := &lemonVisitor{webBrowser: g.webBrowser, site: s, address: "ines"}
	staff.visit(s.URL + "/guests/")
	staff.follow("Sign in with")
	staff.awaitPage(s.issuer)
	staff.givePassword(ldaptest.Password)
	staff.awaitPage(s.URL + "/guests")
	assert.Contains(t, staff.text("main"), g.address)

	t.Log("A deletion")
	bridgeDelete(t, s.Site, inv.ID)
	assert.Empty(t, s.Admin(t).AwaitState(inv.ID, "deleted").Attention)
	assert.Zero(t, s.directory.User(g.address))
	assert.Empty(t, slices.Concat(s.directory.Members(ldaptest.GuestGroup), s.directory.Members(ldaptest.DisabledGroup)))
}
