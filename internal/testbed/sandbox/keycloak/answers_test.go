package keycloak_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
)

// client is the bridge's, in an LDAP realm that has the guest kim.
type client struct {
	*keycloaktest.Admin
	t             *testing.T
	kim           string // the path of that user
	stopDirectory func()
}

const kimsAddress = "kim+x@example.com"

func TestTheStandInAnswersAsTheRealKeycloakDoes(t *testing.T) {
	servers := map[string]func(*testing.T) *client{
		"stand-in": func(t *testing.T) *client {
			realm := keycloak.New(keycloak.Options{LDAP: true, AsShipped: true})
			server := httptest.NewServer(realm)
			t.Cleanup(server.Close)
			return connect(t, server.URL, keycloak.Name, keycloak.ClientSecret, func() {
				realm.Configure(func(s *keycloak.Settings) { s.DirectoryDown = true })
			})
		},
		"real": func(t *testing.T) *client {
			realm := keycloaktest.Start(t, keycloaktest.Options{LDAP: true})
			return connect(t, realm.URL, realm.Name, keycloaktest.ClientSecret, func() {
				realm.Directory.Stop()
				realm.Call(http.MethodPost, "/clear-user-cache", nil, nil)
			})
		},
	}
	for name, test := range map[string]func(*client){
		"CreationAppliesGroupsButNeitherRolesNorUndeclaredAttributes": (*client).creation,
		"ASearchMatchesSubstringsAndStopsAtAHundred":                  (*client).search,
		"AnUpdateWithAttributesWipesWhatItOmits":                      (*client).update,
		"WhatIsMissingOrNotAllowed":                                   (*client).refusals,
		"WithoutItsDirectoryAUserIsDisabledAndInNoGroup":              (*client).outage,
	} {
		for server, start := range servers {
			t.Run(name+"/"+server, func(t *testing.T) { t.Parallel(); test(start(t)) })
		}
	}
}

func connect(t *testing.T, serverURL, realm, secret string, stopDirectory func()) *client {
	credentials := clientcredentials.Config{
		ClientID: keycloak.ClientID, ClientSecret: secret, TokenURL: serverURL + "/realms/" + realm + "/protocol/openid-connect/token",
	}
	c := &client{Admin: keycloaktest.NewAdmin(t, serverURL, realm, credentials.Client(context.Background())), t: t, stopDirectory: stopDirectory}
	c.expect(0, "POST", "/users", `{"username": "Kim", "email": "kim+x@example.com", "firstName": "Kim", "enabled": true,
		"groups": ["/guests"], "realmRoles": ["opencloudAdmin"], "attributes": {"undeclared": ["x"]}}`)
	c.kim = "/users/" + c.User(kimsAddress).ID
	return c
}

// expect checks the status of a refusal, or with 0 that the call succeeds.
func (c *client) expect(status int, method, path, body string) {
	c.t.Helper()
	var in any
	if body != "" {
		in = keycloaktest.JSON(body)
	}
	if err := c.Try(method, path, in, nil); status == 0 {
		require.NoError(c.t, err, "%s %s", method, path)
	} else {
		assert.Equal(c.t, status, rest.Status(err), "%s %s: %v", method, path, err)
	}
}

func (c *client) list(path string) (list []map[string]any) {
	c.Call(http.MethodGet, path, nil, &list)
	return list
}

func (c *client) creation() {
	kim := c.User(kimsAddress)
	assert.Equal(c.t, "kim", kim.Username)
	assert.Equal(c.t, []string{"guests"}, c.Groups(kim.ID))
	assert.NotContains(c.t, c.Roles(kim.ID), "opencloudAdmin")
	assert.NotContains(c.t, kim.Attributes, "undeclared")
	assert.NotEqual(c.t, kim.ID, kim.Attributes["uuid"][0])
	assert.Equal(c.t, "password", c.list(c.kim + "/credentials")[0]["type"], "although none is set")

	c.expect(409, "POST", "/users", `{"username": "other", "email": "KIM+x@example.com"}`)
	c.expect(400, "POST", "/users", `{"username": "o'brien@example.com"}`)
	c.expect(400, "POST", "/users", `{"username": "jo"}`)
	c.expect(400, "POST", "/users", `{"username": "joe", "lastName": "Smith (Acme)"}`)
	c.expect(500, "POST", "/users", `{"username": "joe", "groups": ["/nowhere"]}`)
	c.expect(0, "POST", "/users", `{"username": "jo+x@example.com", "lastName": "O'Brien"}`)

	var role map[string]any
	c.Call("GET", "/roles/opencloudUser", nil, &role)
	c.expect(404, "POST", c.kim+"/role-mappings/realm", `[{"name": "opencloudUser"}]`)
	c.expect(0, "POST", c.kim+"/role-mappings/realm", fmt.Sprintf(`[{"name": "opencloudUser", "id": %q}]`, role["id"]))
	assert.Contains(c.t, c.Roles(kim.ID), "opencloudUser")
}

func (c *client) search() {
	for i := range 100 {
		c.expect(0, "POST", "/users", fmt.Sprintf(`{"username": "user%d", "email": "%[1]dkim+x@example.com"}`, i))
	}
	assert.Len(c.t, c.list("/users?email=kim%2Bx@example.com"), 100)
	assert.Len(c.t, c.list("/users?email=kim%2Bx@example.com&max=200"), 101)
	assert.Len(c.t, c.list("/users?email=kim%2Bx@example.com&exact=true"), 1)
	assert.Empty(c.t, c.list("/users?email=kim+x@example.com&exact=true"))
}

func (c *client) update() {
	c.expect(0, "PUT", c.kim, `{"enabled": false, "requiredActions": ["delete_account"]}`)
	kim := c.User(kimsAddress)
	assert.Equal(c.t, "Kim", kim.FirstName)
	assert.Equal(c.t, []string{"delete_account"}, kim.RequiredActions)
	c.expect(400, "PUT", c.kim, `{"username": "lee"}`)
	c.expect(0, "PUT", c.kim, `{"username": "kim", "attributes": {}}`)
	var wiped keycloaktest.User
	c.Call("GET", c.kim, nil, &wiped)
	assert.Empty(c.t, wiped.Email+wiped.FirstName)
	assert.False(c.t, wiped.Enabled)
}

func (c *client) refusals() {
	c.expect(400, "PUT", c.kim, `{"active": false}`)
	c.expect(403, "GET", "/identity-provider/instances", "")
	c.expect(404, "GET", "/group-by-path/nowhere", "")
	c.expect(404, "GET", "/roles/nothing", "")
	c.expect(400, "PUT", c.kim+"/execute-actions-email?client_id=web&redirect_uri=https://elsewhere.example/", `["UPDATE_PASSWORD"]`)
	c.expect(0, "PUT", c.kim, `{"enabled": false}`)
	c.expect(400, "PUT", c.kim+"/execute-actions-email", `["UPDATE_PASSWORD"]`)
	c.expect(0, "DELETE", c.kim, "")
	c.expect(404, "DELETE", c.kim, "")
}

func (c *client) outage() {
	c.stopDirectory()
	kim := c.User(kimsAddress)
	require.NotEmpty(c.t, kim.ID)
	assert.False(c.t, kim.Enabled)
	assert.Empty(c.t, c.Groups(kim.ID))
	c.expect(500, "GET", c.kim+"/credentials", "")
	c.expect(400, "PUT", c.kim, `{"enabled": false}`)
	c.expect(0, "POST", c.kim+"/logout", "")
	c.expect(500, "DELETE", c.kim, "")
}
