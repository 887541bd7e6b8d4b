package issuer_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

func TestAClientGetsTokensWithItsSecret(t *testing.T) {
	provider, err := issuer.Start(issuer.Options{})
	require.NoError(t, err)
	defer provider.Close()
	provider.AddClient("guestflow", "a+b c", issuer.Claims{UserName: "service"})

	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		client := clientcredentials.Config{ClientID: "guestflow", ClientSecret: "a+b c", TokenURL: provider.URL() + "/token", AuthStyle: style}
		token, err := client.Token(t.Context())
		require.NoError(t, err)
		account, err := provider.Verify(token.AccessToken)
		require.NoError(t, err)
		assert.Equal(t, "service", account.UserName)

		client.ClientSecret = "wrong"
		_, err = client.Token(t.Context())
		assert.ErrorContains(t, err, "invalid_client")
	}
}

func TestOnlyPagesOnLoopbackMayReadAnswers(t *testing.T) {
	provider, err := issuer.Start(issuer.Options{})
	require.NoError(t, err)
	defer provider.Close()

	for origin, allowed := range map[string]string{"http://127.0.0.1:9200": "http://127.0.0.1:9200", "https://example.com": ""} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodOptions, provider.URL()+"/userinfo", nil)
		require.NoError(t, err)
		request.Header.Set("Origin", origin)
		response, err := new(http.Client).Do(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Equal(t, http.StatusNoContent, response.StatusCode)
		assert.Equal(t, allowed, response.Header.Get("Access-Control-Allow-Origin"))
	}
}
