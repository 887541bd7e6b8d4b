package mailbox

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"sync"

	"github.com/emersion/go-smtp"
)

// Scope is the only scope for which the mailbox issues tokens. It is Microsoft 365's.
const Scope = "https://outlook.office365.com/.default"

// TokenURL returns where a client gets tokens with Options.ClientID, ClientSecret and Scope.
func (m *Mailbox) TokenURL() string { return m.issuer.server.URL + "/token" }

// TokensIssued returns how many tokens were ever issued.
func (m *Mailbox) TokensIssued() int {
	m.issuer.mu.Lock()
	defer m.issuer.mu.Unlock()
	return len(m.issuer.valid)
}

// RevokeTokens makes every token issued so far useless for a new sign-in.
func (m *Mailbox) RevokeTokens() {
	m.issuer.mu.Lock()
	defer m.issuer.mu.Unlock()
	for token := range m.issuer.valid {
		m.issuer.valid[token] = false
	}
}

// issuer is a token endpoint for the client credentials grant (RFC 6749, section 4.4).
type issuer struct {
	clientID, clientSecret string
	server                 *httptest.Server

	mu    sync.Mutex
	valid map[string]bool
}

func startIssuer(clientID, clientSecret string) *issuer {
	i := &issuer{clientID: clientID, clientSecret: clientSecret, valid: map[string]bool{}}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /token", i.issue)
	i.server = httptest.NewServer(mux)
	return i
}

func (i *issuer) issue(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	refuse := func(status int, code, description string) {
		w.WriteHeader(status)
		fmt.Fprintf(w, `{"error": %q, "error_description": %q}`, code, description)
	}
	switch {
	case r.PostFormValue("grant_type") != "client_credentials":
		refuse(http.StatusBadRequest, "unsupported_grant_type", "Only client credentials are supported.")
	case r.PostFormValue("client_id") != i.clientID || r.PostFormValue("client_secret") != i.clientSecret:
		refuse(http.StatusUnauthorized, "invalid_client", "AADSTS7000215: Invalid client secret provided.")
	case r.PostFormValue("scope") != Scope:
		refuse(http.StatusBadRequest, "invalid_scope", "AADSTS1002012: The provided value for scope is not valid.")
	default:
		token := rand.Text()
		i.mu.Lock()
		defer i.mu.Unlock()
		i.valid[token] = true
		fmt.Fprintf(w, `{"token_type": "Bearer", "expires_in": 3599, "access_token": %q}`, token)
	}
}

func (i *issuer) isValid(token string) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.valid[token]
}

// xoauth2 is the server's side of the XOAUTH2 mechanism, which go-sasl lacks.
type xoauth2 func(user, token string) error

var xoauth2Pattern = regexp.MustCompile("^user=([^\x01]+)\x01auth=Bearer ([^\x01]+)\x01\x01$")

func (signIn xoauth2) Next(response []byte) (challenge []byte, done bool, err error) {
	if response == nil {
		return nil, false, nil
	}
	fields := xoauth2Pattern.FindStringSubmatch(string(response))
	if fields == nil {
		return nil, true, smtp.ErrAuthFailed
	}
	return nil, true, signIn(fields[1], fields[2])
}
