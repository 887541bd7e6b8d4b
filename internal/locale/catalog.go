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

// Supported returns the tags of the languages that every text exists in.
func Supported() []string {
	return []string{"en", "de", "fr"}
}

// Options configure a Catalog. The zero value gives English and UTC.
type Options struct {
	// Dir may hold files named <topic>.<language>.json that replace single messages.
	Dir string
	// Default is the language of readers who ask for none that is supported.
	Default string
	// Zone is the time zone in which dates are written.
	Zone *time.Location
}

// Catalog holds every message in every language. It is safe for concurrent use.
type Catalog struct {
	languages map[string]Language
	fallback  string
}

// Load reads the built-in messages and then the overrides in opts.Dir. It
// reports every override that could not be shown, each with its file's name.
func Load(opts Options) (*Catalog, error) {
	fallback, ok := match(cmp.Or(opts.Default, "en"))
	if !ok {
		return nil, fmt.Errorf("the default language %q is not one of %s", opts.Default, strings.Join(Supported(), ", "))
	}
	all, err := readBuiltIn()
	if err != nil {
		return nil, err
	}
	sentences := sentencesOf(all["en"]) // before a site rewords them
	if opts.Dir != "" {
		if err := all.override(opts.Dir); err != nil {
			return nil, err
		}
	}

	bundle := i18n.NewBundle(language.English)
	catalog := &Catalog{languages: map[string]Language{}, fallback: fallback}
	for tag, messages := range all {
		for _, message := range messages {
			if err := bundle.AddMessages(language.Make(tag), message); err != nil {
				return nil, fmt.Errorf("add message %s: %w", message.ID, err)
			}
		}
		catalog.languages[tag] = Language{
			tag:       tag,
			zone:      cmp.Or(opts.Zone, time.UTC),
			messages:  messages,
			localizer: i18n.NewLocalizer(bundle, tag),
			numbers:   textmessage.NewPrinter(language.Make(tag)),
			sentences: sentences,
		}
	}
	return catalog, nil
}

// For returns the first supported language among tags, or else the default.
// A tag may have a region, as in fr-CA, or be a whole Accept-Language header.
func (c *Catalog) For(tags ...string) Language {
	for _, tag := range tags {
		if supported, ok := match(tag); ok {
			return c.languages[supported]
		}
	}
	return c.languages[c.fallback]
}

// match compares base languages only. language.Matcher would also guess, and
// give French to a reader of Breton where the operator chose another default.
func match(wish string) (string, bool) {
	tags, _, err := language.ParseAcceptLanguage(wish)
	if err != nil {
		return "", false
	}
	for _, tag := range tags {
		if base, confidence := tag.Base(); confidence == language.Exact && slices.Contains(Supported(), base.String()) {
			return base.String(), true
		}
	}
	return "", false
}

// texts holds messages by language tag and id.
type texts map[string]map[string]*i18n.Message

func readBuiltIn() (texts, error) {
	all := texts{}
	for _, tag := range Supported() {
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
