package odata

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// ParseOrderBy reads one key, such as "createdDateTime desc". Empty text gives an empty field.
func ParseOrderBy(orderBy string) (field string, descending bool, err error) {
	if field, descending, err = parseOrderBy(orderBy); err != nil {
		return "", false, fmt.Errorf("$orderby: %w", err)
	}
	return field, descending, nil
}

func parseOrderBy(orderBy string) (field string, descending bool, err error) {
	tokens, err := tokenize(orderBy)
	if err != nil || len(tokens) == 0 {
		return "", false, err
	}
	p := parser{tokens: tokens}
	if err := p.refuseFunction(); err != nil {
		return "", false, err
	}
	if !tokens[0].isField() {
		return "", false, p.expected("a field")
	}
	field = p.take().text
	descending = !p.accept("asc") && p.accept("desc")
	switch {
	case p.accept(","):
		return "", false, errors.New("more than one sort key is not supported")
	case len(p.tokens) > 0:
		return "", false, p.expected(`one "asc" or "desc" at most`)
	}
	return field, descending, nil
}

var (
	phrasePattern = regexp.MustCompile(`^"((?:[^"\\]|\\.)*)"$`)
	phraseEscapes = strings.NewReplacer(`\"`, `"`, `\\`, `\`)
)

// ParseSearch returns the one term to search for. It may stand in double
// quotes, within which \" and \\ are escapes. Other text is taken as it is.
func ParseSearch(search string) (string, error) {
	if err := checkText(search); err != nil {
		return "", fmt.Errorf("$search: %w", err)
	}
	search = strings.TrimSpace(search)
	if !strings.HasPrefix(search, `"`) {
		return search, nil
	}
	match := phrasePattern.FindStringSubmatch(search)
	if match == nil {
		return "", errors.New(`$search: expected one term in one pair of double quotes; AND, OR and NOT are not supported`)
	}
	return phraseEscapes.Replace(match[1]), nil
}
