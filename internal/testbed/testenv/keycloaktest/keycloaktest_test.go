package keycloaktest

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestARealmSignsInItsUsersWithOpenCloudsClaimsAndSendsMail(t *testing.T) {
	for name, options := range map[string]Options{"own users": {}, "LDAP": {LDAP: true}, "unprepared": {LDAP: true, Unprepared: true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			realm := Start(t, options)
			user := realm.AddUser("ann", "ann@example.org", "/users")

			token, err := realm.SignIn("ann@example.org", Password)
			require.NoError(t, err)
			payload, err := base64.RawURLEncoding.DecodeString(strings.Split(token.AccessToken, ".")[1])
			require.NoError(t, err)
			var claims struct {
				Sub, UUID, Email string
				Roles, Groups    []string
			}
			require.NoError(t, json.Unmarshal(payload, &claims))
			require.Equal(t, user.ID, claims.Sub)
			require.Equal(t, "ann@example.org", claims.Email)
			require.Equal(t, []string{"users"}, claims.Groups)
			require.Contains(t, claims.Roles, "opencloudUser")
			require.Equal(t, options.LDAP, slices.Contains(claims.Roles, "opencloudGuest"))
			if options.LDAP {
				require.Equal(t, realm.Directory.User("ann@example.org").UUID, claims.UUID)
			}

			realm.Call(http.MethodPut, "/users/"+user.ID+"/execute-actions-email", []string{"UPDATE_PASSWORD"}, nil)
			require.Len(t, realm.Mail.To("ann@example.org"), 1)
		})
	}
}
