package config

import (
	"net/url"
	"regexp"

	"github.com/guestflow/guestflow/internal/locale"
)

// Brand reads how the organisation appears in mails and on pages.
func (m Mail) Brand() (locale.Brand, error) {
	brand, err := locale.LoadBrand(m.Organization, m.Logo)
	brand.PrivacyURL, brand.ImprintURL = m.PrivacyURL, m.ImprintURL
	return brand, err
}

var termsVersion = regexp.MustCompile(`^[\pL\pN][\pL\pN ._/-]{0,63}$`)

func (r *reader) checkPrivacy(c *Config) {
	g := &c.Guests
	c.Mail.PrivacyURL = r.pageURL("PRIVACY_URL", c.Mail.PrivacyURL)
	c.Mail.ImprintURL = r.pageURL("IMPRINT_URL", c.Mail.ImprintURL)
	if g.TermsURL = r.pageURL("TERMS_URL", g.TermsURL); g.TermsURL != "" || g.TermsVersion != "" {
		r.required("TERMS_URL", g.TermsURL, "where guests read the terms that have this version")
		r.required("TERMS_VERSION", g.TermsVersion, "the version of the terms to which guests agree, such as 2027-01")
	}
	if g.TermsVersion != "" && !termsVersion.MatchString(g.TermsVersion) {
		r.fail("TERMS_VERSION", "can have up to 64 letters, digits, spaces and the signs . _ / -")
	}
	if g.EraseAfter != 0 {
		r.atLeastASecond("ERASE_AFTER", g.EraseAfter)
	}
}

// pageURL checks the address of a page that people are sent to, which may have a query and a fragment.
func (r *reader) pageURL(name, value string) string {
	r.scheme(name, value, "https", "http")
	u, err := url.Parse(value)
	if err != nil {
		return value
	}
	if u.User != nil {
		r.fail(name, "cannot hold credentials")
	}
	return u.String()
}
