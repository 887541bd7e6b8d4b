package doctor_test

import (
	"io"
	"net/http"
	"testing"

	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

// Case 124. The answer is that of OpenCloud 7.0.
func TestSeveralTenantsAreNotSupported(t *testing.T) {
	newSite(t).diverting("^PATCH /graph/v1.0/users/", func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusNotImplemented)
		_, _ = io.WriteString(w, `{"error":{"code":"notSupported","message":"not implemented"}}`)
	}).examine().finds(fail, "directory", "several tenants")
}

// Case 124.
func TestNATSWithAPrivateAuthorityAndAClientCertificate(t *testing.T) {
	const check = "sign-ins (nats)"
	server, client := natstest.StartTLS(t)
	s := newSite(t).with("SIGNIN_SOURCES", "nats", "SIGNIN_NATS_URL", server.URL())
	s.examine().finds(fail, check, "unknown authority")
	s = s.with("SIGNIN_NATS_TLS_CA", client.CA)
	s.examine().finds(fail, check, "cannot connect")
	s = s.with("SIGNIN_NATS_TLS_CERT", client.Cert)
	s.examine().finds(fail, "settings", "certificate and its key")
	s.with("SIGNIN_NATS_TLS_KEY", client.Key).examine().finds(fail, check, "no stream main-queue")
}
