package opencloud

import (
	"encoding/base64"
	"log/slog"
	"strings"
)

const redacted = "[redacted]"

// Credentials is an Authorization header that does not show when printed or logged.
type Credentials struct {
	// A pointer, because fmt prints an unexported field of an enclosing struct
	// without calling its String method.
	header *string
}

// Basic returns credentials for a user name with a password or an app token.
func Basic(user, secret string) Credentials {
	return FromHeader("Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+secret)))
}

// Bearer returns credentials for an OIDC access token.
func Bearer(token string) Credentials { return FromHeader("Bearer " + token) }

// FromHeader returns the credentials that a caller sent.
func FromHeader(authorization string) Credentials {
	if authorization == "" {
		return Credentials{}
	}
	return Credentials{header: &authorization}
}

// Header returns the value of the Authorization header. To compare two
// credentials, or to key a map with them, use this value.
func (c Credentials) Header() string {
	if c.header == nil {
		return ""
	}
	return *c.header
}

// IsZero reports whether there are no credentials.
func (c Credentials) IsZero() bool { return c.header == nil }

func (c Credentials) isAccessToken() bool { return strings.HasPrefix(c.Header(), "Bearer ") }

// String hides the secret.
func (c Credentials) String() string { return redacted }

// GoString hides the secret.
func (c Credentials) GoString() string { return redacted }

// LogValue hides the secret.
func (c Credentials) LogValue() slog.Value { return slog.StringValue(redacted) }
