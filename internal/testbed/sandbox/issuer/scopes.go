package issuer

import (
	"slices"
	"strings"
)

// AllowScopes makes the issuer treat a client as Authelia does. It refuses any other scope, and gives
// groups only under the scope groups, and a refresh token only under offline_access. Other clients
// get both without asking, as at Keycloak.
func (i *Issuer) AllowScopes(clientID string, scopes ...string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.scopes[clientID] = scopes
}

// grant is what a sign-in's scopes allow.
type grant struct{ groups, refresh bool }

// grantFor is not ok if the client asks for a scope that it may not have.
func (i *Issuer) grantFor(clientID, scope string) (g grant, ok bool) {
	i.mu.Lock()
	defer i.mu.Unlock()
	allowed, limited := i.scopes[clientID]
	if !limited {
		return grant{groups: true, refresh: true}, true
	}
	asked := strings.Fields(scope)
	return grant{groups: slices.Contains(asked, "groups"), refresh: slices.Contains(asked, "offline_access")},
		!slices.ContainsFunc(asked, func(s string) bool { return !slices.Contains(allowed, s) })
}
