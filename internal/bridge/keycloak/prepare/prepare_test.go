package prepare_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	goldap "github.com/go-ldap/ldap/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/keycloak/prepare"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

var (
	withLDAP = keycloaktest.Options{LDAP: true, Unprepared: true, RedirectURIs: []string{publicURL + "/oidc-callback.html"}}
	ownUsers = keycloaktest.Options{Unprepared: true, RedirectURIs: withLDAP.RedirectURIs}
)

func TestOneRunPreparesARealmAndASecondChangesNothing(t *testing.T) {
	for userID, realm := range map[string]keycloaktest.Options{"attribute": withLDAP, "precreate": ownUsers} {
		t.Run(userID, func(t *testing.T) {
			s := newSite(t, realm)
			s.env["KEYCLOAK_SECOND_FACTOR"] = "totp"
			s.send(http.MethodPut, "", `{"webAuthnPolicyRpEntityName": "Our own", "webAuthnPolicySignatureAlgorithms": ["ES512"]}`)
			shipped := s.export()

			s.options.DryRun = true
			dry := s.prepare()
			assert.Equal(t, shipped, s.export())
			assert.NotContains(t, dry.settings, "GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET")

			s.options.DryRun = false
			first := s.prepare()
			planned, _, _ := strings.Cut(dry.said, "This was a dry run")
			assert.Equal(t, strings.ReplaceAll(planned, "would  ", "done   ")+"The realm "+s.Name+" is prepared.\n", first.said)
			assert.Subset(t, first.settings, dry.settings)
			assert.Subset(t, first.settings, map[string]string{
				"GUESTFLOW_BRIDGE_KEYCLOAK_SET_UP": "password", "GUESTFLOW_BRIDGE_USER_ID": userID,
				"GUESTFLOW_OPENCLOUD_URL": publicURL, "GUESTFLOW_OIDC_CLIENT_ID": "web", "GUESTFLOW_OIDC_ISSUER": s.Issuer(),
			})
			assert.Empty(t, s.complaints(first))
			assert.Regexp(t, `only admins edit addresses.*\n +affects staff: they can no longer`, first.said)
			for _, secret := range []string{s.AdminPassword, first.settings["GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET"]} {
				assert.NotContains(t, first.said, secret)
			}

			prepared := s.export()
			for _, path := range altered(shipped, prepared) {
				assert.Regexp(t, `^/(eventsEnabled|internationalizationEnabled)$|kc\.user\.profile\.config`, path, "only these are changed, and all else is added")
			}
			var web []struct{ RedirectURIs []string }
			s.Call(http.MethodGet, "/clients?clientId=web", nil, &web)
			assert.ElementsMatch(t, []string{publicURL + "/oidc-callback.html", publicURL + "/guests/redeem/*", publicURL + "/guests/callback"}, web[0].RedirectURIs)
			assert.Subset(t, prepared, map[string]string{"/eventsExpiration": "2592000", `/supportedLocales/"fr"`: `"fr"`})

			service := s.serviceClaims(first)
			assert.Contains(t, service.Roles, "opencloudAdmin")
			assert.Equal(t, "Guestflow Service", service.Name, "autoprovisioning needs a name")
			assert.Equal(t, "guestflow-service", service.UserName)
			if realm.LDAP {
				assert.Equal(t, s.serviceUser().UUID, service.UUID)
			} else {
				assert.Equal(t, []string{"guest-inviters"}, service.Groups, "OpenCloud makes the groups that a token names")
			}

			second := s.prepare()
			assert.Equal(t, "The realm "+s.Name+" is prepared already. Nothing was changed.\n", second.said)
			assert.Equal(t, first.settings, second.settings)
			assert.Equal(t, prepared, s.export())
		})
	}
}

