// Package odata parses the part of OData's $filter, $orderby and $search that
// lists need. What it cannot express is an error, and is never ignored. Which
// fields exist, and which values suit them, is for the caller to say.
package odata

import (
	"errors"
	"fmt"
	"strings"
)

const (
	maxLength = 4096
	maxDepth  = 16
)

// Op is a comparison, spelled as in OData.
type Op string

// The supported comparisons.
const (
	Eq Op = "eq"
	Ne Op = "ne"
	Gt Op = "gt"
	Ge Op = "ge"
	Lt Op = "lt"
	Le Op = "le"
	In Op = "in"
)

// Condition compares a field, or a path such as invitedBy/id, with values.
type Condition struct {
	Field string
	Op    Op
	// Values holds one value, or for In at least one. Strings have lost their quotes.
	Values []string
}

// ParseFilter returns conditions that must all hold, and none for an empty
// filter. "a eq x or a eq y" becomes "a in (x, y)"; any other "or" is an error.
func ParseFilter(filter string) ([]Condition, error) {
	conditions, err := parseFilter(filter)
	if err != nil {
		return nil, fmt.Errorf("$filter: %w", err)
	}
	return conditions, nil
}

func parseFilter(filter string) ([]Condition, error) {
	tokens, err := tokenize(filter)
	if err != nil || len(tokens) == 0 {
		return nil, err
	}
	p := parser{tokens: tokens}
	conditions, err := p.anyOf(0)
	if err == nil && len(p.tokens) > 0 {
		return nil, p.expected(`"and" or the end`)
	}
	return conditions, err
}

// parser descends this grammar:
//
//	anyOf = allOf {"or" allOf}
//	allOf = term {"and" term}
//	term  = "(" anyOf ")" | field op value | field "in" "(" value {"," value} ")"
type parser struct {
	tokens []token
}

func (p *parser) anyOf(depth int) ([]Condition, error) {
	left, err := p.allOf(depth)
	if err != nil {
		return nil, err
	}
	for p.accept("or") {
		right, err := p.allOf(depth)
		if err != nil {
			return nil, err
		}
		if !isChoice(left) || !isChoice(right) || left[0].Field != right[0].Field {
			return nil, errors.New(`"or" is supported only between "eq" or "in" comparisons of one field; beside "and", put them in parentheses`)
		}
		left[0].Op = In
		left[0].Values = append(left[0].Values, right[0].Values...)
	}
	return left, nil
}

func isChoice(conditions []Condition) bool {
	return len(conditions) == 1 && (conditions[0].Op == Eq || conditions[0].Op == In)
}

func (p *parser) allOf(depth int) ([]Condition, error) {
	var all []Condition
	for more := true; more; more = p.accept("and") {
		conditions, err := p.term(depth)
		if err != nil {
			return nil, err
		}
		all = append(all, conditions...)
	}
	return all, nil
}

func (p *parser) term(depth int) ([]Condition, error) {
	if p.accept("not") {
		return nil, errors.New(`"not" is not supported: use "ne"`)
	}
	if !p.accept("(") {
		condition, err := p.comparison()
		return []Condition{condition}, err
	}
	if depth == maxDepth {
		return nil, fmt.Errorf("more than %d levels of parentheses are not supported", maxDepth)
	}
	conditions, err := p.anyOf(depth + 1)
	if err == nil && !p.accept(")") {
		return nil, p.expected(`")"`)
	}
	return conditions, err
}

func (p *parser) comparison() (c Condition, err error) {
	if err := p.refuseFunction(); err != nil {
		return c, err
	}
	if len(p.tokens) == 0 || !p.tokens[0].isField() {
		return c, p.expected("a field")
	}
	c.Field = p.take().text
	if p.accept(string(In)) {
		c.Op = In
		c.Values, err = p.list()
		return c, err
	}
	for _, op := range []Op{Eq, Ne, Gt, Ge, Lt, Le} {
		if p.accept(string(op)) {
			value, err := p.value()
			return Condition{Field: c.Field, Op: op, Values: []string{value}}, err
		}
	}
	return c, p.expected("eq, ne, gt, ge, lt, le or in")
}

func (p *parser) list() ([]string, error) {
	if !p.accept("(") {
		return nil, p.expected(`"("`)
	}
	var values []string
	for more := true; more; more = p.accept(",") {
		value, err := p.value()
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	if !p.accept(")") {
		return nil, p.expected(`"," or ")"`)
	}
	return values, nil
}

func (p *parser) value() (string, error) {
	if err := p.refuseFunction(); err != nil {
		return "", err
	}
	if len(p.tokens) > 0 {
		switch next := p.tokens[0]; {
		case next.quoted, next.isNumber(), next.isTime():
			return p.take().text, nil
		case next.is("true"), next.is("false"):
			return strings.ToLower(p.take().text), nil
		case next.is("null"):
			return "", errors.New("null is not supported")
		}
	}
	return "", p.expected("a value ('text', a number, true, false, 2030-01-31 or 2030-01-31T12:00:00Z)")
}

func (p *parser) refuseFunction() error {
	if len(p.tokens) > 1 && p.tokens[0].isField() && p.tokens[1].is("(") {
		return fmt.Errorf("the function %.60q is not supported", p.tokens[0].text)
	}
	return nil
}

func (p *parser) take() token {
	next := p.tokens[0]
	p.tokens = p.tokens[1:]
	return next
}

func (p *parser) accept(word string) bool {
	found := len(p.tokens) > 0 && p.tokens[0].is(word)
	if found {
		p.take()
	}
	return found
}

func (p *parser) expected(what string) error {
	if len(p.tokens) == 0 {
		return fmt.Errorf("expected %s at the end", what)
	}
	return fmt.Errorf("expected %s, found %.60q", what, p.tokens[0].text)
}
