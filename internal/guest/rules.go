package guest

import (
	"slices"
	"time"
)

// Rules are the site's choices.
type Rules struct {
	InvitationTTL  time.Duration
	InactivityTTL  time.Duration
	AccessTTL      time.Duration  // the default end date, and the furthest that anyone but an admin may set; zero: none
	Zone           *time.Location // in which a day ends; nil: UTC
	RemindBefore   time.Duration  // zero: no reminder
	WarnBefore     time.Duration  // zero: no warning
	DeleteAfter    time.Duration  // zero: inactive guests are kept
	EraseAfter     time.Duration  // zero: invitations that have ended are kept
	Terms          Terms
	ResendInterval time.Duration
	DailyLimit     int // zero: none
	AllowedDomains []string
	BlockedDomains []string
	StaffDomains   []string // an address in one of these never becomes a guest
	SignInSources  []string
	Middlewares    []Middleware
	HelpDesk       Address // asked for the account where no middleware listens
	AdminMail      Address // stands in for a sponsor who has left, or is the operator
	Organization   string
	// ConvertOnRoleChange makes a guest a member as soon as OpenCloud shows them with another role.
	ConvertOnRoleChange bool
}

// Middleware is one connection to an identity management.
type Middleware struct {
	Name    string
	Domains []string // none: the fallback
	Listens bool     // it receives events
}

// MiddlewareFor picks the middleware with the longest matching domain, or else the fallback.
// It returns the zero Middleware when there is neither.
func (r Rules) MiddlewareFor(addr Address) Middleware {
	best, length := Middleware{}, -1
	for _, m := range r.Middlewares {
		if len(m.Domains) == 0 && length < 0 {
			best, length = m, 0
		}
		for _, domain := range m.Domains {
			if addr.In(domain) && len(domain) > length {
				best, length = m, len(domain)
			}
		}
	}
	return best
}

// IsStaff reports whether an address is in one of the site's own domains.
func (r Rules) IsStaff(addr Address) bool { return slices.ContainsFunc(r.StaffDomains, addr.In) }

// CheckDomain applies the domain policy. Blocked wins over allowed.
func (r Rules) CheckDomain(addr Address) error {
	switch {
	case r.IsStaff(addr):
		return Forbidden.Refusal("staffDomain", "{Domain} is a staff domain, and its addresses never become guests; share once the person has an account", addr.Domain())
	case slices.ContainsFunc(r.BlockedDomains, addr.In):
		return Forbidden.Refusal("domainBlocked", "guests from the domain {Domain} are blocked", addr.Domain())
	case len(r.AllowedDomains) > 0 && !slices.ContainsFunc(r.AllowedDomains, addr.In):
		return Forbidden.Refusal("domainNotAllowed", "the domain {Domain} is not among those allowed for guests", addr.Domain())
	}
	return nil
}
