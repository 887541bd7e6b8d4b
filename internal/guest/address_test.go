package guest_test

import (
	netmail "net/mail"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

var goodAddresses = []struct {
	text string
	addr guest.Address
	name string
}{
	{"Anna.Berg@Example.COM", "anna.berg@example.com", ""},
	{" anna.berg@example.com ", "anna.berg@example.com", ""},
	{"\ufeff\u00a0anna@example.com\u200b\r\n", "anna@example.com", ""},
	{"anna@example.com.", "anna@example.com", ""},
	{"a+x@example.com", "a+x@example.com", ""},
	{"o'brien@example.com", "o'brien@example.com", ""},
	{"O’Brien@example.com", "o'brien@example.com", ""},
	{"Jo O'Brien (Acme) <o'brien@example.com>", "o'brien@example.com", "Jo O'Brien (Acme)"},
	{"max@müller.example", "max@xn--mller-kva.example", ""},
	{"max@MU\u0308LLER.example", "max@xn--mller-kva.example", ""},
	{"max@XN--MLLER-KVA.example", "max@xn--mller-kva.example", ""},
	{"max@straße.example", "max@xn--strae-oqa.example", ""},
	{"Anna Berg <anna@example.com>", "anna@example.com", "Anna Berg"},
	{`"Berg, \"Anni\"" < anna@example.com >`, "anna@example.com", `Berg, "Anni"`},
	{`"anna@example.com" <anna@example.com>`, "anna@example.com", "anna@example.com"},
	{"<anna@example.com>", "anna@example.com", ""},
	{"'anna@example.com';", "anna@example.com", ""},
	{`"'Anna Berg'" <anna@example.com>,`, "anna@example.com", "Anna Berg"},
	{"Anna Berg (anna@example.com)", "anna@example.com", "Anna Berg"},
	{"Anna Berg [mailto:anna@example.com]", "anna@example.com", "Anna Berg"},
	{"[Anna Berg](mailto:anna@example.com)", "anna@example.com", "Anna Berg"},
	{"anna@example.com (Anna Berg)", "anna@example.com", "Anna Berg"},
	{"Anna <anna@example.com<mailto:anna@example.com>>", "anna@example.com", "Anna"},
	{"=?iso-8859-1?Q?J=F6rg?= <j@example.com>", "j@example.com", "Jörg"},
	{"Jo\u0308rg\u00a0 't Hooft <j@example.com>", "j@example.com", "Jörg 't Hooft"},
	{"mailto:anna@example.com", "anna@example.com", ""},
	{"MAILTO:a%2Bx@example.com?subject=Hi", "a+x@example.com", ""},
	{"Anna <mailto:a+x@example.com>", "a+x@example.com", "Anna"},
	{"=1+1 <anna@example.com>", "anna@example.com", "=1+1"},
	{"<b>x</b> <anna@example.com>", "anna@example.com", "<b>x</b>"},
	{"Anna\r\nBcc: eve <anna@example.com>", "anna@example.com", "Anna Bcc: eve"},
}

var badAddresses = map[string]string{
	" ":                                      "missing",
	"Anna <>":                                "missing",
	"anna.example.com":                       "no @",
	"a@example.com, b@example.com":           "more than one",
	"A <a@example.com>, B <b@example.com>":   "more than one",
	"a@example.com, B <b@example.com>":       "more than one",
	"a@example.com\r\nBcc: b@example.com":    "more than one",
	"mailto:a%zz@example.com":                "percent escapes",
	"mailto:a%0Ab@example.com":               "before the @",
	"@example.com":                           "before the @",
	"an na@example.com":                      "before the @",
	"an..na@example.com":                     "before the @",
	"jörg@example.com":                       "before the @",
	"anna@":                                  "not a domain",
	"anna@localhost":                         "not a domain",
	"anna@example..com":                      "not a domain",
	"anna@example.com..":                     "not a domain",
	"anna@example,com":                       "not a domain",
	"anna@-example.com":                      "not a domain",
	"anna@192.0.2.1":                         "not a domain",
	"anna@[192.0.2.1]":                       "not a domain",
	"anna@xn--a.example":                     "not a domain",
	"anna@exa\xffmple.com":                   "not a domain",
	strings.Repeat("a", 65) + "@example.com": "too long",
}

func TestAnAddressHasOneFormHoweverItIsTyped(t *testing.T) {
	for _, c := range goodAddresses {
		addr, name, err := guest.ParseAddress(c.text)
		if assert.NoError(t, err, c.text) {
			assert.Equal(t, c.addr, addr, c.text)
			assert.Equal(t, c.name, name, c.text)
		}
	}
	assert.Equal(t, "max@müller.example", guest.Address("max@xn--mller-kva.example").Unicode())
}

func TestABadAddressIsRefusedWithItsCause(t *testing.T) {
	for text, cause := range badAddresses {
		_, _, err := guest.ParseAddress(text)
		assert.ErrorContains(t, err, cause, "%q", text)
		assert.Equal(t, guest.Invalid, guest.KindOf(err), "%q", text)
	}
}

func FuzzParseAddress(f *testing.F) {
	for _, c := range goodAddresses {
		f.Add(c.text)
	}
	for text := range badAddresses {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		addr, name, err := guest.ParseAddress(text)
		if err != nil {
			require.Equal(t, guest.Invalid, guest.KindOf(err))
			require.False(t, strings.ContainsFunc(err.Error(), unicode.IsControl))
			return
		}
		require.True(t, utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl), "%q", name)
		parsed, err := netmail.ParseAddress("<" + string(addr) + ">")
		require.NoError(t, err, "mail must be able to reach %q", addr)
		require.Equal(t, string(addr), parsed.Address)
		for _, form := range []string{string(addr), strings.ToUpper(string(addr)), addr.Unicode()} {
			again, _, err := guest.ParseAddress(form)
			require.NoError(t, err)
			require.Equal(t, addr, again)
		}
	})
}

