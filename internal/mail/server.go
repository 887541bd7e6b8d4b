package mail

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const (
	defaultConnections = 4
	maxConnections     = 64
)

type encryption int

const (
	startTLS encryption = iota
	implicitTLS
	noTLS
)

// Server says where and how to hand over mail. Get one from ParseServer.
type Server struct {
	host, port     string
	encryption     encryption
	user, password string
	roots          *x509.CertPool // nil: the system's
	helo           string
	connections    int
}

// ParseServer reads smtp[s]://[user:password@]host[:port][?options], with the
// options starttls, ca, helo and connections. Its errors repeat no part of the
// URL that a password with a character left unescaped could have spilled into.
func ParseServer(smtpURL string) (Server, error) {
	const escapeHint = "percent-encode any of / ? # % @ and spaces in the user name and password"
	u, err := url.Parse(strings.TrimSpace(smtpURL))
	switch {
	case err != nil:
		return Server{}, errors.New("the SMTP URL is malformed; write smtp://user:password@host:port, and " + escapeHint)
	case u.Scheme != "smtp" && u.Scheme != "smtps":
		return Server{}, errors.New("the SMTP URL must start with smtp:// or smtps://")
	case u.Hostname() == "":
		return Server{}, errors.New("the SMTP URL names no host")
	case strings.Trim(u.Path, "/") != "" || u.Fragment != "" || strings.Contains(u.RawQuery, "@"):
		return Server{}, errors.New("the SMTP URL has stray text after the host; " + escapeHint)
	}

	server := Server{host: u.Hostname(), port: cmp.Or(u.Port(), "587"), user: u.User.Username(), connections: defaultConnections}
	server.password, _ = u.User.Password()
	if u.Scheme == "smtps" {
		server.encryption, server.port = implicitTLS, cmp.Or(u.Port(), "465")
	}
	if port, err := strconv.ParseUint(server.port, 10, 16); err != nil || port == 0 {
		return Server{}, errors.New("the port in the SMTP URL must be between 1 and 65535")
	}
	if (server.user == "") != (server.password == "") {
		return Server{}, errors.New("the SMTP URL needs both a user name and a password, or neither")
	}

	options, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return Server{}, errors.New("the options of the SMTP URL are malformed; write ?name=value&name=value")
	}
	// A relay on this machine often has a certificate that nothing can verify,
	// and the traffic does not leave the machine.
	if server.encryption == startTLS && isLoopback(server.host) && !options.Has("ca") {
		server.encryption = noTLS
	}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		if err := server.setOption(name, options.Get(name)); err != nil {
			return Server{}, fmt.Errorf("in the SMTP URL, %w", err)
		}
	}
	return server, nil
}

func (s *Server) setOption(name, value string) error {
	switch name {
	case "starttls":
		switch {
		case s.encryption == implicitTLS:
			return errors.New("starttls does not go with smtps://, which is always encrypted")
		case value == "required":
			s.encryption = startTLS
		case value == "off":
			s.encryption = noTLS
		default:
			return errors.New(`starttls must be "required" or "off"`)
		}
	case "ca":
		certificates, err := os.ReadFile(value)
		if err != nil {
			return fmt.Errorf("the ca file cannot be read: %w", err)
		}
		s.roots = x509.NewCertPool()
		if !s.roots.AppendCertsFromPEM(certificates) {
			return fmt.Errorf("the ca file %s holds no PEM certificate", value)
		}
	case "helo":
		if value == "" || strings.ContainsFunc(value, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }) {
			return errors.New("helo must be a host name")
		}
		s.helo = value
	case "connections":
		count, err := strconv.Atoi(value)
		if err != nil || count < 1 || count > maxConnections {
			return fmt.Errorf("connections must be between 1 and %d", maxConnections)
		}
		s.connections = count
	default:
		return fmt.Errorf("the option %q is unknown; there are starttls, ca, helo and connections", name)
	}
	return nil
}

// String describes the server for logs and reports, without its credentials.
func (s Server) String() string {
	return s.address() + [...]string{startTLS: " (STARTTLS)", implicitTLS: " (TLS)", noTLS: " (not encrypted)"}[s.encryption]
}

func (s Server) address() string { return net.JoinHostPort(s.host, s.port) }

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || (err == nil && ip.IsLoopback())
}
