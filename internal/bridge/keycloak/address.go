package keycloak

import (
	"context"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// CheckAddress returns the realm's issuer, on which Keycloak builds every link and token that the bridge asks for.
// The finding fails if no browser could follow such a link.
func (c Config) CheckAddress(ctx context.Context) (issuer string, finding diagnosis.Finding) {
	const check = "Keycloak's address"
	var discovery struct{ Issuer string }
	api := rest.Client{Name: "Keycloak", Base: c.URL, HTTP: rest.NewHTTP(c.InsecureSkipVerify)}
	if err := api.Get(ctx, "/realms/"+url.PathEscape(c.Realm)+"/.well-known/openid-configuration", &discovery); err != nil {
		return "", diagnosis.Fail(check, fmt.Sprintf("the realm %s cannot be read: %s", c.Realm, err), "Check GUESTFLOW_BRIDGE_KEYCLOAK_URL and _REALM.")
	}
	if !isPublic(discovery.Issuer, c.URL) {
		return "", diagnosis.Fail(check, fmt.Sprintf("asked at %s, Keycloak builds its links on %q, which guests cannot reach", c.URL, discovery.Issuer),
			"Set GUESTFLOW_BRIDGE_KEYCLOAK_URL to Keycloak's public address, or give Keycloak that whole address, with https://, as KC_HOSTNAME.")
	}
	return discovery.Issuer, diagnosis.OK(check, "guests are sent to "+discovery.Issuer)
}

// isPublic knows two ways in which an inner address gets into the issuer. Without KC_HOSTNAME, Keycloak repeats the
// address that it was asked at. With a bare host name, it puts the request's scheme and port around that name.
func isPublic(issuer, askedAt string) bool {
	named, namedErr := url.Parse(issuer)
	asked, askedErr := url.Parse(askedAt)
	if namedErr != nil || askedErr != nil {
		return false
	}
	host := named.Hostname()
	if !strings.Contains(host, ".") && host != "localhost" && net.ParseIP(host) == nil {
		return false
	}
	borrowed := !strings.EqualFold(host, asked.Hostname()) && named.Scheme == asked.Scheme && named.Port() == asked.Port()
	return !borrowed || named.Scheme == "https" && named.Port() == ""
}