func (s *site) directoryGroups() (names []string) {
	conn, err := goldap.DialURL(s.Directory.URL)
	require.NoError(s.t, err)
	defer conn.Close()
	require.NoError(s.t, conn.Bind(ldaptest.AdminDN, ldaptest.Password))
	found, err := conn.Search(&goldap.SearchRequest{BaseDN: ldaptest.Suffix, Scope: goldap.ScopeWholeSubtree, Filter: "(objectClass=groupOfNames)"})
	require.NoError(s.t, err)
	for _, entry := range found.Entries {
		names = append(names, entry.GetAttributeValue("cn"))
	}
	return names
}

// Case 107.
func TestTheDirectoryGetsOurGroupsAndLosesNone(t *testing.T) {
	s := newSite(t, withLDAP)
	s.send(http.MethodPost, "/groups", `{"name": "unix-lovers"}`)
	unseen := s.Directory.AddGroup("physics")
	ann := s.Directory.AddUser("ann", "ann@example.org", unseen)
	s.options.DryRun = true
	s.prepare()
	assert.Equal(t, []string{"physics"}, s.directoryGroups())

	s.options.DryRun = false
	r := s.prepare()
	assert.ElementsMatch(t, []string{"physics", "guests", "users", "guest-inviters", "disabled"}, s.directoryGroups())
	assert.Equal(t, []string{ann.DN}, s.Directory.Members(unseen))
	assert.Empty(t, s.serviceUser().Groups)
	assert.Empty(t, s.Directory.Members(disabledGroup))

	s.sync()
	assert.Empty(t, s.complaints(r), "the groups outlast a sync")
	assert.Contains(t, s.prepare().said, "prepared already")
}

// Case 123.
func TestWhoeverIsOnlyAnInviterIsNoGuest(t *testing.T) {
	s := newSite(t, withLDAP)
	s.prepare()
	assert.Contains(t, s.Roles(s.AddUser("ann", "ann@example.org", "/guest-inviters").ID), "opencloudUser")
}

func TestARealmThatWasPreparedByHandKeepsItsSecretAndIsToldWhatStaffGet(t *testing.T) {
	s := newSite(t, keycloaktest.Options{LDAP: true})
	ann := s.AddUser("ann", "ann@example.org", "/guest-inviters")
	s.send(http.MethodPut, "/events/config", `{"eventsEnabled": true, "enabledEventTypes": ["LOGIN", "REGISTER"]}`)
	s.send(http.MethodPut, "", `{"internationalizationEnabled": true, "supportedLocales": ["nl"], "defaultLocale": "nl", "loginWithEmailAllowed": false}`)
	s.send(http.MethodPut, "/authentication/required-actions/UPDATE_PASSWORD", `{"alias": "UPDATE_PASSWORD", "providerId": "UPDATE_PASSWORD", "name": "Password", "enabled": false}`)

	r := s.prepare()
	assert.Equal(t, keycloaktest.ClientSecret, r.settings["GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET"])
	assert.Regexp(t, `give the group /guest-inviters the role opencloudUser\n +affects staff: its members`, r.said)
	assert.Regexp(t, `store the events LOGOUT,.*\n +affects staff: .*without a time limit`, r.said)
	assert.Contains(t, s.Roles(ann.ID), "opencloudUser")
	assert.Subset(t, s.export(), map[string]string{
		`/enabledEventTypes/"REGISTER"`: `"REGISTER"`, `/supportedLocales/"nl"`: `"nl"`, "/defaultLocale": `"nl"`,
	})
	assert.Empty(t, s.complaints(r))
}

func TestARunFollowsAServiceUserWhoWasMadeAgain(t *testing.T) {
	s := newSite(t, withLDAP)
	old := s.serviceClaims(s.prepare()).UUID
	var users []keycloaktest.User
	s.Call(http.MethodGet, "/users?exact=true&username=guestflow-service", nil, &users)
	s.Call(http.MethodDelete, "/users/"+users[0].ID, nil, nil)

	r := s.prepare()
	assert.NotEqual(t, old, s.serviceUser().UUID)
	assert.Equal(t, s.serviceUser().UUID, s.serviceClaims(r).UUID)
}

