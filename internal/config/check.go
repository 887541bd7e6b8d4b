package config

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
)

// The checks below also bring values into their one form, and fill defaults that depend on other settings.

func (r *reader) checkSite(s *Site) {
	r.address("HTTP_ADDR", s.HTTPAddr)
	s.PublicURL = r.webURL("PUBLIC_URL", s.PublicURL)
	if u, err := url.Parse(s.PublicURL); err == nil && u.Path != "" {
		r.fail("PUBLIC_URL", "cannot have a path: the API and the pages are at fixed paths of their host")
	}
	s.PublicURL = cmp.Or(s.PublicURL, s.LocalURL())
	if s.DataDir == "" {
		var err error
		if s.DataDir, err = defaultDataDir(r.env); err != nil {
			r.fail("DATA_DIR", "must be set, as this user has no home directory")
		}
	}
	r.checkKeys(s)
	r.scheme("DATABASE_URL", string(s.DatabaseURL), "postgres", "postgresql")
}

func (r *reader) checkKeys(s *Site) {
	if s.SecretKey != "" && len(s.SecretKey) < minKeyLength {
		r.fail("SECRET_KEY", "must have at least 32 characters; try `openssl rand -base64 32`")
	}
	if s.PreviousSecretKey != "" {
		r.required("PREVIOUS_LINKS", s.PreviousLinks, "keep if the links that were mailed under the previous key are to stay valid, revoke if that key has leaked")
		if len(s.PreviousSecretKey) < minKeyLength {
			r.fail("PREVIOUS_SECRET_KEY", "cannot have been a key, as it has fewer than 32 characters")
		}
	}
	if s.PreviousLinks != "" {
		r.oneOf("PREVIOUS_LINKS", s.PreviousLinks, KeepLinks, RevokeLinks)
	}
}

func (r *reader) check(c *Config) {
	r.address("DEBUG_ADDR", c.DebugAddr)
	r.oneOf("LOG_FORMAT", c.LogFormat, "text", "json")
	r.checkTemporal(&c.Temporal)
	r.checkOpenCloud(&c.OpenCloud)
	r.checkMailServer(c)
	r.checkMail(&c.Mail)
	r.checkGuests(&c.Guests)
	r.checkPrivacy(c)
	r.checkMiddlewares(c.Middlewares)
	r.checkSignIns(c)
	r.webURL("OIDC_ISSUER", c.OIDC.Issuer)
	if c.OIDC.ClientID == "" && (c.OIDC.Issuer != "" || c.OIDC.ClientSecret != "") {
		r.fail("OIDC_CLIENT_ID", "is required with the other OIDC settings")
	}
}

func (r *reader) checkTemporal(t *Temporal) {
	t.UIURL = r.webURL("TEMPORAL_UI_URL", t.UIURL)
	if t.Address == "" {
		r.address("TEMPORAL_LISTEN_ADDR", t.ListenAddr)
		if t.UIAddr != "off" {
			r.address("TEMPORAL_UI_ADDR", t.UIAddr)
		}
		return
	}
	r.address("TEMPORAL_ADDRESS", t.Address)
	if _, err := t.TLSConfig(); err != nil {
		r.fail("TEMPORAL_TLS", err.Error())
	}
}

func (r *reader) checkOpenCloud(o *OpenCloud) {
	if o.URL == "" {
		o.URL, _ = r.env.Lookup("OC_URL")
	}
	r.required("OPENCLOUD_URL", o.URL, "the address of OpenCloud")
	r.checkServiceAccount(o)
	o.URL = r.webURL("OPENCLOUD_URL", o.URL)
	o.PublicURL = cmp.Or(r.webURL("OPENCLOUD_PUBLIC_URL", o.PublicURL), o.URL)
	r.oneOf("SHARE_AS", o.ShareAs, "delegated", "impersonate")
	if _, err := o.HTTPClient(); err != nil {
		r.fail("OPENCLOUD_CA", err.Error())
	}
}

func (r *reader) checkServiceAccount(o *OpenCloud) {
	if !o.HasClient() {
		r.required("OPENCLOUD_USER", o.User, "the user name of an admin service account")
		r.required("OPENCLOUD_TOKEN", string(o.Token), "the service account's app token")
		return
	}
	r.required("OPENCLOUD_OIDC_ISSUER", o.OIDC.Issuer, "the URL of OpenCloud's identity provider")
	r.webURL("OPENCLOUD_OIDC_ISSUER", o.OIDC.Issuer)
	r.required("OPENCLOUD_OIDC_CLIENT_ID", o.OIDC.ClientID, "the service account's client at the identity provider")
	r.required("OPENCLOUD_OIDC_CLIENT_SECRET", string(o.OIDC.ClientSecret), "the secret of that client")
	if o.Token != "" {
		r.fail("OPENCLOUD_TOKEN", "set either this or the OPENCLOUD_OIDC_ settings")
	}
}

func (r *reader) checkMailServer(c *Config) {
	r.required("SMTP_URL", string(c.Mail.SMTPURL), "a mail server such as smtp://user:password@mail.example.com:587")
	earlier := len(r.problems)
	if o := c.Mail.OAuth; o != (SMTPOAuth{}) {
		r.required("SMTP_OAUTH_TOKEN_URL", o.TokenURL, "where the mail provider issues access tokens")
		r.required("SMTP_OAUTH_CLIENT_ID", o.ClientID, "Guestflow's client at the mail provider")
		r.required("SMTP_OAUTH_CLIENT_SECRET", string(o.ClientSecret), "the secret of that client")
	}
	if _, err := c.MailServer(); err != nil && len(r.problems) == earlier {
		r.fail("SMTP_URL", err.Error())
	}
}

