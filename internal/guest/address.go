package guest

import (
	"mime"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"
)

// Address is an e-mail address in its one stored form: lower case, with an ASCII domain.
type Address string

var domains = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true))

var (
	anotherAddress = regexp.MustCompile(`\S@[^\s,;]+\.[^\s,;]+\s*[,;]`)
	// Outlook repeats a link's target behind its text: anna@example.com<mailto:anna@example.com>.
	repeatedAsLink = regexp.MustCompile(`([^\s<>]+@[^\s<>]+) ?<mailto:([^\s<>]+)>`)
	// Beside angle brackets, programs write Anna (anna@example.com), Anna [mailto:…] and anna@example.com (Anna).
	inOtherBrackets = regexp.MustCompile(`^(?:\[([^@]*)\]|([^@]*?)) ?[(\[]([^\s()\[\]]+@[^\s()\[\]]+)[)\]]$`)
	nameBehind      = regexp.MustCompile(`^([^\s()]+@[^\s()]+) \(([^@]*)\)$`)
)

// maxTypedAddress leaves room for the longest address with the longest name.
const maxTypedAddress = 4 << 10

// cutName separates an address from the name that stands beside it.
func cutName(text string) (address, name string) {
	if text = unquote(text); len(text) > maxTypedAddress || !strings.ContainsAny(text, "<([") {
		return text, ""
	}
	if m := repeatedAsLink.FindStringSubmatch(text); m != nil && strings.EqualFold(m[1], m[2]) {
		text = strings.Replace(text, m[0], m[1], 1)
	}
	if open := strings.LastIndex(text, "<"); open >= 0 && strings.HasSuffix(text, ">") {
		return trimInvisible(text[open+1 : len(text)-1]), text[:open]
	}
	if m := inOtherBrackets.FindStringSubmatch(text); m != nil {
		return m[3], m[1] + m[2]
	}
	if m := nameBehind.FindStringSubmatch(text); m != nil {
		return m[1], m[2]
	}
	return text, ""
}

// ParseName reads a person's name as people type or paste it: on one line, composed, and without the quotation
// marks or the encoding of a mail header.
func ParseName(text string) string {
	if decoded, err := new(mime.WordDecoder).DecodeHeader(text); err == nil {
		text = decoded
	}
	return norm.NFC.String(trimInvisible(unquote(unquote(trimInvisible(Line(text))))))
}

// ParseAddress reads an address as people type or paste it, and returns the name that came with it.
func ParseAddress(text string) (addr Address, name string, err error) {
	bad := func(why Sentence) (Address, string, error) {
		return "", "", Invalid.Refusal("notAnAddress", "{Text} is not an e-mail address", Quote(text)).Because(why)
	}
	if len(text) > maxTypedAddress {
		text = text[:maxTypedAddress]
		return bad(Say("addressTooLong", "it is too long"))
	}
	rest, name := cutName(trimInvisible(strings.TrimRight(trimInvisible(text), ",;")))
	name = ParseName(name)
	// Mail programs repeat the address as the name, but one with a list's comma after it is another person's.
	if _, afterAt, _ := strings.Cut(name, "@"); strings.Contains(afterAt, ">") || anotherAddress.MatchString(name) {
		return bad(Say("severalAddresses", "it holds more than one"))
	}
	if scheme, target, ok := strings.Cut(rest, ":"); ok && strings.EqualFold(scheme, "mailto") {
		target, _, _ = strings.Cut(target, "?")
		if rest, err = url.PathUnescape(target); err != nil {
			return bad(Say("badEscapes", "its percent escapes are broken"))
		}
	}
	local, domain, ok := strings.Cut(rest, "@")
	local = strings.ReplaceAll(local, "’", "'") // as word processors and phones type it
	switch {
	case rest == "":
		return "", "", Invalid.Refusal("addressMissing", "the e-mail address is missing")
	case !ok:
		return bad(Say("noAt", "it has no @"))
	case strings.Contains(domain, "@"):
		return bad(Say("severalAts", "it has more than one @"))
	case !isDotAtom(local):
		return bad(Say("badLocalPart", "the part before the @ may hold only ASCII letters, digits, single dots and signs such as + - _ '"))
	}
	if domain, err = ParseDomain(domain); err != nil || !strings.Contains(domain, ".") {
		return bad(Say("badDomain", "the part after the @ is not a domain name"))
	}
	if len(local) > 64 || len(local)+1+len(domain) > 254 {
		return bad(Say("addressTooLong", "it is too long"))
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
		return "", Invalid.Refusal("notADomain", "{Text} is not a domain name", Quote(text))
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

func unquote(text string) string {
	for _, marks := range [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"„", "“"}} {
		inside, opens := strings.CutPrefix(text, marks[0])
		inside, closes := strings.CutSuffix(inside, marks[1])
		// In "Anni" Berg "Acme", the outer marks are no pair.
		if opens && closes && !strings.Contains(strings.ReplaceAll(inside, `\"`, ""), `"`) {
			return strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(inside)
		}
	}
	return text
}
