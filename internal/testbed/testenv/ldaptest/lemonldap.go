package ldaptest

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/testenv"
	"github.com/guestflow/guestflow/internal/testbed/testenv/daemon"
)

const portalFiles = "/usr/share/lemonldap-ng/portal"

// portalDN is the portal's account. It may set the passwords of guests.
const portalDN = "cn=portal," + Suffix

// ClientID is the one client of a portal. It is public, and must use PKCE or a password.
const ClientID = "web"

// PortalOptions configures a LemonLDAP::NG.
type PortalOptions struct {
	SMTPAddr     string
	RedirectURIs []string
	// TrustedHost is where the portal may send a browser after a sign-in, as host:port.
	TrustedHost string
}

const portalINI = `[all]
logLevel = notice
logger = Lemonldap::NG::Common::Logger::Std
userLogger = Lemonldap::NG::Common::Logger::Std
[configuration]
type = File
dirName = {dir}
[portal]
staticPrefix = /static
templateDir = ` + portalFiles + `/templates
languages = en
`

// portalConfig is a site as it is before it has guests: users in LDAP, mail, and an OIDC client.
const portalConfig = `{
	"cfgNum": 1, "cfgDate": 1, "cfgVersion": "2.16.1", "key": "a key for tests", "portal": {portal}, "domain": "127.0.0.1", "securedCookie": 0, "https": 0,
	"portalSkin": "bootstrap", "notification": 0, "captcha_mail_enabled": 0, "sameSite": "Lax", "formTimeout": 600,
	"globalStorage": "Apache::Session::File", "globalStorageOptions": {storage},
	"persistentStorage": "Apache::Session::File", "persistentStorageOptions": {storage},
	"localSessionStorage": "Cache::FileCache", "localSessionStorageOptions": {"cache_root": {dir}, "namespace": "sessions"},
	"tokenUseGlobalStorage": 1, "locationRules": {}, "exportedHeaders": {}, "exportedVars": {}, "groups": {}, "macros": {},

	"authentication": "LDAP", "userDB": "Same", "passwordDB": "LDAP", "registerDB": "Null",
	"ldapServer": {ldap}, "ldapBase": "` + UserBase + `", "managerDn": "` + portalDN + `", "managerPassword": "` + Password + `",
	"ldapGroupBase": "` + GroupBase + `", "ldapExportedVars": {"uid": "uid", "cn": "cn", "mail": "mail", "entryUUID": "entryUUID"},
	"SMTPServer": {smtpHost}, "SMTPPort": {smtpPort}, "mailFrom": "portal@example.org",

	"issuerDBOpenIDConnectActivation": 1, "oidcServiceMetaDataIssuer": {issuer}, "oidcServiceIgnoreScopeForClaims": 1,
	"oidcServicePrivateKeySig": {privateKey}, "oidcServicePublicKeySig": {publicKey}, "oidcServiceKeyIdSig": "test",
	"oidcRPMetaDataExportedVars": {"web": {"preferred_username": "uid", "name": "cn", "email": "mail", "groups": "groups;string;always"}},
	"oidcRPMetaDataOptions": {"web": {
		"oidcRPMetaDataOptionsClientID": "` + ClientID + `", "oidcRPMetaDataOptionsPublic": 1, "oidcRPMetaDataOptionsRequirePKCE": 1,
		"oidcRPMetaDataOptionsRedirectUris": {redirects}, "oidcRPMetaDataOptionsBypassConsent": 1, "oidcRPMetaDataOptionsUserIDAttr": "entryUUID",
		"oidcRPMetaDataOptionsIDTokenSignAlg": "RS256", "oidcRPMetaDataOptionsAllowPasswordGrant": 1,
		"oidcRPMetaDataOptionsRefreshToken": 1, "oidcRPMetaDataOptionsAllowOffline": 1
	}}
}`

// StartPortal runs a LemonLDAP::NG that signs in the directory's users, and returns its OIDC issuer.
func (s *Server) StartPortal(options PortalOptions) (issuer string) {
	t := s.t
	t.Helper()
	plackup, err := exec.LookPath("plackup")
	if err == nil {
		_, err = os.Stat(portalFiles)
	}
	testenv.Require(t, "LemonLDAP::NG", err)

	s.Apply("dn: " + portalDN + "\nobjectClass: person\ncn: portal\nsn: portal\nuserPassword: " + Password + "\n")
	s.Configure("dn: olcDatabase={1}mdb,cn=config\nchangetype: modify\nadd: olcAccess\n" +
		`olcAccess: {0}to dn.subtree="` + GuestBase + `" attrs=userPassword by dn.exact="` + portalDN + `" write by * break` + "\n")

	dir, addr := t.TempDir(), testenv.FreeAddr(t)
	issuer = servePortal(t, addr)
	ini := filepath.Join(dir, "lemonldap-ng.ini")
	forGuests := strings.ReplaceAll(deployed(t, "lemonldap-ng.ini"), "cloud.example.org", options.TrustedHost)
	write(t, ini, strings.ReplaceAll(portalINI, "{dir}", dir)+forGuests)
	write(t, filepath.Join(dir, "lmConf-1.json"), s.portalConfig(dir, issuer, options))
	daemon.Start(t, addr, dir, []string{"LLNG_DEFAULTCONFFILE=" + ini},
		plackup, "--env", "deployment", "--listen", addr, portalFiles+"/htdocs/index.psgi")
	return issuer
}

// servePortal is the web server in front. plackup takes one connection at a time, so a browser's idle one would block it.
func servePortal(t testing.TB, addr string) string {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: addr})
	proxy.Transport = &http.Transport{DisableKeepAlives: true}
	mux := http.NewServeMux()
	mux.Handle("/static/", http.FileServer(http.Dir(portalFiles+"/htdocs")))
	mux.Handle("/javascript/", http.FileServer(http.Dir("/usr/share"))) // where Debian keeps jQuery and the like
	mux.Handle("/", proxy)
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server.URL
}

func (s *Server) portalConfig(dir, issuer string, options PortalOptions) string {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(s.t, err)
	publicKey, err := x509.MarshalPKIXPublicKey(key.Public())
	require.NoError(s.t, err)
	smtpHost, smtpPort, err := net.SplitHostPort(options.SMTPAddr)
	require.NoError(s.t, err)
	quote := func(text string) string {
		quoted, err := json.Marshal(text)
		require.NoError(s.t, err)
		return string(quoted)
	}
	sessions := quote(s.t.TempDir())
	return strings.NewReplacer(
		"{portal}", quote(issuer+"/"), "{issuer}", quote(issuer), "{dir}", quote(dir), "{ldap}", quote(s.URL),
		"{storage}", `{"Directory": `+sessions+`, "LockDirectory": `+sessions+`, "generateModule": "Lemonldap::NG::Common::Apache::Session::Generate::SHA256"}`,
		"{smtpHost}", quote(smtpHost), "{smtpPort}", smtpPort, "{redirects}", quote(strings.Join(options.RedirectURIs, " ")),
		"{privateKey}", quote(asPEM("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(key))), "{publicKey}", quote(asPEM("PUBLIC KEY", publicKey)),
	).Replace(portalConfig)
}
