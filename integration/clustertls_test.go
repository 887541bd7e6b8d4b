package integration

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
)

// guardCluster puts a TLS proxy before the site's Temporal, which lets only the admitted calls through.
func guardCluster(t *testing.T, site *rig.Site, admit func(*http.Request) bool) *httptest.Server {
	t.Helper()
	quiet := slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	transport := &http.Transport{Protocols: new(http.Protocols)}
	transport.Protocols.SetUnencryptedHTTP2(true)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: site.Cluster.Addr})
	proxy.Transport, proxy.ErrorLog = transport, quiet
	guard := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !admit(r) {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	guard.EnableHTTP2, guard.TLS, guard.Config.ErrorLog = true, &tls.Config{ClientAuth: tls.RequestClientCert}, quiet
	guard.StartTLS()
	t.Cleanup(func() {
		guard.CloseClientConnections()
		guard.Close()
	})
	site.Set("TEMPORAL_ADDRESS", guard.Listener.Addr().String())
	return guard
}

func TestAClusterIsReachedWithACertificateAndAnAPIKey(t *testing.T) {
	t.Parallel()
	site, apiKey := rig.Prepare(t, rig.Options{Cluster: true}), rig.Unique("api-key-")
	guard := guardCluster(t, site, func(r *http.Request) bool {
		return r.Header.Get("Authorization") == "Bearer "+apiKey && len(r.TLS.PeerCertificates) > 0
	})
	// The proxy's own certificate serves as the authority, and as the client's too.
	der, err := x509.MarshalPKCS8PrivateKey(guard.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	certificate := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: guard.Certificate().Raw}))
	site.Set("TEMPORAL_TLS_CA", certificate)
	site.Set("TEMPORAL_TLS_CERT", certificate)
	site.Set("TEMPORAL_TLS_KEY", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})))
	site.Set("TEMPORAL_API_KEY", apiKey)
	site.Start()

	site.Arrive(t, site.Admin(t).Invite(rig.Address("kim")))
	assert.NotContains(t, site.Log(), apiKey)

	for _, wrong := range [][]string{{"TEMPORAL_TLS_CA", ""}, {"TEMPORAL_TLS_CERT", "", "TEMPORAL_TLS_KEY", ""}, {"TEMPORAL_API_KEY", "another"}} {
		doctorFinds(t, site, "fail Temporal", "TLS and API key", wrong...)
	}
}