func TestTextIsReducedToWhatIsSafeToShow(t *testing.T) {
	const hostile = " Anna\r\nBcc:\teve\x1b[2J\u202e\x00\xff\r"
	assert.Equal(t, "Anna Bcc: eve[2J\ufffd", guest.Line(hostile))
	assert.Equal(t, "Anna\nBcc: eve[2J\ufffd", guest.Paragraphs(hostile))
	assert.Equal(t, "=1+1 <b>x</b>", guest.Line("=1+1 <b>x</b>"), "escaping is for each output to do")
	assert.Equal(t, strings.Repeat("ü", 299)+"…", guest.Excerpt(strings.Repeat("ü", 301)))
	assert.NoError(t, guest.CheckLength("the name", "üü", 2))
	assert.EqualError(t, guest.CheckLength("the name", "üüü", 2), "the name has 3 characters; the limit is 2")
}

func TestADomainCoversItsSubdomainsAndBlockedWins(t *testing.T) {
	policy := guest.Rules{AllowedDomains: []string{"example.com"}, BlockedDomains: []string{"lab.example.com"}}
	for _, addr := range []guest.Address{"a@example.com", "a@mail.example.com", "a@slab.example.com"} {
		assert.NoError(t, policy.CheckDomain(addr))
	}
	for addr, cause := range map[guest.Address]string{
		"a@lab.example.com": "blocked", "a@x.lab.example.com": "blocked", "a@badexample.com": "not among", "a@example.com.example": "not among",
	} {
		assert.ErrorContains(t, policy.CheckDomain(addr), cause)
	}
}

func TestTheLongestDomainPicksTheMiddleware(t *testing.T) {
	site := guest.Rules{Middlewares: []guest.Middleware{
		{Name: "lab", Domains: []string{"lab.example.com"}}, {Name: "fallback"}, {Name: "partner", Domains: []string{"example.com"}},
	}}
	for addr, name := range map[guest.Address]string{"a@x.lab.example.com": "lab", "a@example.com": "partner", "a@example.org": "fallback"} {
		assert.Equal(t, name, site.MiddlewareFor(addr).Name)
	}
	assert.Zero(t, guest.Rules{Middlewares: site.Middlewares[:1]}.MiddlewareFor("a@example.org"))
}
