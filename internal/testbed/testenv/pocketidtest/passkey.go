package pocketidtest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"
)

// The flags of WebAuthn's authenticator data.
const (
	presentAndVerified = 0x05
	withNewKey         = 0x40
)

// Open does what the page behind a login link does. It returns the user's client, and whether the link worked.
func (s *Server) Open(link string) (Client, bool) {
	s.t.Helper()
	code, isOurs := strings.CutPrefix(link, s.URL+"/lc/")
	require.True(s.t, isOurs, "the link is no login link of this Pocket ID")
	c := s.visitor()
	status, _ := Send(c, http.MethodPost, "/one-time-access-token/"+code, noBody)
	return c, status == http.StatusOK
}

func (s *Server) visitor() Client { return Client{URL: s.URL, t: s.t, cookies: map[string]string{}} }

// Passkey is a key that a user's device would keep.
type Passkey struct {
	id  []byte
	key *ecdsa.PrivateKey
}

type credential struct {
	ID       string            `json:"id"`
	RawID    string            `json:"rawId"`
	Type     string            `json:"type"`
	Response map[string]string `json:"response"`
}

// AddPasskey registers a passkey for a signed-in user, as their browser would.
func (c Client) AddPasskey() Passkey {
	c.t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(c.t, err)
	point, err := key.PublicKey.Bytes()
	require.NoError(c.t, err)
	p := Passkey{id: []byte(rand.Text()), key: key}

	// Both are CBOR: a COSE key for ES256, and an attestation of the format "none".
	publicKey := slices.Concat([]byte("\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20"), point[1:33], []byte("\x22\x58\x20"), point[33:])
	data := slices.Concat(c.authenticatorData(presentAndVerified|withNewKey), make([]byte, 16), []byte{0, byte(len(p.id))}, p.id, publicKey)
	attestation := slices.Concat([]byte("\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58"), []byte{byte(len(data))}, data)

	clientData := c.clientData("webauthn.create", "/webauthn/register/start")
	Call[struct{}](c, http.MethodPost, "/webauthn/register/finish", p.credential(map[string]string{
		"clientDataJSON": encode(clientData), "attestationObject": encode(attestation),
	}))
	return p
}

// SignIn signs a user in with a passkey, and reports whether that worked. It needs the real Pocket ID.
func (s *Server) SignIn(u User, p Passkey) (Client, bool) {
	s.t.Helper()
	c := s.visitor()
	data, clientData := c.authenticatorData(presentAndVerified), c.clientData("webauthn.get", "/webauthn/login/start")
	clientHash := sha256.Sum256(clientData)
	signed := sha256.Sum256(slices.Concat(data, clientHash[:]))
	signature, err := ecdsa.SignASN1(rand.Reader, p.key, signed[:])
	require.NoError(s.t, err)
	status, _ := Send(c, http.MethodPost, "/webauthn/login/finish", p.credential(map[string]string{
		"clientDataJSON": encode(clientData), "authenticatorData": encode(data), "signature": encode(signature), "userHandle": encode([]byte(u.ID)),
	}))
	return c, status == http.StatusOK
}

func (p Passkey) credential(response map[string]string) credential {
	return credential{ID: encode(p.id), RawID: encode(p.id), Type: "public-key", Response: response}
}

// clientData fetches a challenge, and returns what a browser makes of it.
func (c Client) clientData(kind, challengePath string) []byte {
	challenge := Call[struct{ Challenge string }](c, http.MethodGet, challengePath, noBody).Challenge
	data, err := json.Marshal(map[string]string{"type": kind, "challenge": challenge, "origin": c.URL})
	require.NoError(c.t, err)
	return data
}

func (c Client) authenticatorData(flags byte) []byte {
	origin, err := url.Parse(c.URL)
	require.NoError(c.t, err)
	site := sha256.Sum256([]byte(origin.Hostname()))
	return append(site[:], flags, 0, 0, 0, 0) // a counter of zero is none
}

func encode(data []byte) string { return base64.RawURLEncoding.EncodeToString(data) }
