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
	// defaultConnections is as many as Microsoft 365 allows one mailbox.
	defaultConnections = 3
	maxConnections     = 64
)

type encryption int

const (
	startTLS encryption = iota
	implicitTLS
	noTLS
)

// Settings are what an operator says about the mail server.
type Settings struct {
	// URL is smtp[s]://[user[:password]@]host[:port][?options], with the options starttls, ca, helo and connections.
	URL string
	// From is the sender. With OAuth, it is the user unless the URL names one.
	From string
	// PublicURL lends its host to EHLO on a machine that has no qualified name.
	PublicURL string
	OAuth     OAuth
	// PerMinute is the most mails to hand over in any minute, and zero for no limit.
	PerMinute int
}

// Server says where and how to hand over mail. Get one from NewServer.
type Server struct {
	host, port     string
	encryption     encryption
	user, password string
	roots          *x509.CertPool // nil: the system's
	helo           string
	connections    int
	oauth          OAuth
	perMinute      int
}

// NewServer checks settings, and contacts nobody. Its errors repeat no part of the
// URL that a password with a character left unescaped could have spilled into.
func NewServer(settings Settings) (Server, error) {
	server, err := parseURL(settings.URL)
	if err != nil {
		return Server{}, err
	}
	if server.perMinute = settings.PerMinute; server.perMinute < 0 {
		return Server{}, errors.New("the number of mails a minute cannot be negative")
	}
	var from string
	if sender, err := parseSender(settings.From, ""); err == nil { // NewComposer reports a bad one.
		from = sender.Address
	}
	if server.helo == "" {
		machine, _ := os.Hostname()
		server.helo = qualifiedName(machine, hostOf(settings.PublicURL), domainOf(from))
	}

	if settings.OAuth == (OAuth{}) {
		if (server.user == "") != (server.password == "") {
			return Server{}, errors.New("the SMTP URL needs both a user name and a password, or neither")
		}
		return server, nil
	}
	server.oauth, server.user = settings.OAuth, cmp.Or(server.user, from)
	switch {
	case server.password != "":
		return Server{}, errors.New("with OAuth, the SMTP URL must not hold a password")
	case server.user == "":
		return Server{}, errors.New("with OAuth, the SMTP URL needs the mailbox as its user name")
	}
	return server, server.oauth.check()
}

func parseURL(smtpURL string) (Server, error) {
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
