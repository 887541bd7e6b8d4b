package web_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func scopeOf(t *testing.T, address string) string {
	u, err := url.Parse(address)
	require.NoError(t, err)
	return u.Query().Get("scope")
}

func TestSignInAsksForTheScopesThatTheClientMayHave(t *testing.T) {
	for scopes, afterTwoHours := range map[string]string{
		"openid profile email groups offline_access": "Your guests",
		"openid profile email groups":                "Sign in",
		"openid profile email":                       "Sign in",
	} {
		t.Run(scopes, func(t *testing.T) {
			s := start(t, settings{"OIDC_CLIENT_ID": "guestflow"})
			s.issuer.AllowScopes("guestflow", strings.Fields(scopes)...)
			assert.Equal(t, scopes, scopeOf(t, s.stranger().get("/guests/sign-in/start").url))
			alan := s.signIn("alan")
			s.pass(2 * time.Hour)
			assert.Equal(t, afterTwoHours, alan.get("/guests/").title())
		})
	}
}

func TestConfiguredScopesAreAskedForAsTheyAre(t *testing.T) {
	s := start(t, settings{"OIDC_CLIENT_ID": "guestflow", "OIDC_SCOPE": "profile roles"})
	assert.Equal(t, "openid profile roles", scopeOf(t, s.stranger().get("/guests/sign-in/start").url))
	s.issuer.AllowScopes("guestflow", "openid", "profile")
	assert.Contains(t, s.stranger().get("/guests/sign-in/start").text(), "invalid_scope")
}

func TestAClientWithoutTheUsualScopesIsToldSo(t *testing.T) {
	s := start(t, settings{"OIDC_CLIENT_ID": "guestflow"})
	s.issuer.AllowScopes("guestflow", "openid")
	assert.Contains(t, s.stranger().get("/guests/sign-in/start").text(), "invalid_scope")
}

func TestKeycloakIsNotAskedForAnOfflineToken(t *testing.T) {
	realm := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"issuer": "http://%s", "authorization_endpoint": "http://%[1]s/protocol/openid-connect/auth",
			"scopes_supported": ["openid", "groups", "offline_access"]}`, r.Host)
	}))
	t.Cleanup(realm.Close)
	s := start(t, settings{"OIDC_CLIENT_ID": "guestflow", "OIDC_ISSUER": realm.URL})
	assert.Equal(t, "openid profile email", scopeOf(t, s.stranger().stayPut().get("/guests/sign-in/start").header.Get("Location")))
}
