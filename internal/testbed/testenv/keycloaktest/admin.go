package keycloaktest

import (
	"context"
	"net/http"
	"net/url"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Admin works in one realm through the Admin API. A method without an error among its results fails the test on one.
type Admin struct {
	URL  string // the server's
	Name string // the realm's

	t   testing.TB
	api *rest.Client
}

// NewAdmin returns an Admin whose client signs its own requests.
func NewAdmin(t testing.TB, serverURL, realm string, client *http.Client) *Admin {
	return &Admin{URL: serverURL, Name: realm, t: t, api: &rest.Client{Name: "Keycloak", Base: serverURL + "/admin/realms/" + realm, HTTP: client}}
}

// master is shared by all tests of a process, as checking the admin's password is slow by design.
var master struct {
	once   sync.Once
	client *http.Client
}

func masterClient(serverURL, password string) *http.Client {
	master.once.Do(func() {
		grant := clientcredentials.Config{
			ClientID: "admin-cli", TokenURL: serverURL + "/realms/master/protocol/openid-connect/token", AuthStyle: oauth2.AuthStyleInParams,
			EndpointParams: url.Values{"grant_type": {"password"}, "username": {AdminUser}, "password": {password}},
		}
		master.client = grant.Client(context.Background())
	})
	return master.client
}

// Issuer is the realm's OIDC issuer.
func (a *Admin) Issuer() string { return a.URL + "/realms/" + a.Name }

// Try calls a path under /admin/realms/{realm}. Either of in and out may be nil. [rest.Status] reads the error.
func (a *Admin) Try(method, path string, in, out any) error {
	return a.api.Do(context.Background(), method, path, in, out)
}

// Call is [Admin.Try] for a call that must succeed.
func (a *Admin) Call(method, path string, in, out any) {
	a.t.Helper()
	require.NoError(a.t, a.Try(method, path, in, out), "%s %s", method, path)
}

// User is a user as the Admin API shows one.
type User struct {
	ID              string              `json:"id,omitempty"`
	Username        string              `json:"username"`
	Email           string              `json:"email,omitempty"`
	FirstName       string              `json:"firstName,omitempty"`
	LastName        string              `json:"lastName,omitempty"`
	Enabled         bool                `json:"enabled"`
	EmailVerified   bool                `json:"emailVerified"`
	RequiredActions []string            `json:"requiredActions"`
	Attributes      map[string][]string `json:"attributes,omitempty"`
}

// User returns the user with an address, or the zero User.
func (a *Admin) User(address string) User {
	a.t.Helper()
	var users []User
	a.Call(http.MethodGet, "/users?exact=true&email="+url.QueryEscape(address), nil, &users)
	if len(users) == 0 {
		return User{}
	}
	return users[0]
}

// AddUser makes an enabled user with a verified address and [Password], in the groups with these paths.
func (a *Admin) AddUser(name, address string, groups ...string) User {
	a.t.Helper()
	a.Call(http.MethodPost, "/users", struct {
		User
		Groups []string `json:"groups"`
	}{User{Username: name, Email: address, FirstName: name, LastName: "Tester", Enabled: true, EmailVerified: true}, groups}, nil)
	u := a.User(address)
	a.SetPassword(u.ID, Password)
	return u
}

// Edit changes the user with an address, as the admin console does.
func (a *Admin) Edit(address string, change func(*User)) {
	a.t.Helper()
	u := a.User(address)
	change(&u)
	a.Call(http.MethodPut, "/users/"+u.ID, u, nil)
}

// SetPassword gives a user a lasting password.
func (a *Admin) SetPassword(userID, password string) {
	a.t.Helper()
	a.Call(http.MethodPut, "/users/"+userID+"/reset-password", map[string]string{"type": "password", "value": password}, nil)
}

// GroupID returns the id of the group with a path.
func (a *Admin) GroupID(path string) string {
	a.t.Helper()
	var group struct{ ID string }
	a.Call(http.MethodGet, "/group-by-path"+path, nil, &group)
	return group.ID
}

// Groups returns the names of a user's groups.
func (a *Admin) Groups(userID string) []string {
	a.t.Helper()
	return a.names("/users/" + userID + "/groups")
}

// Roles returns all of a user's realm roles, however they came by them.
func (a *Admin) Roles(userID string) []string {
	a.t.Helper()
	return a.names("/users/" + userID + "/role-mappings/realm/composite")
}

func (a *Admin) names(path string) (names []string) {
	a.t.Helper()
	var list []struct{ Name string }
	a.Call(http.MethodGet, path, nil, &list)
	for _, entry := range list {
		names = append(names, entry.Name)
	}
	return names
}

// SignIn is a password grant to [WebClient], by user name or address.
func (a *Admin) SignIn(login, password string, scopes ...string) (*oauth2.Token, error) {
	client := oauth2.Config{
		ClientID: WebClient, Scopes: append([]string{"openid"}, scopes...),
		Endpoint: oauth2.Endpoint{TokenURL: a.Issuer() + "/protocol/openid-connect/token", AuthStyle: oauth2.AuthStyleInParams},
	}
	return client.PasswordCredentialsToken(context.Background(), login, password)
}
