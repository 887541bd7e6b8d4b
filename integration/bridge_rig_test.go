package integration

import (
	"encoding/base64"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
)

// bridgeProcess is the built guestflow-bridge, as the middleware of one domain.
type bridgeProcess struct {
	*rig.Process
	domain, token string
}

// addBridge makes a bridge the middleware for <name>.example, before the site starts. Its settings come without
// their prefix. With NATS_URL among them, events take that way.
func addBridge(t *testing.T, site *rig.Site, name string, settings ...map[string]string) bridgeProcess {
	b := bridgeProcess{domain: name + ".example", token: rig.Unique("token-of-" + name)}
	addr, secret := rig.FreeAddr(t), "whsec_"+base64.StdEncoding.EncodeToString([]byte(rig.Unique("the secret of "+name)))
	all := map[string]string{
		"HTTP_ADDR": addr, "GUESTFLOW_URL": site.URL, "NAME": name, "TOKEN": b.token, "WEBHOOK_SECRET": secret,
		"POLL_INTERVAL": "500ms", "SIGNIN_INTERVAL": "500ms",
	}
	for _, more := range settings {
		maps.Copy(all, more)
	}
	env := map[string]string{}
	for setting, value := range all {
		env["GUESTFLOW_BRIDGE_"+setting] = value
	}
	b.Process = rig.NewProcess(t, "guestflow-bridge", nil, env, rig.Answers("http://"+addr+"/healthz"))

	prefix := "IDM_" + strings.ToUpper(name) + "_"
	site.Set("IDM_MIDDLEWARES", strings.TrimPrefix(site.Setting("IDM_MIDDLEWARES")+","+name, ","))
	site.Set(prefix+"DOMAINS", b.domain)
	site.Set(prefix+"TOKEN", b.token)
	site.Set(prefix+"WEBHOOK_SECRET", secret)
	if site.Set(prefix+"NATS_URL", all["NATS_URL"]); all["NATS_URL"] == "" {
		site.Set(prefix+"WEBHOOK_URL", "http://"+addr+"/")
	}
	return b
}

func (b bridgeProcess) address(localPart string) string {
	return rig.Unique(localPart) + "@" + b.domain
}

func (b bridgeProcess) doctor(t *testing.T) rig.Result {
	return rig.Run(t, "guestflow-bridge", b.Env, nil, "doctor")
}

func bridgeServe(t *testing.T, h http.Handler) string {
	server := httptest.NewServer(h)
	t.Cleanup(server.Close)
	return server.URL
}

// bridgeRealm starts a stand-in Keycloak, and returns it with the bridge's settings for it.
func bridgeRealm(t *testing.T, site *rig.Site, options keycloak.Options) (*keycloak.Realm, map[string]string) {
	options.SMTPAddr = site.Mail.Addr()
	realm := keycloak.New(options)
	return realm, map[string]string{"KEYCLOAK_URL": bridgeServe(t, realm), "KEYCLOAK_CLIENT_SECRET": keycloak.ClientSecret}
}

// bridgeRedeem presses Accept behind the link in the invitation mail.
func bridgeRedeem(t *testing.T, site *rig.Site, inv resource.Invitation) {
	t.Helper()
	link := site.AwaitMail(t, inv.InvitedUserEmailAddress, "invites you").Links()[0]
	require.Equal(t, http.StatusSeeOther, site.Answer(t, link, "accept").Status)
}

// bridgeSignUp sets a password behind the link in Keycloak's mail.
func bridgeSignUp(t *testing.T, site *rig.Site, inv resource.Invitation) {
	t.Helper()
	link := site.AwaitMail(t, inv.InvitedUserEmailAddress, keycloak.MailSubject).Links()[0]
	response, err := (&http.Client{Timeout: rig.Patience}).PostForm(link, map[string][]string{"password": {"chosen by the guest"}})
	require.NoError(t, err)
	defer response.Body.Close()
	require.Equal(t, http.StatusOK, response.StatusCode)
}

func bridgeDelete(t *testing.T, site *rig.Site, id string) {
	t.Helper()
	require.Equal(t, http.StatusNoContent, site.Admin(t).Do(http.MethodDelete, rig.Invitations+"/"+id, "").Status)
}
