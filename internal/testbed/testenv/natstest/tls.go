package natstest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Client is what a client of a server with TLS needs, as PEM.
type Client struct{ CA, Cert, Key string }

// StartTLS is Start for a server whose certificate is a private authority's, and which demands a client's from the same.
func StartTLS(t testing.TB) (*Server, Client) {
	t.Helper()
	authority := issue(t, "authority", nil)
	server, client := issue(t, "server", &authority), issue(t, "client", &authority)
	trusted := x509.NewCertPool()
	trusted.AddCert(authority.Leaf)
	key, err := x509.MarshalPKCS8PrivateKey(client.PrivateKey)
	require.NoError(t, err)
	encode := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return start(t, &tls.Config{Certificates: []tls.Certificate{server}, ClientCAs: trusted, ClientAuth: tls.RequireAndVerifyClientCert}),
		Client{encode("CERTIFICATE", authority.Leaf.Raw), encode("CERTIFICATE", client.Leaf.Raw), encode("PRIVATE KEY", key)}
}

// issue makes a certificate for loopback, or without an issuer an authority.
func issue(t testing.TB, name string, issuer *tls.Certificate) tls.Certificate {
	public, key, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.ParseIP(host)}, IsCA: issuer == nil, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
	}
	if issuer == nil {
		issuer = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, public, issuer.PrivateKey)
	require.NoError(t, err)
	leaf, err := x509.ParseCertificate(der)
	require.NoError(t, err)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}
