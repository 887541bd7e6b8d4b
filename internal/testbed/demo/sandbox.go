package demo

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/sethvargo/go-envconfig"

	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

// sandbox is everything around Guestflow.
type sandbox struct {
	cloud    *cloud.Cloud
	realm    *keycloak.Realm
	mail     *mailbox.Mailbox
	bridge   *bridge.Bridge
	mailURL  string
	settings map[string]string // Guestflow's

	closers []func()
	err     error // the first failure to listen
}

// startSandbox returns a sandbox that must be closed, also with an error.
func startSandbox(dataDir string) (s *sandbox, err error) {
	s = &sandbox{}
	if s.mail, err = mailbox.Start(mailbox.Options{}); err != nil {
		return s, err
	}
	s.closers = append(s.closers, s.mail.Close)
	provider, err := issuer.Start(issuer.Options{})
	if err != nil {
		return s, err
	}
	s.closers = append(s.closers, func() { _ = provider.Close() })
	s.cloud = cloud.New(cloud.Options{Issuer: provider})
	serviceToken, err := s.cloud.AddAppToken("admin", "Guestflow")
	if err != nil {
		return s, err
	}

	apiAddr, uiAddr, debugAddr, temporalAddr := s.freeAddr(9265), s.freeAddr(8233), s.freeAddr(9269), s.freeAddr(7233)
	s.mailURL = s.serve(8025, func(string) http.Handler { return s.mail.Handler() })
	cloudURL := s.serve(0, func(string) http.Handler {
		mux := http.NewServeMux()
		mux.Handle("/", s.cloud)
		for _, page := range []string{"/{$}", "/files/", "/f/"} {
			mux.HandleFunc("GET "+page, s.showShares)
		}
		return mux
	})
	realmURL := s.serve(0, func(url string) http.Handler {
		s.realm = keycloak.New(keycloak.Options{SMTPAddr: s.mail.Addr(), URL: url, LDAP: true, OnChange: keycloak.Mirror(s.cloud)})
		s.realm.Configure(func(realm *keycloak.Settings) {
			realm.RedirectURIs["web"] = []string{"http://" + apiAddr + "/guests/redeem/*"}
		})
		return s.realm
	})
	if s.err != nil {
		return s, s.err
	}
	idmToken, webhookSecret := rand.Text(), "whsec_"+base64.StdEncoding.EncodeToString([]byte(rand.Text()))
	if s.bridge, err = newBridge("http://"+apiAddr, realmURL, idmToken, webhookSecret); err != nil {
		return s, err
	}
	s.settings = map[string]string{
		"GUESTFLOW_DATA_DIR":             dataDir,
		"GUESTFLOW_HTTP_ADDR":            apiAddr,
		"GUESTFLOW_DEBUG_ADDR":           debugAddr,
		"GUESTFLOW_TEMPORAL_LISTEN_ADDR": temporalAddr,
		"GUESTFLOW_TEMPORAL_UI_ADDR":     uiAddr,
		"GUESTFLOW_LOG_LEVEL":            "error",
		"GUESTFLOW_OPENCLOUD_URL":        cloudURL,
		"GUESTFLOW_OPENCLOUD_USER":       "admin",
		"GUESTFLOW_OPENCLOUD_TOKEN":      serviceToken,
		"GUESTFLOW_SMTP_URL":             s.mail.URL(),
		"GUESTFLOW_MAIL_FROM":            "guests@example.org",
		"GUESTFLOW_ORGANIZATION":         "Example Institute",
		"GUESTFLOW_OIDC_ISSUER":          provider.URL(),
		"GUESTFLOW_OIDC_CLIENT_ID":       "guestflow",
		"GUESTFLOW_IDM_TOKEN":            idmToken,
		"GUESTFLOW_IDM_WEBHOOK_SECRET":   webhookSecret,
		"GUESTFLOW_IDM_WEBHOOK_URL":      s.serve(0, func(string) http.Handler { return s.bridge.Handler() }),
	}
	return s, s.err
}

func newBridge(guestflowURL, realmURL, token, webhookSecret string) (*bridge.Bridge, error) {
	cfg, err := bridge.Load(context.Background(), envconfig.MapLookuper(map[string]string{
		"GUESTFLOW_BRIDGE_GUESTFLOW_URL":          guestflowURL,
		"GUESTFLOW_BRIDGE_TOKEN":                  token,
		"GUESTFLOW_BRIDGE_WEBHOOK_SECRET":         webhookSecret,
		"GUESTFLOW_BRIDGE_USER_ID":                "attribute",
		"GUESTFLOW_BRIDGE_POLL_INTERVAL":          "1s",
		"GUESTFLOW_BRIDGE_KEYCLOAK_URL":           realmURL,
		"GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET": keycloak.ClientSecret,
		"GUESTFLOW_BRIDGE_KEYCLOAK_SET_UP":        "password",
	}))
	if err != nil {
		return nil, err
	}
	cfg.Log = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError}))
	return bridge.New(cfg)
}

func (s *sandbox) close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
}

// listen takes the usual port on loopback or, if that is in use, any.
func (s *sandbox) listen(port int) net.Listener {
	listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))
	if err != nil {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	s.err = errors.Join(s.err, err)
	return listener
}

func (s *sandbox) freeAddr(port int) string {
	listener := s.listen(port)
	if listener == nil {
		return ""
	}
	defer listener.Close()
	return listener.Addr().String()
}

// serve returns the URL at which the handler answers.
func (s *sandbox) serve(port int, handler func(url string) http.Handler) string {
	listener := s.listen(port)
	if listener == nil {
		return ""
	}
	url := "http://" + listener.Addr().String()
	server := &http.Server{Handler: handler(url), ReadHeaderTimeout: 10 * time.Second}
	go server.Serve(listener) //nolint:errcheck // it ends when the server is closed
	s.closers = append(s.closers, func() { _ = server.Close() })
	return url
}

// showShares stands where OpenCloud's web client would.
func (s *sandbox) showShares(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	fmt.Fprint(w, "This is a stand-in for OpenCloud. It has no web client. Its guests and their shares:\n")
	for _, user := range s.cloud.Users() {
		if user.RoleID != cloud.RoleGuest {
			continue
		}
		fmt.Fprintf(w, "\n%s", user.Mail)
		if user.Disabled {
			fmt.Fprint(w, " (disabled)")
		}
		for _, share := range s.cloud.Shares(user.ID) {
			inviter, _ := s.cloud.User(share.InviterID)
			fmt.Fprintf(w, "\n  %s, from %s", share.Name, inviter.DisplayName)
		}
		fmt.Fprintln(w)
	}
}
