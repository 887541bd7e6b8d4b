package ldap

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"sync"
	"time"

	goldap "github.com/go-ldap/ldap/v3"
)

const requestTimeout = 8 * time.Second

// server is one connection to the directory, shared by all calls and made again when it breaks.
type server struct {
	cfg Config
	url *url.URL
	tls *tls.Config

	mu   sync.Mutex
	conn *goldap.Conn
}

func newServer(cfg Config) (*server, error) {
	u, err := url.Parse(cfg.URL)
	if err != nil {
		return nil, err
	}
	s := &server{cfg: cfg, url: u, tls: &tls.Config{ServerName: u.Hostname(), MinVersion: tls.VersionTLS12}}
	if cfg.CA != "" {
		s.tls.RootCAs = x509.NewCertPool()
		s.tls.RootCAs.AppendCertsFromPEM([]byte(cfg.CA))
	}
	return s, nil
}

func (s *server) encrypted() bool { return s.url.Scheme == "ldaps" || s.cfg.StartTLS }

// do makes one request. Its error starts with what, and keeps the directory's result code.
func (s *server) do(ctx context.Context, what string, request func(*goldap.Conn) error) error {
	conn, err := s.connection(ctx)
	if err != nil {
		return err
	}
	if err = request(conn); err == nil {
		return nil
	}
	if !isAnswer(err) {
		_ = conn.Close() // it may be dead without having been closed, and the request's error says more
	}
	return fmt.Errorf("%s in LDAP: %w", what, err)
}

// isAnswer tells what the directory said from a failure to reach it.
func isAnswer(err error) bool {
	e, ok := errors.AsType[*goldap.Error](err)
	return ok && e.ResultCode != goldap.ErrorNetwork
}

func (s *server) connection(ctx context.Context) (*goldap.Conn, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if s.conn == nil || s.conn.IsClosing() {
		conn, err := s.connect(ctx)
		if err != nil {
			return nil, fmt.Errorf("connecting to LDAP: %w", err)
		}
		s.conn = conn
	}
	return s.conn, nil
}

func (s *server) connect(ctx context.Context) (*goldap.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	implicitTLS, port := s.url.Scheme == "ldaps", goldap.DefaultLdapPort
	if implicitTLS {
		port = goldap.DefaultLdapsPort
	}
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(s.url.Hostname(), cmp.Or(s.url.Port(), port)))
	if err != nil {
		return nil, err
	}
	// The library's own timeout does not cover a TLS handshake.
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()

	transport := socket
	if implicitTLS {
		secured := tls.Client(socket, s.tls)
		if err := secured.HandshakeContext(ctx); err != nil {
			_ = socket.Close()
			return nil, err
		}
		transport = secured
	}
	conn := goldap.NewConn(transport, implicitTLS)
	conn.SetTimeout(requestTimeout)
	conn.Start()
	if err := s.signIn(conn, !implicitTLS && s.cfg.StartTLS); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return conn, nil
}

func (s *server) signIn(conn *goldap.Conn, startTLS bool) error {
	if startTLS {
		if err := conn.StartTLS(s.tls); err != nil {
			return fmt.Errorf("StartTLS: %w", err)
		}
	}
	if err := conn.Bind(s.cfg.BindDN, string(s.cfg.Password)); err != nil {
		return fmt.Errorf("signing in as %s: %w", s.cfg.BindDN, err)
	}
	return nil
}

// findUser returns the one person who matches the filter, or nil if there is none.
func (s *server) findUser(ctx context.Context, filter string, attributes ...string) (*goldap.Entry, error) {
	var found *goldap.SearchResult
	err := s.do(ctx, "searching "+s.cfg.UserBase, func(conn *goldap.Conn) (err error) {
		found, err = conn.Search(s.userSearch(filter, attributes))
		return err
	})
	switch {
	case err != nil:
		return nil, err
	case len(found.Entries) > 1:
		return nil, fmt.Errorf("several LDAP entries match, among them %s and %s", found.Entries[0].DN, found.Entries[1].DN)
	case len(found.Entries) == 1:
		return found.Entries[0], nil
	case len(found.Referrals) > 0:
		return nil, fmt.Errorf("a part of %s is on another LDAP server, which the bridge does not ask", s.cfg.UserBase)
	}
	return nil, nil
}

func (s *server) userSearch(filter string, attributes []string) *goldap.SearchRequest {
	return &goldap.SearchRequest{
		BaseDN: s.cfg.UserBase, Scope: goldap.ScopeWholeSubtree, Filter: "(&(objectClass=inetOrgPerson)" + filter + ")", Attributes: attributes,
	}
}

// read returns one entry by its name.
func (s *server) read(ctx context.Context, dn string, attributes ...string) (*goldap.Entry, error) {
	var found *goldap.SearchResult
	err := s.do(ctx, "reading "+cmp.Or(dn, "the root entry"), func(conn *goldap.Conn) (err error) {
		found, err = conn.Search(&goldap.SearchRequest{BaseDN: dn, Scope: goldap.ScopeBaseObject, Filter: "(objectClass=*)", Attributes: attributes})
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(found.Entries) == 0 {
		return nil, fmt.Errorf("the bridge may not read the LDAP entry %q", dn)
	}
	return found.Entries[0], nil
}

// replace sets an attribute, or removes it if there are no values.
func (s *server) replace(ctx context.Context, dn, attribute string, values ...string) error {
	change := goldap.NewModifyRequest(dn, nil)
	change.Replace(attribute, values)
	return s.do(ctx, "changing "+attribute+" of "+dn, func(conn *goldap.Conn) error { return conn.Modify(change) })
}

func equals(attribute, value string) string {
	return "(" + attribute + "=" + goldap.EscapeFilter(value) + ")"
}

// hasCode reports whether err is an answer of the directory with that result code.
func hasCode(err error, code uint16) bool {
	e, ok := errors.AsType[*goldap.Error](err)
	return ok && e.ResultCode == code
}

// ignore returns err unless it has that result code.
func ignore(code uint16, err error) error {
	if hasCode(err, code) {
		return nil
	}
	return err
}
