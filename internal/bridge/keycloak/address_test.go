package keycloak

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// Case 121.
func TestAnIssuerWithPartsOfAnInnerAddressIsNotPublic(t *testing.T) {
	for _, c := range []struct {
		askedAt, issuer string
		public          bool
	}{
		{"https://keycloak.example.org", "https://keycloak.example.org/realms/a", true},
		{"https://KEYCLOAK.example.org:8443/auth", "https://keycloak.example.org:8443/auth/realms/a", true},
		{"http://keycloak:8080", "https://keycloak.example.org/realms/a", true},
		{"https://admin.example.org", "https://keycloak.example.org/realms/a", true},
		{"http://localhost:8080", "http://localhost:8080/realms/a", true},
		{"http://[::1]:8080", "http://[::1]:8080/realms/a", true},
		{"http://keycloak:8080", "http://keycloak.example.org:8080/realms/a", false},
		{"https://keycloak:8443", "https://keycloak.example.org:8443/realms/a", false},
		{"http://keycloak", "http://keycloak.example.org/realms/a", false},
		{"http://keycloak:8080", "http://keycloak:8080/realms/a", false},
		{"https://keycloak.example.org", "", false},
	} {
		assert.Equal(t, c.public, isPublic(c.issuer, c.askedAt), "%s, asked at %s", c.issuer, c.askedAt)
	}
}
