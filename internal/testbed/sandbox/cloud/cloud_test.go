package cloud_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

const me = "/graph/v1.0/me"

func startIssuer(t *testing.T) *issuer.Issuer {
	provider, err := issuer.Start(issuer.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { _ = provider.Close() })
	return provider
}

func basic(name, secret string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(name+":"+secret))
}

func as(name string) string { return basic(name, cloud.Password) }

func call(c http.Handler, authorization, method, path, body string) (status int, answer string) {
	req := httptest.NewRequest(method, path, strings.NewReader(body))
	req.Header.Set("Authorization", authorization)
	res := httptest.NewRecorder()
	c.ServeHTTP(res, req)
	return res.Code, res.Body.String()
}

func expect(t testing.TB, c http.Handler, want int, authorization, method, path, body string) string {
	t.Helper()
	status, answer := call(c, authorization, method, path, body)
	require.Equal(t, want, status, "%s %s: %s", method, path, answer)
	return answer
}

func sharingPath(item cloud.Item) string {
	return "/graph/v1beta1/drives/" + item.DriveID + "/items/" + item.ItemID
}

func invitation(userID, more string) string {
	return `{"recipients":[{"objectId":"` + userID + `","@libre.graph.recipient.type":"user"}],"roles":["` + cloud.Viewer + `"]` + more + `}`
}

func searchPath(term string) string {
	return "/graph/v1.0/users?$search=" + url.QueryEscape(`"`+term+`"`)
}

func TestSearchFollowsChangesToUsers(t *testing.T) {
	c := cloud.New(cloud.Options{})
	search := func(term string) (names []string) {
		var found struct {
			Value []struct{ OnPremisesSamAccountName string }
		}
		require.NoError(t, json.Unmarshal([]byte(expect(t, c, http.StatusOK, as("admin"), http.MethodGet, searchPath(term), "")), &found))
		for _, u := range found.Value {
			names = append(names, u.OnPremisesSamAccountName)
		}
		return names
	}
	setMail := func(address string) {
		expect(t, c, http.StatusOK, as("admin"), http.MethodPatch, "/graph/v1.0/users/mary", `{"mail":"`+address+`"}`)
	}
	assert.Equal(t, []string{"margaret", "mary"}, search("MAR"))
	assert.Equal(t, []string{"margaret", "mary"}, search("ar"))

	setMail("keller@partner.example")
	assert.Empty(t, search("mary@"))
	assert.Equal(t, []string{"mary"}, search("ler@part"))
	setMail("mary@example.org")
	assert.Equal(t, []string{"mary"}, search("ry@"))
	require.NoError(t, c.RemoveUser("mary"))
	assert.Empty(t, search("mary@"))
}

func TestSharesAndTokensExpireByTheGivenClock(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	c := cloud.New(cloud.Options{Now: func() time.Time { return now }})
	plans, err := c.Item("alan", "Plans")
	require.NoError(t, err)
	var token cloud.AppToken
	require.NoError(t, json.Unmarshal([]byte(expect(t, c, http.StatusOK, as("alan"), http.MethodPost, "/auth-app/tokens?expiry=1h", "")), &token))
	expect(t, c, http.StatusOK, basic("alan", token.Value), http.MethodPost, sharingPath(plans)+"/invite",
		invitation(cloud.MaryID, `,"expirationDateTime":"2030-01-01T01:00:00Z"`))
	require.Len(t, c.Shares("mary"), 1)
	assert.Equal(t, []cloud.AuditEntry{{Share: c.Shares("mary")[0], At: now, Action: cloud.Shared, ActorID: cloud.AlanID}}, c.Audit())

	now = now.Add(time.Hour)
	assert.Empty(t, c.Shares("mary"))
	expect(t, c, http.StatusNotFound, as("mary"), http.MethodGet, sharingPath(plans)+"/permissions", "")
	expect(t, c, http.StatusUnauthorized, basic("alan", token.Value), http.MethodGet, me, "")
	assert.Len(t, c.AppTokens("alan"), 1, "an expired token stays listed")
}

