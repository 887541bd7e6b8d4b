package config

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/http"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/program/backoff"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Rules returns the settings that the domain needs.
func (c Config) Rules() guest.Rules {
	g := c.Guests
	zone, _ := time.LoadLocation(c.Mail.TimeZone) // checked with the settings
	rules := guest.Rules{
		Zone:          zone,
		InvitationTTL: g.InvitationTTL.Std(), InactivityTTL: g.InactivityTTL.Std(),
		RemindBefore: g.RemindBefore.Std(), WarnBefore: g.WarnBefore.Std(), DeleteAfter: g.DeleteAfter.Std(),
		ResendInterval: g.ResendInterval.Std(), DailyLimit: g.DailyLimit,
		AllowedDomains: g.AllowedDomains, BlockedDomains: g.BlockedDomains,
		SignInSources: c.SignIns.Sources, HelpDesk: guest.Address(c.Mail.HelpDesk),
		StaffDomains: g.StaffDomains, AccessTTL: g.AccessTTL.Std(), ConvertOnRoleChange: g.RoleChange == "convert",
		AdminMail: guest.Address(c.Mail.Admin), Organization: c.Mail.Organization,
		EraseAfter: g.EraseAfter.Std(), Terms: guest.Terms{URL: g.TermsURL, Version: g.TermsVersion},
	}
	for _, m := range c.Middlewares {
		rules.Middlewares = append(rules.Middlewares, guest.Middleware{Name: m.Name, Domains: m.Domains, Listens: m.listens()})
	}
	return rules
}

// MailServer says where and how mail is handed over.
func (c Config) MailServer() (mail.Server, error) {
	m := c.Mail
	return mail.NewServer(mail.Settings{
		URL: string(m.SMTPURL), From: m.From, PublicURL: c.PublicURL, PerMinute: max(m.Rate, 0),
		OAuth: mail.OAuth{TokenURL: m.OAuth.TokenURL, ClientID: m.OAuth.ClientID, ClientSecret: string(m.OAuth.ClientSecret), Scope: m.OAuth.Scope},
	})
}

// HasClient reports whether the service account signs in by OIDC client credentials.
func (o OpenCloud) HasClient() bool { return o.OIDC != ServiceClient{} }

// ServiceAccount returns the session of Guestflow's own account. It contacts nobody yet.
func (o OpenCloud) ServiceAccount(cloud *opencloud.Client) opencloud.Session {
	if o.HasClient() {
		return cloud.AsClient(opencloud.OIDCClient{Issuer: o.OIDC.Issuer, ID: o.OIDC.ClientID, Secret: string(o.OIDC.ClientSecret), Scope: o.OIDC.Scope})
	}
	return cloud.As(opencloud.Basic(o.User, string(o.Token)))
}

// HTTPClient returns a client for OpenCloud and its issuer.
func (o OpenCloud) HTTPClient() (*http.Client, error) {
	roots, err := certPool(o.CA)
	return &http.Client{
		Timeout: 20 * time.Second,
		Transport: backoff.Transport(&http.Transport{
			Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: true,
			MaxIdleConnsPerHost: 64, IdleConnTimeout: time.Minute,
		}),
	}, err
}

// TLSConfig returns nil for a plain connection. A certificate or an API key implies TLS.
func (t Temporal) TLSConfig() (*tls.Config, error) {
	if !t.TLS && t.CA == "" && t.Cert == "" && t.Key == "" && t.APIKey == "" {
		return nil, nil
	}
	return tlsConfig(t.CA, t.Cert, t.Key)
}

// TLSConfig returns nil if the URL alone decides about TLS.
func (s SignIns) TLSConfig() (*tls.Config, error) {
	if s.NATSCA == "" && s.NATSCert == "" && s.NATSKey == "" {
		return nil, nil
	}
	return tlsConfig(s.NATSCA, s.NATSCert, s.NATSKey)
}

// ConnectNATS connects to OpenCloud's events. The connection is not renewed if it breaks.
func (s SignIns) ConnectNATS(name string) (*nats.Conn, error) {
	secure, err := s.TLSConfig()
	if err != nil {
		return nil, err
	}
	options := []nats.Option{nats.Name(name), nats.NoReconnect(), nats.Timeout(10 * time.Second)}
	if secure != nil {
		options = append(options, nats.Secure(secure))
	}
	return nats.Connect(string(s.NATSURL), options...)
}

func tlsConfig(ca, cert string, key envvar.Secret) (*tls.Config, error) {
	roots, err := certPool(ca)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{RootCAs: roots}
	if cert != "" || key != "" {
		pair, err := tls.X509KeyPair([]byte(cert), []byte(key))
		if err != nil {
			return nil, errors.New("the client certificate and its key must both be given as PEM, and belong together")
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// certPool returns the system's authorities and those in pem. For no pem it returns nil, which means the system's.
func certPool(pem string) (*x509.CertPool, error) {
	if pem == "" {
		return nil, nil
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	if !pool.AppendCertsFromPEM([]byte(pem)) {
		return nil, errors.New("the CA holds no PEM certificate; to name a file, add _FILE to the setting's name")
	}
	return pool, nil
}
