package prepare_test

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/keycloak/prepare"
	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

const (
	publicURL     = "https://cloud.example.org"
	disabledGroup = "cn=disabled," + ldaptest.Suffix
)

// site is a realm on the real Keycloak, and what its admin would give the command.
type site struct {
	*keycloaktest.Realm
	t       *testing.T
	env     map[string]string // the bridge's settings, without their prefix
	options prepare.Options
}

func newSite(t *testing.T, realm keycloaktest.Options) *site {
	s := &site{Realm: keycloaktest.Start(t, realm), t: t}
	s.env = map[string]string{"KEYCLOAK_URL": s.URL, "KEYCLOAK_REALM": s.Name}
	s.Set(`{"resetPasswordAllowed": true}`) // the command leaves that to the admin, and the doctor warns of it
	if realm.LDAP {
		maps.Copy(s.env, map[string]string{
			"LDAP_URL": s.Directory.URL, "LDAP_START_TLS": "false", "LDAP_BIND_DN": ldaptest.AdminDN, "LDAP_PASSWORD": ldaptest.Password,
			"LDAP_USER_BASE": ldaptest.UserBase, "LDAP_DISABLED_GROUP": disabledGroup,
		})
	}
	s.options = options(s.AdminPassword)
	return s
}

func options(password string) prepare.Options {
	return prepare.Options{
		Admin: keycloaktest.AdminUser, AdminRealm: "master", Password: func(context.Context) (string, error) { return password, nil },
		PublicURL: publicURL, OpenCloudAdminRole: "opencloudAdmin",
	}
}

func prefixed(env map[string]string) map[string]string {
	full := map[string]string{}
	for name, value := range env {
		full[backend.EnvPrefix+name] = value
	}
	return full
}

// result is what a run printed.
type result struct {
	settings map[string]string
	said     string
}

func run(t *testing.T, options prepare.Options, env map[string]string) (r result, err error) {
	options.Bridge, err = bridge.LoadIncomplete(t.Context(), envconfig.MapLookuper(prefixed(env)))
	require.NoError(t, err)
	var said strings.Builder
	settings, err := prepare.Run(t.Context(), options, &said)
	r = result{settings: map[string]string{}, said: said.String()}
	for _, setting := range settings {
		r.settings[setting.Name] = setting.Value
	}
	return r, err
}

func (s *site) prepare() result {
	s.t.Helper()
	r, err := run(s.t, s.options, s.env)
	require.NoError(s.t, err, r.said)
	return r
}

// refusal returns the error of a run that must leave the realm as it was.
func (s *site) refusal() string {
	s.t.Helper()
	before := s.export()
	_, err := run(s.t, s.options, s.env)
	require.Error(s.t, err)
	require.Equal(s.t, before, s.export())
	return err.Error()
}

// export returns each value of the realm under its path, in which an entry of a list goes by its id or its value.
func (s *site) export() map[string]string {
	var realm, users json.RawMessage
	s.Call(http.MethodPost, "/partial-export?exportClients=true&exportGroupsAndRoles=true", nil, &realm)
	s.Call(http.MethodGet, "/users", nil, &users)
	values := map[string]string{}
	flatten(values, "", realm)
	flatten(values, "/people", users)
	return values
}

func flatten(values map[string]string, path string, value json.RawMessage) {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	switch {
	case json.Unmarshal(value, &object) == nil:
		for name, field := range object {
			flatten(values, path+"/"+name, field)
		}
	case json.Unmarshal(value, &list) == nil:
		for _, entry := range list {
			named := struct{ ID, Alias string }{}
			if json.Unmarshal(entry, &named) != nil || named.ID+named.Alias == "" {
				named.ID = string(entry)
			}
			flatten(values, path+"/"+named.ID+named.Alias, entry)
		}
	default:
		values[path] = string(value)
	}
}

// altered lists the paths whose value is gone or another.
func altered(before, after map[string]string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(before)), func(path string) bool { return before[path] == after[path] })
}

// complaints returns what the bridge's doctor has against the realm, with the settings of a run.
func (s *site) complaints(r result) string {
	env := prefixed(s.env)
	maps.Copy(env, r.settings)
	maps.Copy(env, prefixed(map[string]string{"TOKEN": "token", "WEBHOOK_SECRET": "whsec_c2VjcmV0IHNlY3JldCBzZWNyZXQ="}))
	cfg, err := bridge.Load(s.t.Context(), envconfig.MapLookuper(env))
	require.NoError(s.t, err)
	realm, err := cfg.Keycloak.Open(backend.Common{Autoprovisioning: cfg.UserID == "precreate", SignInInterval: cfg.SignInInterval.Std()})
	require.NoError(s.t, err)
	var out strings.Builder
	report := slices.DeleteFunc(realm.Check(s.t.Context()), func(f diagnosis.Finding) bool { return f.Level == diagnosis.LevelOK })
	require.NoError(s.t, report.Print(&out))
	return out.String()
}

type claims struct {
	UUID, Name    string
	UserName      string `json:"preferred_username"`
	Roles, Groups []string
}

// claimsOf asks what OpenCloud asks about a token.
func (s *site) claimsOf(accessToken string) (c claims) {
	userInfo := rest.Client{Name: "Keycloak", Base: s.Issuer(), Authorization: "Bearer " + accessToken, HTTP: rest.NewHTTP(false)}
	require.NoError(s.t, userInfo.Get(s.t.Context(), "/protocol/openid-connect/userinfo", &c))
	return c
}

// serviceClaims signs in as Guestflow does.
func (s *site) serviceClaims(r result) claims {
	const prefix = "GUESTFLOW_OPENCLOUD_OIDC_"
	grant := clientcredentials.Config{
		ClientID: r.settings[prefix+"CLIENT_ID"], ClientSecret: r.settings[prefix+"CLIENT_SECRET"],
		TokenURL: r.settings[prefix+"ISSUER"] + "/protocol/openid-connect/token", Scopes: strings.Fields(r.settings[prefix+"SCOPE"]),
	}
	token, err := grant.Token(s.t.Context())
	require.NoError(s.t, err)
	return s.claimsOf(token.AccessToken)
}

func (s *site) serviceUser() ldaptest.User {
	users, err := s.Directory.Users("(uid=guestflow-service)")
	require.NoError(s.t, err)
	require.Len(s.t, users, 1)
	return users[0]
}

func (s *site) provider() (path string, provider map[string]json.RawMessage) {
	var providers []map[string]json.RawMessage
	s.Call(http.MethodGet, "/components?type=org.keycloak.storage.UserStorageProvider", nil, &providers)
	return strings.Trim(string(providers[0]["id"]), `"`), providers[0]
}

// sync does what Keycloak does every hour.
func (s *site) sync() {
	id, _ := s.provider()
	s.Call(http.MethodPost, "/user-storage/"+id+"/sync?action=triggerFullSync", nil, nil)
}

func (s *site) configureProvider(setting, value string) {
	id, provider := s.provider()
	var config map[string][]string
	require.NoError(s.t, json.Unmarshal(provider["config"], &config))
	config[setting] = []string{value}
	encoded, err := json.Marshal(config)
	require.NoError(s.t, err)
	provider["config"] = encoded
	s.Call(http.MethodPut, "/components/"+id, provider, nil)
}

// send makes a call whose body is written out in JSON.
func (s *site) send(method, path, body string) {
	s.t.Helper()
	s.Call(method, path, json.RawMessage(body), nil)
}
