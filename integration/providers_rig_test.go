package integration

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/daemon"
)

// openCloudVariable names the program opencloud, for tests that need one set up in their own way.
const openCloudVariable = "GUESTFLOW_TEST_OPENCLOUD_BINARY"

// ownOpenCloudNATS is one of the default ports on loopback that such an OpenCloud takes, so only one runs at a time.
const ownOpenCloudNATS = "127.0.0.1:9233"

var ownOpenCloudTurn sync.Mutex

func needVariables(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		if os.Getenv(name) == "" {
			t.Skipf("set %s to run this test", strings.Join(names, " and "))
		}
	}
}

// startOwnOpenCloud runs a real OpenCloud that takes its users' roles from the groups at an issuer, and returns its URL.
func startOwnOpenCloud(t *testing.T, issuer string, settings ...string) string {
	ownOpenCloudTurn.Lock()
	t.Cleanup(ownOpenCloudTurn.Unlock)
	require.Error(t, rig.Listens(ownOpenCloudNATS)(), "another OpenCloud has the default ports")

	binary, dir, addr := os.Getenv(openCloudVariable), t.TempDir(), rig.FreeAddr(t)
	web := t.TempDir() // one empty page in place of OpenCloud Web, for the guest to arrive at
	require.NoError(t, os.WriteFile(filepath.Join(web, "index.html"), []byte("<!doctype html><title>Web</title>"), 0o600))
	env := slices.Concat([]string{
		"WEB_ASSET_CORE_PATH=" + web,
		"OC_CONFIG_DIR=" + filepath.Join(dir, "config"), "OC_BASE_DATA_PATH=" + filepath.Join(dir, "data"), "OC_LOG_LEVEL=error",
		"OC_URL=http://" + addr, "PROXY_HTTP_ADDR=" + addr, "PROXY_TLS=false", "OC_INSECURE=true", "STORAGE_USERS_DRIVER=decomposed",
		"OC_EXCLUDE_RUN_SERVICES=idp,search,thumbnails,ocm,webfinger,app-provider", "PROXY_ENABLE_APP_AUTH=true",
		"OC_OIDC_ISSUER=" + issuer, "PROXY_OIDC_ACCESS_TOKEN_VERIFY_METHOD=none", "OC_ADMIN_USER_ID=", "GRAPH_USERNAME_MATCH=none",
		"PROXY_ROLE_ASSIGNMENT_DRIVER=oidc", "PROXY_ROLE_ASSIGNMENT_OIDC_CLAIM=groups", "GRAPH_ASSIGN_DEFAULT_USER_ROLE=false",
	}, settings)
	prepare := exec.Command(binary, "init", "--insecure", "true")
	prepare.Env = append([]string{"HOME=" + dir}, env...)
	out, err := prepare.CombinedOutput()
	require.NoError(t, err, "%s", out)
	daemon.Start(t, addr, dir, env, binary, "server")
	return "http://" + addr
}

// providerSite is a site whose people all sign in at an identity provider.
type providerSite struct {
	*rig.Site
	bridge   bridgeProcess
	cloudURL string
	inviter  rig.Person
}

func (s *providerSite) session(credentials opencloud.Credentials) opencloud.Session {
	return opencloud.New(s.cloudURL, &http.Client{Timeout: time.Minute}).As(credentials)
}

// personOf signs in to OpenCloud with an access token. The person's Secret is an app token made in that session.
func (s *providerSite) personOf(t *testing.T, accessToken string) rig.Person {
	t.Helper()
	p := rig.Person{Session: s.session(opencloud.Bearer(accessToken))}
	rig.Eventually(t, "OpenCloud to take the token", func() error {
		me, err := p.Me(t.Context())
		if err != nil {
			return err
		}
		token, err := p.MintToken(t.Context(), "test", time.Hour)
		p.ID, p.UserName, p.Mail, p.Secret = me.ID, me.UserName, me.Mail, token.Secret
		return err
	})
	return p
}

