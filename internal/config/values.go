package config

import (
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Each function here checks one kind of value.

func (r *reader) required(name, value, what string) {
	if value == "" {
		r.fail(name, "is required: "+what)
	}
}

func (r *reader) oneOf(name, value string, choices ...string) {
	if !slices.Contains(choices, value) {
		r.fail(name, strconv.Quote(value)+" is not one of "+strings.Join(choices, ", "))
	}
}

func (r *reader) atLeastASecond(name string, d envvar.Duration) {
	if d.Std() < time.Second {
		r.fail(name, "must be at least 1s")
	}
}

func (r *reader) address(name, value string) {
	_, port, err := net.SplitHostPort(value)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		r.fail(name, strconv.Quote(value)+" is not host:port")
	}
}

// scheme checks a URL that may hold a password, and so never quotes it.
func (r *reader) scheme(name, value string, schemes ...string) {
	u, err := url.Parse(value)
	if value != "" && (err != nil || !slices.Contains(schemes, u.Scheme) || (u.Host == "" && !strings.HasPrefix(u.Scheme, "postgres"))) {
		r.fail(name, "must be a URL that starts with "+strings.Join(schemes, ":// or ")+"://")
	}
}

func (r *reader) natsURL(name string, value envvar.Secret) {
	for server := range strings.SplitSeq(string(value), ",") {
		r.scheme(name, strings.TrimSpace(server), "nats", "tls")
	}
}

func (r *reader) webURL(name, value string) string {
	r.scheme(name, value, "https", "http")
	if u, err := url.Parse(value); err == nil && (u.User != nil || u.RawQuery != "" || u.Fragment != "") {
		r.fail(name, "cannot hold credentials, a query or a fragment")
	}
	return strings.TrimRight(value, "/")
}

func (r *reader) mailAddress(name, value string) string {
	if value == "" {
		return ""
	}
	addr, _, err := guest.ParseAddress(value)
	if err != nil {
		r.fail(name, err.Error())
	}
	return string(addr)
}

func (r *reader) domains(name string, values []string) (domains []string) {
	for _, value := range values {
		if value == "" {
			continue
		}
		domain, err := guest.ParseDomain(strings.TrimLeft(value, "@*."))
		if err != nil {
			r.fail(name, err.Error())
		}
		domains = append(domains, domain)
	}
	return domains
}
