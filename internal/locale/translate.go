package locale

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/guestflow/guestflow/internal/guest"
)

// serverTopic and a sentence's code make the id of its text.
const serverTopic = "server."

// causePlaceholder holds a sentence's inner one, or a word such as a state.
const causePlaceholder = "Cause"

// Translate writes a sentence of the server in this language. One without a text, such as another system's words,
// comes back in English, with false.
func (l Language) Translate(s guest.Sentence) (string, bool) {
	id := serverTopic + s.Code
	book := l.bookWith(id)
	if book == nil {
		return s.Message, false
	}
	args := Args{}
	for name, value := range s.Values {
		args[name] = l.placeholderValue(name, value)
	}
	if s.Inner == nil {
		return l.T(id, args), true
	}
	cause, _ := l.Translate(*s.Inner)
	if _, taken := args[causePlaceholder]; taken || !slices.Contains(placeholders(book.messages[id]), causePlaceholder) {
		return l.T(id, args) + ": " + cause, true
	}
	return l.T(id, args, Args{causePlaceholder: cause}), true
}

// WholeSentence is Translate with a capital letter and a full stop. An address or a name at the start stays as it is.
func (l Language) WholeSentence(s guest.Sentence) (string, bool) {
	text, translated := l.Translate(s)
	if text == "" {
		return "", translated
	}
	text = strings.TrimSuffix(text, ".") + "."
	for _, value := range s.Values {
		if value != "" && strings.HasPrefix(text, value) {
			return text, translated
		}
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:], translated
}

func (l Language) placeholderValue(name, value string) string {
	if name == causePlaceholder && l.Has(serverTopic+value) {
		return l.T(serverTopic + value)
	}
	if at, err := time.Parse(time.RFC3339, value); err == nil && strings.HasSuffix(name, "Date") {
		return l.Date(at)
	}
	return value
}
