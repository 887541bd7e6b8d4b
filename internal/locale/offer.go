package locale

import (
	"cmp"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/language/display"
)

// Offer is the languages that a site has for guests, without their texts. The zero value is English alone.
type Offer struct {
	Tags    []string // from Available
	Default string
}

// Match returns the tag that Catalog.For gives for a wish, and false if that is only the default.
func (o Offer) Match(wish string) (string, bool) {
	among := make([]Language, len(o.Tags))
	for i, tag := range o.Tags {
		among[i].tag = tag
	}
	if l, found := match(among, wish); found {
		return l.tag, true
	}
	return cmp.Or(o.Default, "en"), false
}

// Named returns the tag of a language that is named in itself, in English, in German or in French.
func (o Offer) Named(name string) (string, bool) {
	for _, tag := range o.Tags {
		for _, names := range []display.Namer{display.Self, display.English.Tags(), display.German.Tags(), display.French.Tags()} {
			if len(name) > 3 && strings.EqualFold(name, names.Name(language.Make(tag))) {
				return tag, true
			}
		}
	}
	return "", false
}

// NameOf returns what the language with this tag calls itself.
func NameOf(tag string) string {
	parsed := language.Make(tag)
	return cases.Title(parsed, cases.NoLower).String(cmp.Or(display.Self.Name(parsed), tag))
}
