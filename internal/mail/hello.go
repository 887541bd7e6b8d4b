package mail

import (
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/idna"
)

// qualifiedName returns the first of names that a strict server takes in EHLO,
// or "". A container's own name has no dot, and such servers refuse all its mail.
func qualifiedName(names ...string) string {
	for _, name := range names {
		ascii, err := idna.Lookup.ToASCII(strings.TrimSuffix(name, "."))
		_, notAnAddress := netip.ParseAddr(ascii)
		labels := strings.Split(ascii, ".")
		private := slices.Contains([]string{"local", "localdomain", "localhost", "internal", "lan"}, labels[len(labels)-1])
		if err == nil && notAnAddress != nil && len(labels) > 1 && !private {
			return ascii
		}
	}
	return ""
}

// addressLiteral is what RFC 5321 has a client say that has no name: [192.0.2.1] or [IPv6:2001:db8::1].
func addressLiteral(local net.Addr) string {
	ip := local.(*net.TCPAddr).AddrPort().Addr().Unmap().WithZone("")
	if ip.Is6() {
		return "[IPv6:" + ip.String() + "]"
	}
	return "[" + ip.String() + "]"
}

func hostOf(link string) string {
	u, err := url.Parse(link)
	if err != nil {
		return ""
	}
	return u.Hostname()
}
