package keycloak_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

// admin calls an LDAP realm as its client.
type admin struct {
	*keycloak.Realm
	t     *testing.T
	now   time.Time
	mail  *mailbox.Mailbox
	cloud *cloud.Cloud
}

func newAdmin(t *testing.T) *admin {
	mail, err := mailbox.Start(mailbox.Options{})
	require.NoError(t, err)
	t.Cleanup(mail.Close)
	a := &admin{t: t, now: time.Now(), mail: mail, cloud: cloud.New(cloud.Options{ReadOnly: true})}
	a.Realm = keycloak.New(keycloak.Options{
		SMTPAddr: mail.Addr(), LDAP: true, OnChange: keycloak.Mirror(a.cloud), Now: func() time.Time { return a.now },
	})
	return a
}

func (a *admin) send(method, target, body, header, value string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
	r.Header.Set(header, value)
	a.ServeHTTP(w, r)
	return w
}

func (a *admin) form(method, target, body string) *httptest.ResponseRecorder {
	return a.send(method, target, body, "Content-Type", "application/x-www-form-urlencoded")
}

func (a *admin) token() (token map[string]any) {
	w := a.form("POST", "/realms/openCloud/protocol/openid-connect/token",
		"grant_type=client_credentials&client_id="+keycloak.ClientID+"&client_secret="+keycloak.ClientSecret)
	require.NoError(a.t, json.Unmarshal(w.Body.Bytes(), &token))
	return token
}

func (a *admin) call(status int, method, path, body string) *httptest.ResponseRecorder {
	a.t.Helper()
	w := a.send(method, "/admin/realms/openCloud"+path, body, "Authorization", fmt.Sprint("Bearer ", a.token()["access_token"]))
	require.Equal(a.t, status, w.Code, w.Body.String())
	return w
}

func (a *admin) list(path string) (list []map[string]any) {
	require.NoError(a.t, json.Unmarshal(a.call(200, "GET", path, "").Body.Bytes(), &list))
	return list
}

// kim creates an account, and returns its path.
func (a *admin) kim() string {
	w := a.call(201, "POST", "/users", `{"username":"Kim","email":"kim+x@example.com","firstName":"Kim","enabled":true,
		"groups":["/guests"],"realmRoles":["opencloudAdmin"],"attributes":{"undeclared":["x"]}}`)
	return "/users/" + path.Base(w.Header().Get("Location"))
}

func (a *admin) user() keycloak.User {
	u, exists := a.User("kim")
	require.True(a.t, exists)
	return u
}

func TestATokenEndsAndCannotBeRefreshed(t *testing.T) {
	a := newAdmin(t)
	token := a.token()
	assert.NotContains(t, token, "refresh_token")
	a.now = a.now.Add(5 * time.Minute)
	w := a.send("GET", "/admin/realms/openCloud/users", "", "Authorization", fmt.Sprint("Bearer ", token["access_token"]))
	assert.Equal(t, http.StatusUnauthorized, w.Code)
}

func TestTheSetUpMailNeedsAnEnabledUserAndSMTPAndLastsTwelveHours(t *testing.T) {
	a := newAdmin(t)
	kim := a.kim()
	assert.Empty(t, a.call(204, "PUT", kim+"/execute-actions-email", `["UPDATE_PASSWORD"]`).Body.String())
	a.now = a.now.Add(12 * time.Hour)
	assert.Error(t, a.CompleteSignUp("kim"))

	a.Configure(func(s *keycloak.Settings) { s.SMTPAddr = "" })
	a.call(500, "PUT", kim+"/execute-actions-email", `[]`)
	a.call(204, "PUT", kim, `{"enabled":false}`)
	a.call(400, "PUT", kim+"/execute-actions-email", `[]`)
}

func TestAnEarlierLinkStillWorksAndVerifiesTheAddressBeforeThePassword(t *testing.T) {
	a := newAdmin(t)
	kim := a.kim()
	for range 2 {
		a.call(204, "PUT", kim+"/execute-actions-email", `["UPDATE_PASSWORD"]`)
	}
	link := a.mail.To("kim+x@example.com")[0].Links()[0]

	assert.Contains(t, a.form("GET", link, "").Body.String(), "Continue")
	assert.False(t, a.user().EmailVerified)
	assert.Contains(t, a.form("POST", link, "").Body.String(), "Choose a password")
	assert.True(t, a.user().EmailVerified)
	assert.Empty(t, a.user().Credentials)
	assert.Contains(t, a.form("POST", link, "password=x").Body.String(), "Your account is ready")
	assert.Equal(t, []string{"password"}, a.user().Credentials)
	assert.Equal(t, http.StatusBadRequest, a.form("GET", link, "").Code)
}

func TestAnOfflineTokenShowsOnlyInItsOwnListAndOutlastsDisablingButNotLogout(t *testing.T) {
	a := newAdmin(t)
	kim := a.kim()
	a.call(204, "PUT", kim+"/reset-password", `{"type":"password","value":"x"}`)
	session, err := a.SignInOffline("kim")
	require.NoError(t, err)
	a.now = a.now.Add(time.Hour)
	require.NoError(t, session.Refresh())

	assert.Empty(t, a.list(kim+"/sessions"))
	a.call(404, "GET", kim+"/offline-sessions/OpenCloudDesktop", "")
	client := a.list(kim + "/consents")[0]["additionalGrants"].([]any)[0].(map[string]any)["client"]
	assert.EqualValues(t, a.now.UnixMilli(), a.list(fmt.Sprint(kim, "/offline-sessions/", client))[0]["lastAccess"])
	assert.Len(t, a.list("/events"), 1, "a refresh is no event")

	a.call(204, "PUT", kim, `{"enabled":false}`)
	assert.Error(t, session.Refresh())
	a.call(204, "PUT", kim, `{"enabled":true}`)
	assert.NoError(t, session.Refresh())
	a.call(204, "POST", kim+"/logout", "")
	assert.Error(t, session.Refresh())
}

func TestTheDirectoryHasAnAccountUnderItsOwnIDUntilItIsDeleted(t *testing.T) {
	a := newAdmin(t)
	kim := a.kim()
	entry, exists := a.cloud.User("kim")
	require.True(t, exists)
	assert.Equal(t, a.user().UUID, entry.ID)
	assert.NotEqual(t, a.user().ID, entry.ID)

	a.call(204, "DELETE", kim, "")
	a.call(404, "DELETE", kim, "")
	_, exists = a.cloud.User("kim")
	assert.False(t, exists)
}
