package web

import (
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
)

// scopesFor returns what to ask an issuer for: the configured scopes, or else the usual three and the
// optional ones that it offers, less the last refusals of those.
func (p *provider) scopesFor(issuer *oidc.Provider, refusals int) []string {
	if p.settings.Scope != "" {
		scopes := strings.Fields(p.settings.Scope)
		if !slices.Contains(scopes, oidc.ScopeOpenID) {
			scopes = slices.Insert(scopes, 0, oidc.ScopeOpenID)
		}
		return scopes
	}
	optional := optionalScopes(issuer)
	return append([]string{oidc.ScopeOpenID, "profile", "email"}, optional[:max(0, len(optional)-refusals)]...)
}

// mayAskForLess reports whether a sign-in that has met invalid_scope still had an optional scope.
// An issuer lists the scopes of all its clients, and ours may not have each.
func (p *provider) mayAskForLess(a attempt) bool {
	issuer := p.known.Load()
	return p.settings.Scope == "" && (issuer == nil || a.Refusals < len(optionalScopes(issuer)))
}

// optionalScopes returns those without which Authelia and Pocket ID send no groups, and Authelia and
// Authentik no refresh token.
func optionalScopes(issuer *oidc.Provider) []string {
	// Keycloak needs neither, and its offline tokens would outlast a sign-out there.
	if strings.HasSuffix(issuer.Endpoint().AuthURL, "/protocol/openid-connect/auth") {
		return nil
	}
	var offered struct {
		Scopes []string `json:"scopes_supported"`
	}
	_ = issuer.Claims(&offered) // the list is optional
	return slices.DeleteFunc([]string{"groups", oidc.ScopeOfflineAccess}, func(scope string) bool { return !slices.Contains(offered.Scopes, scope) })
}
