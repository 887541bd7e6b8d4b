// Package locale holds what people read in their own language: the texts of
// mails and pages, dates and durations, and the organisation's name and logo.
package locale

import (
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // Deadlines name a time zone, also in an image without zoneinfo.

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"golang.org/x/text/language"
	textmessage "golang.org/x/text/message"
)

// Each file is named <topic>.<language>.json.
//
//go:embed messages/*.json
var builtIn embed.FS

// Supported returns the tags of the languages that every text exists in. The other built-in ones have all that a guest reads.
func Supported() []string {
	return []string{"en", "de", "fr"}
}

// Available returns the tags of the built-in languages, and then of those that the files in dir add. dir may be empty.
func Available(dir string) []string {
	names, _ := fs.Glob(builtIn, "messages/*.json") // the pattern is valid
	if dir != "" {
		own, _ := messageFiles(dir) // Load reports it
		names = append(names, own...)
	}
	tags := Supported()
	for _, name := range names {
		if tag, err := tagOf(name); err == nil && !slices.Contains(tags, tag) {
			tags = append(tags, tag)
		}
	}
	return tags
}

// Options configure a Catalog. The zero value gives English and UTC.
type Options struct {
	// Dir may hold files named <topic>.<language>.json that replace single messages, or add a language.
	Dir string
	// Default is the language of readers who ask for none that is supported.
	Default string
	// Zone is the time zone in which dates are written.
	Zone *time.Location
}

// Catalog holds every message in every language. It is safe for concurrent use.
type Catalog struct {
	languages []Language
	fallback  Language
}

// Load reads the built-in messages and then the files in opts.Dir. It
// reports every message there that could not be shown, each with its file's name.
func Load(opts Options) (*Catalog, error) {
	all, err := readBuiltIn()
	if err != nil {
		return nil, err
	}
	if opts.Dir != "" {
		if err := all.override(opts.Dir); err != nil {
			return nil, err
		}
	}

	catalog, books := &Catalog{}, map[string]*phrasebook{}
	for _, tag := range Available(opts.Dir) {
		if books[tag], err = newPhrasebook(tag, all[tag]); err != nil {
			return nil, err
		}
		catalog.languages = append(catalog.languages, Language{
			tag: tag, zone: cmp.Or(opts.Zone, time.UTC), numbers: textmessage.NewPrinter(language.Make(tag)),
		})
	}
	fallback, ok := match(catalog.languages, cmp.Or(opts.Default, "en"))
	if !ok {
		return nil, fmt.Errorf("the default language %q is not one of %s", opts.Default, strings.Join(catalog.Tags(), ", "))
	}
	for i, l := range catalog.languages {
		for _, tag := range []string{l.tag, baseOf(l.tag), fallback.tag, baseOf(fallback.tag), "en"} {
			if books[tag] != nil {
				catalog.languages[i].books = append(catalog.languages[i].books, books[tag])
			}
		}
	}
	catalog.fallback, _ = match(catalog.languages, fallback.tag)
	return catalog, nil
}

// Languages returns every language, with those of Supported first.
func (c *Catalog) Languages() []Language { return slices.Clone(c.languages) }

// Tags returns the tags of Languages.
func (c *Catalog) Tags() (tags []string) {
	for _, l := range c.languages {
		tags = append(tags, l.tag)
	}
	return tags
}

// For returns a guest's language: the first among tags that there is, or else the default.
// A tag may have a region, as in fr-CA, or be a whole Accept-Language header.
func (c *Catalog) For(tags ...string) Language {
	if l, ok := match(c.languages, tags...); ok {
		return l
	}
	return c.fallback
}

// ForMember is For among the languages that have texts for members too.
func (c *Catalog) ForMember(tags ...string) Language {
	l, _ := match(slices.DeleteFunc(c.Languages(), Language.onlyForGuests), slices.Concat(tags, []string{c.fallback.tag, "en"})...)
	return l
}

// match compares whole tags, and then base languages. language.Matcher would also guess, and
// give French to a reader of Breton where the operator chose another default.
func match(among []Language, wishes ...string) (Language, bool) {
	for _, wish := range wishes {
		tags, _, _ := language.ParseAcceptLanguage(wish) // what is no tag matches nothing
		for _, tag := range tags {
			base, confidence := tag.Base()
			at := slices.IndexFunc(among, func(l Language) bool { return l.tag == tag.String() })
			if at < 0 {
				at = slices.IndexFunc(among, func(l Language) bool { return l.tag == base.String() })
			}
			if at < 0 {
				at = slices.IndexFunc(among, func(l Language) bool { return baseOf(l.tag) == base.String() })
			}
			if at >= 0 && confidence == language.Exact {
				return among[at], true
			}
		}
	}
	return Language{}, false
}

func baseOf(tag string) string {
	base, _, _ := strings.Cut(tag, "-")
	return base
}

// texts holds messages by language tag and id.
type texts map[string]map[string]*i18n.Message

func readBuiltIn() (texts, error) {
	all := texts{}
	for _, tag := range Available("") {
		all[tag] = map[string]*i18n.Message{}
	}
	names, err := fs.Glob(builtIn, "messages/*.json")
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		content, err := builtIn.ReadFile(name)
		if err != nil {
			return nil, err
		}
		tag, messages, err := parseFile(path.Base(name), content)
		if err != nil {
			return nil, fmt.Errorf("built-in %s: %w", name, err)
		}
		for _, message := range messages {
			if all[tag][message.ID] != nil {
				return nil, fmt.Errorf("built-in %s: message %q exists twice", name, message.ID)
			}
			all[tag][message.ID] = message
		}
	}
	return all, nil
}
