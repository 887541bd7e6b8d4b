package keycloaktest

import (
	"cmp"
	"io"
	"net/http"
	"net/url"

	"github.com/stretchr/testify/require"
)

// AddPartner adds another realm as an identity provider, as an admin would at the console: without any guard.
func (a *Admin) AddPartner(alias, displayName string, partner *Admin) {
	a.t.Helper()
	const secret = "the-secret-at-the-partner"
	partner.Call(http.MethodPost, "/clients", struct {
		ClientID     string   `json:"clientId"`
		Secret       string   `json:"secret"`
		RedirectURIs []string `json:"redirectUris"`
	}{a.Name, secret, []string{a.Issuer() + "/broker/" + alias + "/endpoint"}}, nil)
	endpoints := partner.Issuer() + "/protocol/openid-connect/"
	a.Call(http.MethodPost, "/identity-provider/instances", struct {
		Alias       string            `json:"alias"`
		DisplayName string            `json:"displayName"`
		ProviderID  string            `json:"providerId"`
		Config      map[string]string `json:"config"`
	}{alias, displayName, "oidc", map[string]string{
		"clientId": a.Name, "clientSecret": secret, "clientAuthMethod": "client_secret_post", "issuer": partner.Issuer(),
		"authorizationUrl": endpoints + "auth", "tokenUrl": endpoints + "token", "userInfoUrl": endpoints + "userinfo",
		"validateSignature": "true", "useJwksUrl": "true", "jwksUrl": endpoints + "certs", "syncMode": "LEGACY",
	}}, nil)
}

// Submit sends the page's form. It returns the next page, which may be a refusal, or else the address at which the
// visitor leaves Keycloak.
func (v *Visit) Submit(form url.Values) string {
	v.t.Helper()
	return v.outcome(v.client.PostForm(v.find(formTarget), form))
}

// Follow is [Visit.Submit] for a link.
func (v *Visit) Follow(link string) string {
	v.t.Helper()
	return v.outcome(v.client.Get(link))
}

func (v *Visit) outcome(res *http.Response, err error) string {
	v.t.Helper()
	require.NoError(v.t, err)
	defer res.Body.Close()
	page, err := io.ReadAll(res.Body)
	require.NoError(v.t, err)
	v.Page = string(page)
	return cmp.Or(res.Header.Get("Location"), v.Page)
}