func TestARealmThatDoesNotFitIsRefusedBeforeAnyChange(t *testing.T) {
	s := newSite(t, withLDAP)
	with := func(name, value string) string {
		defer func(old string) { s.env[name] = old }(s.env[name])
		s.env[name] = value
		return s.refusal()
	}
	assert.Contains(t, with("KEYCLOAK_REALM", "no-such-realm"), "the realm no-such-realm cannot be read")
	assert.Contains(t, with("KEYCLOAK_REDIRECT_CLIENT", "portal"), "the realm has no client portal")
	assert.Contains(t, with("KEYCLOAK_CLIENT_ID", "web"), "has no service account")
	assert.Contains(t, with("KEYCLOAK_GUEST_ROLE", "visitor"), "the realm has no role visitor")
	assert.Contains(t, with("KEYCLOAK_GUEST_GROUP", "/outside/guests"), "the realm has no group /outside")
	assert.Regexp(t, "Invalid Credentials.*LDAP_BIND_PASSWORD, or admin if that is empty", with("LDAP_PASSWORD", "wrong"))

	s.configureProvider("syncRegistrations", "false")
	assert.Contains(t, s.refusal(), "takes no new users")
	s.configureProvider("syncRegistrations", "true")

	namesake := s.AddUser("guestflow-service", "someone@example.org")
	assert.Contains(t, s.refusal(), "whom this command did not make")
	s.Call(http.MethodDelete, "/users/"+namesake.ID, nil, nil)

	s.send(http.MethodPost, "/clients", `{"clientId": "guestflow-service", "serviceAccountsEnabled": true, "standardFlowEnabled": true}`)
	assert.Contains(t, s.refusal(), "people can sign in through the client guestflow-service")
}

func TestADirectoryThatIsOnlyReadWillDoUnderAutoprovisioning(t *testing.T) {
	s := newSite(t, withLDAP)
	s.configureProvider("editMode", "READ_ONLY")
	s.env["USER_ID"] = "precreate"
	assert.Contains(t, s.refusal(), "remove the settings that start with GUESTFLOW_BRIDGE_LDAP_")

	delete(s.env, "LDAP_DISABLED_GROUP")
	r := s.prepare()
	assert.Equal(t, "guestflow-service", r.settings["GUESTFLOW_BRIDGE_OPENCLOUD_OIDC_CLIENT_ID"])
	assert.Contains(t, r.said, "note   Add the group /guests to the directory")
	assert.Empty(t, s.directoryGroups())
}

func TestTheAdminMustBeOneAndIsSignedOutAfterwards(t *testing.T) {
	s := newSite(t, ownUsers)
	ann := s.AddUser("ann", "ann@example.org")
	s.options = options(keycloaktest.Password)
	s.options.Admin, s.options.AdminRealm = "ann", s.Name
	assert.Contains(t, s.refusal(), "--admin must name an admin of the whole realm")

	var management []struct{ ID string }
	s.Call(http.MethodGet, "/clients?clientId=realm-management", nil, &management)
	var role struct {
		ID   string `json:"id"`
		Name string `json:"name"`
	}
	s.Call(http.MethodGet, "/clients/"+management[0].ID+"/roles/realm-admin", nil, &role)
	s.send(http.MethodPost, "/users/"+ann.ID+"/role-mappings/clients/"+management[0].ID, `[{"id": "`+role.ID+`", "name": "realm-admin"}]`)
	assert.Empty(t, s.complaints(s.prepare()))
	var sessions []struct{ ID string }
	s.Call(http.MethodGet, "/users/"+ann.ID+"/sessions", nil, &sessions)
	assert.Empty(t, sessions)

	s.options.Password = options("not her password").Password
	refusal := s.refusal()
	assert.Contains(t, refusal, "ann cannot sign in to the realm "+s.Name)
	assert.NotContains(t, refusal, "not her password")
	s.options.Password = options("").Password
	assert.Contains(t, s.refusal(), "no password was given")
}