func TestAShareOfALockedItemCannotBeRemoved(t *testing.T) {
	c := cloud.New(cloud.Options{})
	budget, err := c.Item("alan", "Budget.ods")
	require.NoError(t, err)
	require.NoError(t, c.SetLocked(budget.ItemID, true))
	expect(t, c, http.StatusOK, as("alan"), http.MethodPost, sharingPath(budget)+"/invite", invitation(cloud.MaryID, ""))
	share := sharingPath(budget) + "/permissions/" + c.Shares("mary")[0].ID
	expect(t, c, http.StatusLocked, as("alan"), http.MethodDelete, share, "")
	require.NoError(t, c.SetLocked(budget.ItemID, false))
	expect(t, c, http.StatusNoContent, as("alan"), http.MethodDelete, share, "")
}

func TestATokenCanCreateTheAccountAndSetItsRole(t *testing.T) {
	provider := startIssuer(t)
	token, err := provider.AccessToken(issuer.Claims{
		Subject: "s-1", UserName: "gina", Name: "Gina Guest", Email: "gina@example.org", Roles: []string{"opencloudGuest"},
	})
	require.NoError(t, err)
	expect(t, cloud.New(cloud.Options{Issuer: provider}), http.StatusUnauthorized, "Bearer "+token, http.MethodGet, me, "")

	c := cloud.New(cloud.Options{Issuer: provider, Autoprovision: true, SubjectIsUserName: true, RolesFromToken: true})
	expect(t, c, http.StatusOK, "Bearer "+token, http.MethodGet, me, "")
	require.NoError(t, c.SetRole("s-1", cloud.RoleUser))
	expect(t, c, http.StatusOK, "Bearer "+token, http.MethodGet, me, "")
	gina, _ := c.User("s-1")
	assert.Equal(t, "gina@example.org", gina.Mail)
	assert.Equal(t, cloud.RoleGuest, gina.RoleID, "the claim overwrites the role")
}

func TestAReadOnlyDirectoryPublishesSignInsButKeepsNone(t *testing.T) {
	events := 0
	c := cloud.New(cloud.Options{ReadOnly: true, OnSignIn: func([]byte) { events++ }})
	require.NoError(t, c.SignIn("alan"))
	alan, _ := c.User("alan")
	assert.Zero(t, alan.LastSignIn)
	assert.Equal(t, 1, events)
}

// BenchmarkGuestInACrowd makes the calls for one guest. Its time should not grow with the crowd.
func BenchmarkGuestInACrowd(b *testing.B) {
	for _, crowd := range []int{100, 10_000} {
		b.Run(fmt.Sprint(crowd), func(b *testing.B) {
			c := cloud.New(cloud.Options{})
			plans, err := c.Item("alan", "Plans")
			require.NoError(b, err)
			var last cloud.User
			for i := range crowd {
				last, err = c.AddUser(cloud.User{UserName: fmt.Sprint("guest", i), Mail: fmt.Sprintf("%d-guest@example.org", i)})
				require.NoError(b, err)
				expect(b, c, http.StatusOK, as("alan"), http.MethodPost, sharingPath(plans)+"/invite", invitation(last.ID, ""))
			}
			for b.Loop() {
				expect(b, c, http.StatusOK, as("admin"), http.MethodGet, searchPath(last.Mail), "")
				expect(b, c, http.StatusOK, as("admin"), http.MethodGet, "/graph/v1.0/users/"+last.ID, "")
				expect(b, c, http.StatusNoContent, as("alan"), http.MethodDelete, sharingPath(plans)+"/permissions/"+c.Shares(last.ID)[0].ID, "")
				expect(b, c, http.StatusOK, as("alan"), http.MethodPost, sharingPath(plans)+"/invite", invitation(last.ID, ""))
			}
		})
	}
}
