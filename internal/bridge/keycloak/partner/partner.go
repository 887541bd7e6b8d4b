// Package partner says what a realm needs so that guests can sign in at their own organisation, and finds what it lacks.
//
// Keycloak links a partner's user to any account with the same address or user name. So each partner has a role, which
// the bridge gives to the guests who sign in there, and a flow that refuses to link an account without that role.
package partner

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/idna"
)

// Domains holds the alias of an identity provider for each mail domain.
type Domains map[string]string

var entry = regexp.MustCompile(`^([^\s=@*]+\.[^\s=@*]+)\s*=\s*([\w.-]+)$`)

// Parse reads a list such as "acme.example=acme, acme.test=acme".
func Parse(setting string) (Domains, error) {
	domains := Domains{}
	for text := range strings.SplitSeq(setting, ",") {
		if text = strings.TrimSpace(text); text == "" {
			continue
		}
		parts := entry.FindStringSubmatch(text)
		if parts == nil {
			return nil, fmt.Errorf("has %q, which is not a domain and a provider's alias, as in acme.example=acme", text)
		}
		domain := canonical(parts[1])
		if _, twice := domains[domain]; twice {
			return nil, fmt.Errorf("names %s twice", parts[1])
		}
		domains[domain] = parts[2]
	}
	return domains, nil
}

func canonical(domain string) string {
	if ascii, err := idna.Lookup.ToASCII(domain); err == nil {
		return ascii
	}
	return strings.ToLower(domain)
}

// For returns the alias for an address, or "". A subdomain is another domain.
func (d Domains) For(address string) string {
	return d[canonical(address[strings.LastIndex(address, "@")+1:])]
}

// Aliases returns each provider once.
func (d Domains) Aliases() []string { return slices.Compact(slices.Sorted(maps.Values(d))) }

// RolePrefix starts the name of each partner's role. Its alias follows.
const RolePrefix = "guestflow-partner-"

// Provider is an identity provider of the realm.
type Provider struct {
	Alias, DisplayName string
	ProviderID         string
	Enabled, LinkOnly  bool
	HideOnLogin        bool
	FirstLoginFlow     string `json:"firstBrokerLoginFlowAlias"`
	Config             map[string]string
}

// Mapper copies something from a provider's token.
type Mapper struct {
	Name   string            `json:"name"`
	Kind   string            `json:"identityProviderMapper"`
	Alias  string            `json:"identityProviderAlias"`
	Config map[string]string `json:"config"`
}

// NameMapper has Keycloak look for the account by address alone.
func NameMapper(alias string) Mapper {
	return Mapper{Name: "guestflow: the address as user name", Kind: "oidc-username-idp-mapper", Alias: alias, Config: map[string]string{
		"template": "${CLAIM.email | lowercase}", "target": "LOCAL", "syncMode": "INHERIT",
	}}
}
