package odata_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/odata"
)

func is(field string, op odata.Op, values ...string) odata.Condition {
	return odata.Condition{Field: field, Op: op, Values: values}
}

var goodFilters = map[string][]odata.Condition{
	"  ":                                        nil,
	"state eq 'active'":                         {is("state", odata.Eq, "active")},
	"invitedBy/id NE 'o''brien (and, or)'":      {is("invitedBy/id", odata.Ne, "o'brien (and, or)")},
	"mail eq 'a+x@müller.example'":              {is("mail", odata.Eq, "a+x@müller.example")},
	"a eq '' and b eq TRUE":                     {is("a", odata.Eq, ""), is("b", odata.Eq, "true")},
	"(days le 7) AND ((days gt -1.5))":          {is("days", odata.Le, "7"), is("days", odata.Gt, "-1.5")},
	"at ge 2030-01-31":                          {is("at", odata.Ge, "2030-01-31")},
	"at lt 2030-01-31T12:00:00.5+01:00":         {is("at", odata.Lt, "2030-01-31T12:00:00.5+01:00")},
	"state in ('a','b' , 'c')":                  {is("state", odata.In, "a", "b", "c")},
	"(s eq 'a' or s in ('b', 'c')) and n\teq 1": {is("s", odata.In, "a", "b", "c"), is("n", odata.Eq, "1")},
}

var badFilters = map[string]string{
	"state":                          "expected eq, ne, gt, ge, lt, le or in at the end",
	"state = 'a'":                    `found "="`,
	"state eq active":                "expected a value",
	`state eq "active"`:              "expected a value",
	"state eq 'o'brien'":             "write an apostrophe twice",
	"state eq null":                  "null is not supported",
	"state eq 'a' and":               "expected a field",
	"state eq 'a' state eq 'b'":      `expected "and" or the end`,
	"'state' eq 'a'":                 "expected a field",
	"state in ()":                    "expected a value",
	"state in 'a'":                   `expected "("`,
	"state in ('a' 'b')":             `expected "," or ")"`,
	"(state eq 'a'":                  `expected ")"`,
	"not (state eq 'a')":             `"not" is not supported`,
	"startswith(mail,'a')":           `the function "startswith"`,
	"at lt now()":                    `the function "now"`,
	"at lt 2030-02-30":               "expected a value",
	"a eq 1 or b eq 1":               `"or" is supported only`,
	"a eq 1 or a gt 1":               `"or" is supported only`,
	"a eq 1 or a eq 2 and b eq 1":    `"or" is supported only`,
	"a eq '\x00'":                    "without NUL",
	"a eq '\xff'":                    "UTF-8",
	strings.Repeat("(", 17):          "levels of parentheses",
	strings.Repeat("a eq 1 ", 1<<10): "4096 bytes",
}

func TestAFilterBecomesConditions(t *testing.T) {
	for filter, want := range goodFilters {
		got, err := odata.ParseFilter(filter)
		require.NoError(t, err, filter)
		assert.Equal(t, want, got, filter)
	}
}

func TestWhatAFilterCannotExpressIsAnError(t *testing.T) {
	for filter, cause := range badFilters {
		got, err := odata.ParseFilter(filter)
		assert.ErrorContains(t, err, cause, "%.40q", filter)
		assert.Nil(t, got)
	}
}

// spell writes conditions as a filter again.
func spell(conditions []odata.Condition) string {
	var terms []string
	for _, c := range conditions {
		var values []string
		for _, value := range c.Values {
			values = append(values, odata.Quote(value))
		}
		operand := strings.Join(values, ",")
		if c.Op == odata.In {
			operand = "(" + operand + ")"
		}
		terms = append(terms, c.Field+" "+string(c.Op)+" "+operand)
	}
	return strings.Join(terms, " and ")
}

func FuzzParseFilter(f *testing.F) {
	for filter := range goodFilters {
		f.Add(filter)
	}
	for filter := range badFilters {
		f.Add(filter[:min(len(filter), 100)])
	}
	f.Fuzz(func(t *testing.T, filter string) {
		conditions, err := odata.ParseFilter(filter)
		if err != nil {
			require.True(t, strings.HasPrefix(err.Error(), "$filter: "))
			return
		}
		require.Equal(t, strings.TrimSpace(filter) == "", len(conditions) == 0, "nothing is ignored")
		if spelled := spell(conditions); len(spelled) <= 4096 {
			again, err := odata.ParseFilter(spelled)
			require.NoError(t, err)
			require.Equal(t, conditions, again)
		}
	})
}

func TestAnOrderHasOneKey(t *testing.T) {
	for text, descending := range map[string]bool{"a/b": false, "a/b asc": false, " a/b  DESC ": true} {
		field, got, err := odata.ParseOrderBy(text)
		require.NoError(t, err)
		assert.Equal(t, "a/b", field)
		assert.Equal(t, descending, got, text)
	}
	for text, cause := range map[string]string{
		"a, b": "more than one sort key", "a asc desc": "at most", "a down": `found "down"`, "tolower(a)": "the function", "'a'": "expected a field",
	} {
		_, _, err := odata.ParseOrderBy(text)
		assert.ErrorContains(t, err, cause, text)
	}
}

func TestASearchIsOneTerm(t *testing.T) {
	for text, want := range map[string]string{"": "", " a+x@ ": "a+x@", "Jo O'Brien": "Jo O'Brien", `"Anna \"B\" \\"`: `Anna "B" \`} {
		got, err := odata.ParseSearch(text)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for _, text := range []string{`"a" OR "b"`, `"open`, "a\x00"} {
		_, err := odata.ParseSearch(text)
		assert.ErrorContains(t, err, "$search: ", text)
	}
}
