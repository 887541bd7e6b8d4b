package guest

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/net/idna"
)

// Address is an e-mail address in its one stored form: lower case, with an ASCII domain.
type Address string

var domains = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true))

var anotherAddress = regexp.MustCompile(`\S@[^\s,;]+\.[^\s,;]+\s*[,;]`)

// ParseAddress reads an address as people type or paste it, and returns the name that came with it.
func ParseAddress(text string) (addr Address, name string, err error) {
	bad := func(why string) (Address, string, error) {
		return "", "", Refuse(Invalid, "%q is not an e-mail address: %s", Excerpt(text), why)
	}
	rest := trimInvisible(text)
	if open := strings.LastIndex(rest, "<"); open >= 0 && strings.HasSuffix(rest, ">") {
		name, rest = unquote(Line(rest[:open])), trimInvisible(rest[open+1:len(rest)-1])
		// Mail programs repeat the address as the name, but one with a list's comma after it is another person's.
		if _, afterAt, _ := strings.Cut(name, "@"); strings.Contains(afterAt, ">") || anotherAddress.MatchString(name) {
			return bad("it holds more than one")
		}
	}
	if scheme, target, ok := strings.Cut(rest, ":"); ok && strings.EqualFold(scheme, "mailto") {
		target, _, _ = strings.Cut(target, "?")
		if rest, err = url.PathUnescape(target); err != nil {
			return bad("its percent escapes are broken")
		}
	}
	local, domain, ok := strings.Cut(rest, "@")
	local = strings.ReplaceAll(local, "’", "'") // as word processors and phones type it
	switch {
	case rest == "":
		return "", "", Refuse(Invalid, "the e-mail address is missing")
	case !ok:
		return bad("it has no @")
	case strings.Contains(domain, "@"):
		return bad("it has more than one @")
	case !isDotAtom(local):
		return bad("the part before the @ may hold only ASCII letters, digits, single dots and signs such as + - _ '")
	}
	if domain, err = ParseDomain(domain); err != nil || !strings.Contains(domain, ".") {
		return bad("the part after the @ is not a domain name")
	}
	if len(local) > 64 || len(local)+1+len(domain) > 254 {
		return bad("it is too long")
	}
	return Address(strings.ToLower(local) + "@" + domain), name, nil
}

// ParseDomain returns a domain name in lower-case ASCII.
func ParseDomain(text string) (string, error) {
	domain, err := domains.ToASCII(strings.TrimSuffix(strings.ToValidUTF8(text, "\uFFFD"), "."))
	if err == nil {
		_, err = domains.ToASCII(domain) // the stored form must be valid in its own right
	}
	last := domain[strings.LastIndex(domain, ".")+1:]
	if err != nil || strings.Trim(last, "0123456789") == "" {
		return "", Refuse(Invalid, "%q is not a domain name", Excerpt(text))
	}
	return domain, nil
}

// Domain returns the part after the @.
func (a Address) Domain() string {
	_, domain, _ := strings.Cut(string(a), "@")
	return domain
}

// Unicode returns the address as its owner writes it: max@müller.example.
func (a Address) Unicode() string {
	local, domain, _ := strings.Cut(string(a), "@")
	if !strings.Contains(domain, "xn--") {
		return string(a)
	}
	if readable, err := domains.ToUnicode(domain); err == nil {
		domain = readable
	}
	return local + "@" + domain
}

// In reports whether the address is in the domain or in one of its subdomains.
func (a Address) In(domain string) bool {
	return a.Domain() == domain || strings.HasSuffix(a.Domain(), "."+domain)
}

func isDotAtom(local string) bool {
	for part := range strings.SplitSeq(local, ".") {
		if part == "" || strings.ContainsFunc(part, func(r rune) bool {
			return r <= ' ' || r >= unicode.MaxASCII || strings.ContainsRune(`()<>[]:;@\,"`, r)
		}) {
			return false
		}
	}
	return true
}

func trimInvisible(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func unquote(name string) string {
	if len(name) >= 2 && name[0] == '"' && name[len(name)-1] == '"' {
		return strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(name[1 : len(name)-1])
	}
	return name
}
