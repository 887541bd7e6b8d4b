package integration

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/stretchr/testify/assert"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

const (
	ldapAdminGroup   = "cn=opencloudAdmin," + ldaptest.GroupBase
	ldapInviterGroup = "cn=" + cloud.InviterGroup + "," + ldaptest.GroupBase
)

// realCloudOnLDAP runs an OpenCloud that can only read the directory, and has Guestflow take sign-ins from its NATS.
func realCloudOnLDAP(t *testing.T, s *lemonSite) string {
	s.Set("SIGNIN_SOURCES", "nats")
	s.Set("SIGNIN_NATS_URL", "nats://"+ownOpenCloudNATS)
	return startOwnOpenCloud(t, s.issuer,
		"OC_LDAP_URI="+s.directory.TLSURL, "OC_LDAP_INSECURE=true", "OC_LDAP_SERVER_WRITE_ENABLED=false",
		"OC_LDAP_BIND_DN="+ldaptest.ReaderDN, "OC_LDAP_BIND_PASSWORD="+ldaptest.Password,
		"OC_LDAP_USER_BASE_DN="+ldaptest.UserBase, "OC_LDAP_GROUP_BASE_DN="+ldaptest.GroupBase,
		"OC_LDAP_USER_SCHEMA_ID=entryUUID", "OC_LDAP_GROUP_SCHEMA_ID=entryUUID", "GRAPH_LDAP_SERVER_UUID=true",
		"OC_LDAP_DISABLE_USER_MECHANISM=group", "OC_LDAP_DISABLED_USERS_GROUP_DN="+ldaptest.DisabledGroup,
	)
}

// standInOnLDAP does for the stand-in what that OpenCloud does itself: it reads users from the
// directory, heeds the disabled group, and asks the provider whose a token is.
func standInOnLDAP(t *testing.T, s *lemonSite) string {
	s.Set("SIGNIN_SOURCES", "idm")
	s.Cloud.StandIn.SetReadOnly(true)
	var mu sync.Mutex
	owners := map[string]string{} // by access token, since OpenCloud asks only once
	return bridgeServe(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		copyUsers(t, s.directory, s.Cloud.StandIn)
		if token, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); isBearer {
			if owners[token] == "" {
				owners[token] = subjectOf(r, s.provider, token)
			}
			own, _ := s.Cloud.StandIn.AccessToken(owners[token]) // without one, the stand-in answers 401
			r.Header.Set("Authorization", "Bearer "+own)
		}
		s.Cloud.StandIn.ServeHTTP(w, r)
	}))
}

// subjectOf returns "" for a token that the provider refuses.
func subjectOf(r *http.Request, provider *oidc.Provider, accessToken string) string {
	info, err := provider.UserInfo(r.Context(), oauth2.StaticTokenSource(&oauth2.Token{AccessToken: accessToken}))
	if err != nil {
		return ""
	}
	return info.Subject
}

func copyUsers(t *testing.T, directory *ldaptest.Server, standIn *cloud.Cloud) {
	users, err := directory.Users("(objectClass=inetOrgPerson)")
	assert.NoError(t, err)
	for _, u := range users {
		if _, known := standIn.User(u.UUID); !known {
			account, groups := cloud.User{ID: u.UUID, UserName: u.Name, DisplayName: u.DisplayName, Mail: u.Address}, []string{}
			if u.IsIn(ldapAdminGroup) {
				account.RoleID = cloud.RoleAdmin
			}
			if u.IsIn(ldapInviterGroup) {
				account.RoleID, groups = cloud.RoleUser, []string{cloud.InviterGroup}
			}
			_, err := standIn.AddUser(account, groups...)
			assert.NoError(t, err)
		}
		assert.NoError(t, standIn.SetEnabled(u.UUID, !u.IsIn(ldaptest.DisabledGroup)))
	}
	for _, account := range standIn.Users() {
		inDirectory := slices.ContainsFunc(users, func(u ldaptest.User) bool { return u.UUID == account.ID })
		assert.NoError(t, standIn.SetHidden(account.ID, !inDirectory))
	}
}
