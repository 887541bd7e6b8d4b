package locale

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/nicksnyder/go-i18n/v2/i18n"
)

// The server and OpenCloud write English, and the record keeps what they wrote. The messages whose id starts with
// serverTopic repeat their most common sentences, so that Translate can recognise them.
const serverTopic = "server."

// nestedPlaceholder holds another sentence of the server. Every other placeholder holds a user's text.
const nestedPlaceholder = "Cause"

var placeholderPattern = regexp.MustCompile(`\{\{\.(\w+)\}\}`)

// sentence recognises the English form of one message.
type sentence struct {
	id      string
	pattern *regexp.Regexp
}

// sentencesOf returns a function that compiles the patterns at its first call, as most programs never need them.
func sentencesOf(english map[string]*i18n.Message) func() []sentence {
	var messages []*i18n.Message
	for id, message := range english {
		if strings.HasPrefix(id, serverTopic) {
			messages = append(messages, message)
		}
	}
	return sync.OnceValue(func() (sentences []sentence) {
		// Where two fit, the longer one says more.
		slices.SortFunc(messages, func(a, b *i18n.Message) int { return cmp.Or(len(b.Other)-len(a.Other), cmp.Compare(a.ID, b.ID)) })
		for _, message := range messages {
			expression := regexp.QuoteMeta(placeholderPattern.ReplaceAllString(message.Other, "\x00$1\x01"))
			expression = strings.NewReplacer("\x00", "(?P<", "\x01", ">.+?)").Replace(expression)
			sentences = append(sentences, sentence{message.ID, regexp.MustCompile("^" + expression + "$")})
		}
		return sentences
	})
}

// Translate puts an English sentence of the server into this language. One that it does not know comes back as it
// is, with false.
func (l Language) Translate(english string) (string, bool) {
	for _, s := range l.sentences() {
		values := s.pattern.FindStringSubmatch(english)
		if values == nil {
			continue
		}
		args := Args{}
		for i, name := range s.pattern.SubexpNames()[1:] {
			args[name] = values[i+1]
		}
		if cause, nested := args[nestedPlaceholder]; nested {
			args[nestedPlaceholder], _ = l.Translate(cause)
		}
		return l.T(s.id, args), true
	}
	return english, false
}
