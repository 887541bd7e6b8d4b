package password

import (
	"cmp"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheUsualPasswordIsFourGroupsAndNeverComesTwice(t *testing.T) {
	seen := map[string]bool{}
	for range 500 {
		first := Candidates(Policy{})[0]
		require.Regexp(t, `^(\w{4}-){3}\w{4}$`, first)
		require.NotRegexp(t, `[01IOlo]`, first)
		require.False(t, seen[first])
		seen[first] = true
	}
}

func TestEveryCandidateMeetsThePolicy(t *testing.T) {
	count := func(class, text string) int { return len(regexp.MustCompile(class).FindAllString(text, -1)) }
	for _, p := range []Policy{
		{}, {MinLength: 40}, {MaxLength: 10}, {MinLength: 12, MaxLength: 12, Special: 2, Digits: 3},
		{Lower: 9, Upper: 9, Digits: 9, Special: 9}, {MaxLength: 8, Lower: 2, Upper: 2, Digits: 2, Special: 2},
	} {
		for _, candidate := range Candidates(p) {
			assert.GreaterOrEqual(t, len(candidate), max(p.MinLength, min(usualRandom, cmp.Or(p.MaxLength, usualRandom))), "%+v", p)
			assert.LessOrEqual(t, len(candidate), cmp.Or(p.MaxLength, 64), "%+v", p)
			for class, least := range map[string]int{`[a-z]`: max(p.Lower, 1), `[A-Z]`: max(p.Upper, 1), `\d`: max(p.Digits, 1), `[^a-zA-Z\d]`: p.Special} {
				assert.GreaterOrEqual(t, count(class, candidate), least, "%s in %s for %+v", class, candidate, p)
			}
		}
	}
}
