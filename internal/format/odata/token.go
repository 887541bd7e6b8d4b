package odata

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"
)

var (
	// A token is a quoted string, a punctuation mark, or a run of anything else.
	tokenPattern  = regexp.MustCompile(`'(?:[^']|'')*'|['(),]|[^\s'(),]+`)
	fieldPattern  = regexp.MustCompile(`^[A-Za-z_]\w*(/[A-Za-z_]\w*)*$`)
	numberPattern = regexp.MustCompile(`^-?\d+(\.\d+)?$`)
)

type token struct {
	text   string
	quoted bool
}

// Quote returns text as a string literal for a filter.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func tokenize(text string) ([]token, error) {
	if err := checkText(text); err != nil {
		return nil, err
	}
	var tokens []token
	for _, match := range tokenPattern.FindAllString(text, -1) {
		switch {
		case match == "'":
			return nil, errors.New("a quote is never closed; inside a string, write an apostrophe twice")
		case match[0] == '\'':
			tokens = append(tokens, token{text: strings.ReplaceAll(match[1:len(match)-1], "''", "'"), quoted: true})
		default:
			tokens = append(tokens, token{text: match})
		}
	}
	return tokens, nil
}

// checkText also refuses what PostgreSQL cannot take as text.
func checkText(text string) error {
	if len(text) > maxLength {
		return fmt.Errorf("more than %d bytes are not supported", maxLength)
	}
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		return errors.New("expected UTF-8 text without NUL")
	}
	return nil
}

// is ignores case, as OData 4.01 does for its keywords.
func (t token) is(word string) bool { return !t.quoted && strings.EqualFold(t.text, word) }

func (t token) isField() bool  { return !t.quoted && fieldPattern.MatchString(t.text) }
func (t token) isNumber() bool { return numberPattern.MatchString(t.text) }

// isTime accepts what parses as time.RFC3339 or time.DateOnly.
func (t token) isTime() bool {
	_, timeErr := time.Parse(time.RFC3339, t.text)
	_, dateErr := time.Parse(time.DateOnly, t.text)
	return timeErr == nil || dateErr == nil
}
