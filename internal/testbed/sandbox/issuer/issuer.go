// Package issuer is a small OpenID Connect provider for the demo and for tests.
// It listens on loopback only, keeps everything in memory and accepts any client
// whose redirect URI is on loopback too.
package issuer

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// Options configures an Issuer. The zero value works.
type Options struct {
	// Addr is a loopback host and port. The default is any free port.
	Addr string
	// Now defaults to time.Now.
	Now func() time.Time
	// TokenTTL is the lifetime of access and ID tokens. The default is an hour.
	TokenTTL time.Duration
}

// Claims describes a user. OpenCloud finds the account by UserName.
type Claims struct {
	// Subject defaults to UserName.
	Subject  string   `json:"sub"`
	UserName string   `json:"preferred_username,omitempty"`
	Name     string   `json:"name,omitempty"`
	Email    string   `json:"email,omitempty"`
	Groups   []string `json:"groups,omitempty"`
	Roles    []string `json:"roles,omitempty"`
}

// Directory checks a password that was typed into the sign-in form.
type Directory func(userName, password string) (Claims, bool)

// Issuer is a running provider.
type Issuer struct {
	url    string
	now    func() time.Time
	ttl    time.Duration
	public jose.JSONWebKey
	signer jose.Signer
	server *http.Server

	mu          sync.Mutex
	directories []Directory
	clients     map[string]client   // by id
	scopes      map[string][]string // by client id
	codes       map[string]authorization
	refreshes   map[string]session
	ended       map[string]bool // by session id
}

// Start listens and serves until Close.
func Start(opts Options) (*Issuer, error) {
	if opts.Addr == "" {
		opts.Addr = "127.0.0.1:0"
	}
	if opts.Now == nil {
		opts.Now = time.Now
	}
	if opts.TokenTTL == 0 {
		opts.TokenTTL = time.Hour
	}
	host, _, err := net.SplitHostPort(opts.Addr)
	if err != nil || !isLoopback(host) {
		return nil, fmt.Errorf("issuer: %q is not a loopback host and port", opts.Addr)
	}

	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, fmt.Errorf("issuer: make a key: %w", err)
	}
	key := jose.JSONWebKey{Key: private, KeyID: rand.Text(), Algorithm: string(jose.ES256), Use: "sig"}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, (&jose.SignerOptions{}).WithType("JWT"))
	if err != nil {
		return nil, fmt.Errorf("issuer: make a signer: %w", err)
	}
	listener, err := net.Listen("tcp", opts.Addr)
	if err != nil {
		return nil, fmt.Errorf("issuer: %w", err)
	}

	i := &Issuer{
		url:       "http://" + listener.Addr().String(),
		now:       opts.Now,
		ttl:       opts.TokenTTL,
		public:    key.Public(),
		signer:    signer,
		clients:   map[string]client{},
		scopes:    map[string][]string{},
		codes:     map[string]authorization{},
		refreshes: map[string]session{},
		ended:     map[string]bool{},
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /.well-known/openid-configuration", i.ServeDiscovery)
	mux.HandleFunc("GET /keys", i.serveKeys)
	mux.HandleFunc("GET /authorize", i.serveAuthorize)
	mux.HandleFunc("POST /authorize", i.serveAuthorize)
	mux.HandleFunc("POST /token", i.serveToken)
	mux.HandleFunc("/userinfo", i.serveUserInfo)
	mux.HandleFunc("/end-session", i.serveEndSession)
	i.server = &http.Server{Handler: allowLoopbackPages(mux), ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = i.server.Serve(listener) }() // returns when Close is called
	return i, nil
}

// URL is the issuer's identifier and address.
func (i *Issuer) URL() string { return i.url }

// Close stops the server.
func (i *Issuer) Close() error { return i.server.Close() }

// AddDirectory lets the users of a directory sign in through the form.
func (i *Issuer) AddDirectory(directory Directory) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.directories = append(i.directories, directory)
}

// AddUser lets one user sign in through the form.
func (i *Issuer) AddUser(claims Claims, password string) {
	i.AddDirectory(func(name, typed string) (Claims, bool) {
		return claims, name == claims.UserName && typed == password
	})
}

// ServeDiscovery answers with the provider's metadata. It is exported because
// OpenCloud can serve its provider's document at its own address.
func (i *Issuer) ServeDiscovery(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, struct {
		Issuer        string   `json:"issuer"`
		Authorization string   `json:"authorization_endpoint"`
		Token         string   `json:"token_endpoint"`
		UserInfo      string   `json:"userinfo_endpoint"`
		EndSession    string   `json:"end_session_endpoint"`
		Keys          string   `json:"jwks_uri"`
		Responses     []string `json:"response_types_supported"`
		Subjects      []string `json:"subject_types_supported"`
		Algorithms    []string `json:"id_token_signing_alg_values_supported"`
		Challenges    []string `json:"code_challenge_methods_supported"`
		Grants        []string `json:"grant_types_supported"`
		Scopes        []string `json:"scopes_supported"`
	}{
		Issuer:        i.url,
		Authorization: i.url + "/authorize",
		Token:         i.url + "/token",
		UserInfo:      i.url + "/userinfo",
		EndSession:    i.url + "/end-session",
		Keys:          i.url + "/keys",
		Responses:     []string{"code"},
		Subjects:      []string{"public"},
		Algorithms:    []string{i.public.Algorithm},
		Challenges:    []string{"S256"},
		Grants:        []string{"authorization_code", "refresh_token", "client_credentials"},
		Scopes:        []string{"openid", "profile", "email", "groups", "offline_access"},
	})
}

func (i *Issuer) serveKeys(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, jose.JSONWebKeySet{Keys: []jose.JSONWebKey{i.public}})
}

// allowLoopbackPages answers CORS, as OpenCloud Web calls the provider from the browser.
func allowLoopbackPages(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		origin := r.Header.Get("Origin")
		w.Header().Add("Vary", "Origin")
		if _, ok := loopbackURL(origin); ok {
			w.Header().Set("Access-Control-Allow-Origin", origin)
			w.Header().Set("Access-Control-Allow-Headers", "Authorization, Content-Type")
		}
		if r.Method == http.MethodOptions {
			w.WriteHeader(http.StatusNoContent)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && addr.IsLoopback()
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only when the client has gone
}