// Case 121. The realm's front-end URL is what a bare KC_HOSTNAME makes of a request to an inner address.
func TestAnInnerAddressInKeycloaksLinksFailsTheCommandAndTheDoctor(t *testing.T) {
	s := newSite(t, ownUsers)
	r := s.prepare()
	inner, err := url.Parse(s.URL)
	require.NoError(t, err)
	s.send(http.MethodPut, "", `{"attributes": {"frontendUrl": "http://keycloak.example.org:`+inner.Port()+`"}}`)
	assert.Regexp(t, `builds its links on "http://keycloak\.example\.org:\d+/.*KC_HOSTNAME`, s.refusal())
	assert.Regexp(t, `^fail  Keycloak's address: .*\n.*KC_HOSTNAME`, s.complaints(r))

	s.send(http.MethodPut, "", `{"attributes": {"frontendUrl": "https://keycloak.example.org"}}`)
	assert.Empty(t, s.complaints(r))
	assert.Equal(t, "https://keycloak.example.org/realms/"+s.Name, s.prepare().settings["GUESTFLOW_OPENCLOUD_OIDC_ISSUER"])
}

func TestBadOptionsAreNamedBeforeThePasswordIsAsked(t *testing.T) {
	o := prepare.Options{Password: func(context.Context) (string, error) { t.Error("asked for the password"); return "", nil }}
	for _, o.PublicURL = range []string{"", "cloud.example.org", "ftp://cloud.example.org", publicURL + "/guests", publicURL + "?a", "https://*.example.org", "https://me@example.org"} {
		_, err := run(t, o, map[string]string{"LDAP_DISABLED_GROUP": disabledGroup})
		assert.ErrorContains(t, err, "--public-url must be", o.PublicURL)
		assert.ErrorContains(t, err, "--admin is required")
		assert.ErrorContains(t, err, "GUESTFLOW_BRIDGE_KEYCLOAK_URL must be")
		assert.ErrorContains(t, err, "LDAP_BIND_PASSWORD, or admin if that is empty") // case 123
	}
}

func TestAShellReadsTheSettingsAsTheyAre(t *testing.T) {
	shell, err := exec.LookPath("sh")
	if err != nil {
		t.Skip("there is no shell")
	}
	assert.Equal(t, "A=https://a.example/b\n", prepare.Settings{{Name: "A", Value: "https://a.example/b"}}.String())
	const value = `our realm's $HOME & "more"`
	out, err := exec.Command(shell, "-c", prepare.Settings{{Name: "A", Value: value}}.String()+`printf %s "$A"`).Output()
	require.NoError(t, err)
	assert.Equal(t, value, string(out))
}

// Case 122. A proxy plays the older versions.
func TestTheAdminIsToldOfAnUnsafeForgotPassword(t *testing.T) {
	s := newSite(t, ownUsers)
	s.options.DryRun = true
	server, err := url.Parse(s.URL)
	require.NoError(t, err)
	saidBy := func(version string) string {
		mux := http.NewServeMux()
		mux.Handle("/", httputil.NewSingleHostReverseProxy(server))
		mux.HandleFunc("/admin/serverinfo", func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprintf(w, `{"systemInfo": {"version": %q}}`, version)
		})
		proxy := httptest.NewServer(mux)
		defer proxy.Close()
		s.env["KEYCLOAK_URL"] = proxy.URL
		return s.prepare().said
	}
	s.Set(`{"resetPasswordAllowed": false}`)
	assert.NotContains(t, saidBy("26.7.0"), "Forgot password", "it is off")
	s.Set(`{"resetPasswordAllowed": true}`)
	assert.Regexp(t, `note .*Forgot password: it is on, and 26\.7\.0 lets strangers`, saidBy("26.7.0"))
	assert.NotContains(t, saidBy("26.10.0"), "Forgot password")
}