func (r *reader) checkMail(m *Mail) {
	r.required("MAIL_FROM", m.From, "the sender of all mail")
	if _, _, err := guest.ParseAddress(m.From); err != nil {
		r.fail("MAIL_FROM", err.Error())
	}
	m.HelpDesk = r.mailAddress("HELPDESK_MAIL", m.HelpDesk)
	m.Admin = cmp.Or(r.mailAddress("ADMIN_MAIL", m.Admin), m.HelpDesk)
	if m.Rate < 0 {
		r.fail("MAIL_RATE", "cannot be negative; 0 means no limit")
	}
	r.oneOf("LANGUAGE", m.Language, locale.Available(m.TemplateDir)...)
	if _, err := time.LoadLocation(m.TimeZone); err != nil {
		r.fail("TIME_ZONE", strconv.Quote(m.TimeZone)+" is not a time zone such as Europe/Berlin")
	}
	if _, err := locale.LoadBrand(m.Organization, m.Logo); err != nil {
		r.fail("LOGO", err.Error())
	}
	if m.TemplateDir != "" {
		if _, err := os.ReadDir(m.TemplateDir); err != nil {
			r.fail("TEMPLATE_DIR", err.Error())
		}
	}
}

func (r *reader) checkGuests(g *Guests) {
	g.AllowedDomains = r.domains("ALLOWED_DOMAINS", g.AllowedDomains)
	g.BlockedDomains = r.domains("BLOCKED_DOMAINS", g.BlockedDomains)
	g.StaffDomains = r.domains("STAFF_DOMAINS", g.StaffDomains)
	r.oneOf("ROLE_CHANGE", g.RoleChange, "flag", "convert")
	if g.AccessTTL != 0 {
		r.atLeastASecond("ACCESS_TTL", g.AccessTTL)
	}
	for _, origin := range g.RedirectOrigins {
		r.webURL("REDIRECT_ORIGINS", origin)
	}
	r.atLeastASecond("INVITATION_TTL", g.InvitationTTL)
	r.atLeastASecond("INACTIVITY_TTL", g.InactivityTTL)
	if g.DailyLimit < 0 {
		r.fail("DAILY_LIMIT", "cannot be negative; 0 means no limit")
	}
	if g.BulkRate < 1 {
		r.fail("BULK_RATE", "must be at least 1")
	}
}

func (r *reader) checkSignIns(c *Config) {
	s := c.SignIns
	for _, source := range s.Sources {
		r.oneOf("SIGNIN_SOURCES", source, guest.SourceGraph, guest.SourceNATS, guest.SourceIdM)
	}
	r.atLeastASecond("SIGNIN_REFRESH", s.Refresh)
	r.natsURL("SIGNIN_NATS_URL", s.NATSURL)
	if _, err := s.TLSConfig(); err != nil {
		r.fail("SIGNIN_NATS_TLS_CA, _CERT or _KEY", err.Error())
	}
	if slices.Contains(s.Sources, guest.SourceNATS) {
		r.required("SIGNIN_NATS_URL", string(s.NATSURL), "OpenCloud's NATS server, for the source nats")
	}
	if slices.Contains(s.Sources, guest.SourceIdM) && !slices.ContainsFunc(c.Middlewares, func(m Middleware) bool { return m.Token != "" }) {
		r.fail("IDM_TOKEN", "is required for the sign-in source idm")
	}
}

var middlewareName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

func (r *reader) checkMiddlewares(all []Middleware) {
	for i := range all {
		m, p := &all[i], all[i].prefix()
		m.Domains = r.domains(p+"DOMAINS", m.Domains)
		switch {
		case !middlewareName.MatchString(m.Name):
			r.fail("IDM_MIDDLEWARES", strconv.Quote(m.Name)+" is not a name of letters, digits and underscores")
		case m.Name == Fallback && len(m.Domains) > 0:
			r.fail(p+"DOMAINS", "the fallback takes all other domains; name a middleware in IDM_MIDDLEWARES to limit it")
		case m.Name != Fallback && len(m.Domains) == 0:
			r.fail(p+"DOMAINS", "is required: the domains that this middleware takes")
		}
		for _, other := range all[:i] {
			switch {
			case other.Name == m.Name:
				r.fail("IDM_MIDDLEWARES", "names "+m.Name+" twice")
			case m.Token != "" && other.Token == m.Token:
				r.fail(p+"TOKEN", "must differ from the token of "+other.Name)
			case slices.ContainsFunc(m.Domains, func(d string) bool { return slices.Contains(other.Domains, d) }):
				r.fail(p+"DOMAINS", "shares a domain with "+other.Name)
			}
		}
		r.checkDelivery(p, m)
	}
}

func (r *reader) checkDelivery(prefix string, m *Middleware) {
	r.scheme(prefix+"WEBHOOK_URL", string(m.WebhookURL), "https", "http")
	r.natsURL(prefix+"NATS_URL", m.NATSURL)
	switch {
	case m.WebhookURL != "" && m.NATSURL != "":
		r.fail(prefix+"NATS_URL", "set either this or the webhook URL")
	case m.WebhookURL != "" && len(m.WebhookSecrets) == 0:
		r.fail(prefix+"WEBHOOK_SECRET", "is required with a webhook URL; try `echo whsec_$(openssl rand -base64 32)`")
	case len(m.WebhookSecrets) > 2:
		r.fail(prefix+"WEBHOOK_SECRET", "takes one secret, or two during a rotation")
	}
	for _, secret := range m.WebhookSecrets {
		if key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(string(secret), "whsec_")); err != nil || len(key) < 16 {
			r.fail(prefix+"WEBHOOK_SECRET", "must be whsec_ and at least 16 bytes in base64; try `echo whsec_$(openssl rand -base64 32)`")
		}
	}
}
