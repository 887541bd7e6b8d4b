package guest

import (
	"strconv"
	"strings"
	"time"
)

// Sentence is something that Guestflow tells a person. The API and the command line give it in English. Pages look up
// the text server.<Code> in the reader's language, and fill it with the same values.
type Sentence struct {
	Code    string `json:"code"` // empty for another system's words, and for those of format versions 1 and 2
	Message string `json:"message"`
	// Values holds what stands in the placeholders. One whose name ends in Date is a time in RFC 3339, and Cause is
	// the code of a word such as a state. All others are people's own text.
	Values map[string]string `json:"values,omitempty"`
	// Inner is the cause that follows a colon.
	Inner *Sentence `json:"inner,omitempty"`
}

// Say fills the placeholders of an English sentence, such as {Name}, with the values in their order.
func Say(code, english string, values ...string) Sentence {
	s := Sentence{Code: code}
	var message strings.Builder
	for _, value := range values {
		before, rest, _ := strings.Cut(english, "{")
		var name string
		name, english, _ = strings.Cut(rest, "}")
		if s.Values == nil {
			s.Values = map[string]string{}
		}
		s.Values[name] = value
		message.WriteString(before + value)
	}
	s.Message = message.String() + english
	return s
}

// Verbatim carries another system's words, which nobody translates.
func Verbatim(text string) Sentence { return Sentence{Message: text} }

// Because adds a cause after a colon. A translation has it as the placeholder Cause.
func (s Sentence) Because(cause Sentence) Sentence {
	s.Message, s.Inner = s.Message+": "+cause.Message, &cause
	return s
}

// IsZero reports whether nothing is said.
func (s Sentence) IsZero() bool { return s.Message == "" }

func (s Sentence) String() string { return s.Message }

// Quote sets a person's text apart within a sentence.
func Quote(text string) string { return strconv.Quote(Excerpt(text)) }

// Stamp writes a time for a sentence or the audit trail.
func Stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
