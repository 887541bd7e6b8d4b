// Package keycloaktest gives a test a realm of its own on a running Keycloak, which these variables name:
//
//	GUESTFLOW_TEST_KEYCLOAK_URL             on loopback, as it must reach the test's mailbox and directory
//	GUESTFLOW_TEST_KEYCLOAK_ADMIN_PASSWORD  of the user admin in the master realm
//
// The realms have the traps of those that OpenCloud ships. Users edit their own address, unverified. No events are
// stored, and there is one language. With LDAP, the guest role is a default role, and a sync drops each group that
// the directory lacks. Without it, "Forgot password" is off.
package keycloaktest

import (
	"crypto/rand"
	_ "embed"
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"text/template"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

// What every realm has.
const (
	// AdminUser is the admin in the master realm.
	AdminUser = "admin"
	// WebClient is OpenCloud Web's client. It is public, and takes a password grant.
	WebClient = "web"
	// ClientID and ClientSecret are the bridge's, unless the realm is unprepared.
	ClientID, ClientSecret = "guestflow-bridge", "the-secret-of-the-bridge"
	// Password is that of each user whom [Admin.AddUser] makes.
	Password = ldaptest.Password
	// CheapHashing is the realm's password policy. A test that sets another should keep this part.
	CheapHashing = "hashAlgorithm(pbkdf2-sha256) and hashIterations(1)"
)

// Options configures a Realm. The zero value has its own users, and is ready for the bridge.
type Options struct {
	// LDAP keeps users and groups in a slapd of the realm's own, which has no overlays.
	LDAP bool
	// Unprepared leaves out the bridge's client and the groups /guests and /guest-inviters. The directory then has no groups.
	Unprepared bool
	// RedirectURIs are those of [WebClient].
	RedirectURIs []string
	// Mail receives the realm's mail. By default it is a new mailbox.
	Mail *mailbox.Mailbox
}

// Realm is a realm that lasts as long as its test.
type Realm struct {
	*Admin
	AdminPassword string
	Mail          *mailbox.Mailbox
	Directory     *ldaptest.Server // nil without LDAP
}

// Start makes a realm. It treats a missing server as [testenv.Require] does.
func Start(t testing.TB, options Options) *Realm {
	t.Helper()
	serverURL, password := os.Getenv("GUESTFLOW_TEST_KEYCLOAK_URL"), os.Getenv("GUESTFLOW_TEST_KEYCLOAK_ADMIN_PASSWORD")
	if serverURL == "" || password == "" {
		testenv.Require(t, "Keycloak", errors.New("set GUESTFLOW_TEST_KEYCLOAK_URL and GUESTFLOW_TEST_KEYCLOAK_ADMIN_PASSWORD"))
	}
	serverURL = strings.TrimRight(serverURL, "/")
	client := masterClient(serverURL, password)
	r := &Realm{
		Admin:         NewAdmin(t, serverURL, "test-"+strings.ToLower(rand.Text()[:10]), client),
		AdminPassword: password, Mail: options.Mail,
	}
	if r.Mail == nil {
		var err error
		r.Mail, err = mailbox.Start(mailbox.Options{})
		require.NoError(t, err)
		t.Cleanup(r.Mail.Close)
	}
	if options.LDAP {
		r.Directory = ldaptest.Start(t, ldaptest.Options{Unprepared: true})
	}
	if options.LDAP && !options.Unprepared {
		for _, group := range []string{"guests", "guest-inviters", "users", "administrators"} {
			r.Directory.AddGroup(group)
		}
	}
	NewAdmin(t, serverURL, "", client).Call(http.MethodPost, "", r.describe(options), nil)
	t.Cleanup(func() { r.Call(http.MethodDelete, "", nil, nil) })
	return r
}

// For returns the realm for a subtest that shares it with others, which saves the seconds that a new one takes.
func (r *Realm) For(t testing.TB) *Realm {
	shared, admin := *r, *r.Admin
	shared.Admin, admin.t = &admin, t
	return &shared
}

// BridgeSettings returns the bridge's settings for this realm, without their prefix.
func (r *Realm) BridgeSettings() map[string]string {
	return map[string]string{"KEYCLOAK_URL": r.URL, "KEYCLOAK_REALM": r.Name, "KEYCLOAK_CLIENT_SECRET": ClientSecret}
}

//go:embed realm.json.tmpl
var realmSource string

var realmTemplate = template.Must(template.New("realm").Funcs(template.FuncMap{
	"json": func(value any) (string, error) {
		encoded, err := json.Marshal(value)
		return string(encoded), err
	},
}).Parse(realmSource))

// describe returns the realm in the form that Keycloak imports.
func (r *Realm) describe(options Options) json.RawMessage {
	values := struct {
		Options
		Directory                                         *ldaptest.Server
		Name, PasswordPolicy, Profile, SMTPHost, SMTPPort string
		WebClient, ClientID, ClientSecret                 string
		BindDN, BindPassword, UserBase, GroupBase         string
	}{
		Options: options, Directory: r.Directory, Name: r.Name, PasswordPolicy: CheapHashing,
		WebClient: WebClient, ClientID: ClientID, ClientSecret: ClientSecret,
		BindDN: ldaptest.AdminDN, BindPassword: ldaptest.Password, UserBase: ldaptest.UserBase, GroupBase: ldaptest.GroupBase,
	}
	render := func(name string) string {
		var text strings.Builder
		require.NoError(r.t, realmTemplate.ExecuteTemplate(&text, name, values))
		return text.String()
	}
	var err error
	values.SMTPHost, values.SMTPPort, err = net.SplitHostPort(r.Mail.Addr())
	require.NoError(r.t, err)
	values.Profile = render("profile")
	return json.RawMessage(render("realm"))
}
