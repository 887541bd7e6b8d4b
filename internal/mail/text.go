package mail

import (
	"errors"
	"fmt"
	netmail "net/mail"
	"strings"
	"unicode"

	"golang.org/x/net/idna"
)

// Limits in characters, which keep a mail readable whatever it is given.
const (
	maxNameLength    = 255
	maxReasonLength  = 500
	maxSubjectLength = 200
)

// ErrAddress means that a recipient's address cannot be written to. Composing
// the letter again will not help.
var ErrAddress = errors.New("not a usable mail address")

// printable drops the characters that could make text pose as something else:
// control codes, and those that turn the direction of writing.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\t':
			return r
		case strings.ContainsRune("\r\v\f\u0085\u2028\u2029", r):
			return '\n'
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r):
			return -1
		}
		return r
	}, strings.ReplaceAll(s, "\r\n", "\n"))
}

// oneLine returns s as a single printable line of at most limit characters.
func oneLine(s string, limit int) string {
	// Not strings.Fields, which would also split at the no-break spaces of French.
	words := strings.FieldsFunc(printable(s), func(r rune) bool { return r == ' ' || r == '\n' || r == '\t' })
	line := []rune(strings.Join(words, " "))
	if len(line) > limit {
		return string(line[:limit-1]) + "…"
	}
	return string(line)
}

// lines splits s into printable lines, without empty ones at either end.
func lines(s string) []string {
	if s = strings.TrimSpace(printable(s)); s == "" {
		return nil
	}
	return strings.Split(s, "\n")
}

// headerText also breaks up "=?", or a mail program would decode what follows
// as an encoded word, with any line breaks hidden in it.
func headerText(s string, limit int) string {
	return strings.ReplaceAll(oneLine(s, limit), "=?", "= ?")
}

// mailbox checks a bare address and returns it in ASCII, with a name that is safe in a header.
func mailbox(name, address string) (*netmail.Address, error) {
	parsed, err := netmail.ParseAddress("<" + address + ">")
	if err != nil {
		return nil, ErrAddress
	}
	at := strings.LastIndex(parsed.Address, "@")
	local, domain := parsed.Address[:at], parsed.Address[at+1:]
	if !isASCII(domain) {
		if domain, err = idna.Lookup.ToASCII(domain); err != nil {
			return nil, ErrAddress
		}
	}
	if !isASCII(local) {
		return nil, fmt.Errorf("%w: the part before the @ is not ASCII", ErrAddress)
	}
	// net/mail leaves a backslash bare in an encoded name, where parsers reject it.
	if name = headerText(name, maxNameLength); !isASCII(name) {
		name = strings.ReplaceAll(name, `\`, "/")
	}
	return &netmail.Address{Name: name, Address: local + "@" + domain}, nil
}

func domainOf(address string) string { return address[strings.LastIndex(address, "@")+1:] }

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r > unicode.MaxASCII })
}

// messageID percent-encodes what the left side of a Message-ID may not hold,
// so that different ids stay different.
func messageID(id, domain string) string {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_+/="
	var left strings.Builder
	for i, c := range []byte(id) {
		innerDot := c == '.' && i > 0 && i < len(id)-1 && id[i-1] != '.'
		if innerDot || strings.IndexByte(allowed, c) >= 0 {
			left.WriteByte(c)
		} else {
			fmt.Fprintf(&left, "%%%02X", c)
		}
	}
	return left.String() + "@" + domain
}
