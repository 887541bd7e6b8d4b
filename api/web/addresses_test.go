package web

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPastedListsAreTakenApartAndNothingIsDropped(t *testing.T) {
	for pasted, want := range map[string][]string{
		" \r\n,;\n": nil,
		"a@example.org\r\nb@example.org, c@example.org;d@example.org": {"a@example.org", "b@example.org", "c@example.org", "d@example.org"},
		"a@example.org\tb@example.org o'brien+x@example.org":          {"a@example.org", "b@example.org", "o'brien+x@example.org"},
		`"Berg, Anna; Dr." <a@example.org>, Bo <b@example.org>`:       {`"Berg, Anna; Dr." <a@example.org>`, "Bo <b@example.org>"},
		"Berg, Anna <a@example.org>; Lind, Bo <b@example.org>;":       {"Berg, Anna <a@example.org>", "Lind, Bo <b@example.org>"},
		"a.example.org, Bo <b@example.org>":                           {"a.example.org", "Bo <b@example.org>"},
		"anna, b@example.org":                                         {"anna", "b@example.org"},
		"anna berg@example.org":                                       {"anna berg@example.org"},
		`"Anna <a@example.org, b@example.org`:                         {`"Anna <a@example.org`, "b@example.org"},
	} {
		assert.Equal(t, want, splitAddresses(pasted), pasted)
	}
}
