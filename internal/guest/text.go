package guest

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on what callers send. Each is well above real use.
const (
	MaxName             = 256
	MaxMessage          = 4000
	MaxReason           = 1000
	MaxURL              = 2000
	MaxSetUpURL         = 8000 // it may hold a signed token
	MaxID               = 512
	MaxGrantsPerRequest = 100
	MaxGrants           = 2000
	MaxInviters         = 200
)

// Line reduces text to one line that is safe in a header, a table or a terminal.
func Line(text string) string {
	return strings.Join(strings.Fields(Paragraphs(text)), " ")
}

// Paragraphs drops control and direction-override characters and keeps line breaks.
func Paragraphs(text string) string {
	text = strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\r\n", "\n")
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\r':
			return '\n'
		case r == '\t':
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r):
			return -1
		}
		return r
	}, text))
}

// CheckLength refuses text of more than limit characters.
func CheckLength(field, text string, limit int) error {
	if n := utf8.RuneCountInString(text); n > limit {
		return Invalid.Refusal("textTooLong", "{Field} has {Count} characters; the limit is {Limit}", field, strconv.Itoa(n), strconv.Itoa(limit))
	}
	return nil
}

// Excerpt shortens text from another system to one line of at most 300 characters.
func Excerpt(text string) string {
	if runes := []rune(Line(text)); len(runes) > 300 {
		return string(runes[:299]) + "…"
	}
	return Line(text)
}