// joinOpenCloud points the site at cloudURL, given the access tokens of an admin and of a member of the inviter group.
func (s *providerSite) joinOpenCloud(t *testing.T, adminToken, inviterToken string) {
	s.Cloud.Admin, s.inviter = s.personOf(t, adminToken), s.personOf(t, inviterToken)
	s.Set("OPENCLOUD_URL", s.cloudURL)
	s.Set("OPENCLOUD_USER", s.Cloud.Admin.UserName)
	s.Set("OPENCLOUD_TOKEN", s.Cloud.Admin.Secret)
	s.Set("INVITER_GROUPS", cloud.InviterGroup)
}

// start runs both binaries. The bridge polls as often as it does by default.
func (s *providerSite) start(t *testing.T, settings ...map[string]string) {
	s.bridge = addBridge(t, s.Site, "partner", append(settings, map[string]string{"POLL_INTERVAL": ""})...)
	s.Start()
	s.bridge.Start()
	report := s.bridge.doctor(t)
	require.Zero(t, report.Code, report.Stdout)
}

// invite shares a new folder with a new address, and returns the invitation and the link in its mail.
func (s *providerSite) invite(t *testing.T, localPart string) (resource.Invitation, string) {
	inv := s.As(t, s.inviter).Invite(s.bridge.address(localPart), s.inviter.NewFolder(t, "Plans"))
	return inv, s.AwaitMail(t, inv.InvitedUserEmailAddress, "invites you").Links()[0]
}

// awaitShare waits until OpenCloud has the invitation's share, and logs how long that took.
func (s *providerSite) awaitShare(t *testing.T, inv resource.Invitation, setUpFinished time.Time) {
	t.Helper()
	rig.Eventually(t, "the share", func() error {
		sharing, err := s.inviter.Sharing(t.Context(), rig.ResourceOf(inv.Grants[0].Target))
		return rig.Want(len(sharing.Permissions) > 0, "there is none (%v)", err)
	})
	t.Logf("the share was there %.1f s after the set-up", time.Since(setUpFinished).Seconds())
}

// requireAccess checks that a guest has the guest role, and reaches their folder with both kinds of token.
func (s *providerSite) requireAccess(t *testing.T, guest rig.Person, inv resource.Invitation) {
	t.Helper()
	account, _ := s.Cloud.Account(t, guest.ID)
	require.Equal(t, cloud.RoleGuest, account.RoleID)
	require.Equal(t, guest.ID, s.Admin(t).AwaitState(inv.ID, "active").InvitedUser.ID)
	for kind, session := range s.sessionsOf(guest) {
		rig.Eventually(t, "the folder to open with the "+kind, func() error {
			_, err := session.Item(t.Context(), rig.ResourceOf(inv.Grants[0].Target))
			return err
		})
	}
}

func (s *providerSite) sessionsOf(p rig.Person) map[string]opencloud.Session {
	return map[string]opencloud.Session{"access token": p.Session, "app token": s.session(opencloud.Basic(p.UserName, p.Secret))}
}

// deactivate checks that the tokens which a guest already has stop working.
func (s *providerSite) deactivate(t *testing.T, guest rig.Person, inv resource.Invitation) {
	t.Helper()
	s.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
	assert.Empty(t, s.Admin(t).AwaitState(inv.ID, "deactivated").Attention)
	done := time.Now()
	for kind, session := range s.sessionsOf(guest) {
		rig.Eventually(t, "OpenCloud to refuse the "+kind, func() error {
			answer, err := session.Forward(t.Context(), http.MethodGet, "/graph/v1.0/me", nil)
			return rig.Want(answer.Status == http.StatusUnauthorized, "it answers %d (%v)", answer.Status, err)
		})
	}
	t.Logf("both tokens were refused %.1f s after the deactivation", time.Since(done).Seconds())
}

func (s *providerSite) assertNotLogged(t *testing.T, secret string) {
	t.Helper()
	require.NotEmpty(t, secret)
	assert.NotContains(t, s.Log(), secret)
	assert.NotContains(t, s.bridge.Log(), secret)
}
