package account

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// Person is a name in the two parts that identity managements keep. Either may be empty.
type Person struct{ GivenName, Surname string }

// PersonOf returns the parts that the inviter gave, or else those that the display name seems to
// have. A single word counts as a given name. Without a name, or with an address for one, both are empty.
func PersonOf(inv contract.Invitation) Person {
	if inv.GivenName != "" || inv.Surname != "" {
		return Person{inv.GivenName, inv.Surname}
	}
	var parts [][]string
	for part := range strings.SplitSeq(remark.ReplaceAllString(inv.DisplayName, " "), ",") {
		if words := withoutTitles(strings.Fields(part)); len(words) > 0 && !slices.ContainsFunc(words, companyForms.has) {
			parts = append(parts, words)
		}
	}
	switch len(parts) {
	case 0:
		return Person{}
	case 1:
		return splitWords(parts[0])
	}
	return person(parts[1], parts[0]) // "Berg, Anna"
}

// remark is what address books add to a name: a firm in brackets, a nickname or an address.
var remark = regexp.MustCompile(`\([^)]*\)|\[[^\]]*\]|\s"[^"]*"\s|\S+@\S+`)

// vocabulary is a set of words, compared without letter case and full stops.
type vocabulary []string

func (v vocabulary) has(word string) bool {
	return slices.Contains(v, strings.ToLower(strings.ReplaceAll(word, ".", "")))
}

var (
	titles = vocabulary(strings.Fields(`dr dr-ing prof professor professorin univ-prof jun-prof priv-doz pd dipl-ing dipl-inf dipl-kfm
		mr mrs ms mx herr frau mme mlle monsieur madame phd msc bsc mba llm jr sr`))
	// shortTitles are names or particles too, unless they end in a full stop.
	shortTitles  = vocabulary(strings.Fields(`med dent vet rer nat pol phil jur iur habil hc ing mag dipl pr dott dra md ma ba`))
	particles    = vocabulary(strings.Fields(`von vom zu zum zur van ten ter de del della di da das dos du la le el al bin`))
	companyForms = vocabulary(strings.Fields(`gmbh ltd llc inc plc sarl`))
)

func withoutTitles(words []string) []string {
	return slices.DeleteFunc(words, func(word string) bool {
		return titles.has(word) || shortTitles.has(word) && strings.HasSuffix(word, ".")
	})
}

// splitWords finds the surname: the words in capitals, as in "DUPONT Marie", or else the last word with its particles.
func splitWords(words []string) Person {
	others := slices.DeleteFunc(slices.Clone(words), inCapitals)
	if len(others) > 0 && len(others) < len(words) {
		return person(others, slices.DeleteFunc(words, func(word string) bool { return !inCapitals(word) }))
	}
	start := max(1, len(words)-1)
	if i := slices.IndexFunc(words[1:], particles.has); i >= 0 {
		start = i + 1
	}
	return person(words[:start], words[start:])
}

// inCapitals is false for initials.
func inCapitals(word string) bool {
	return len([]rune(word)) > 2 && !strings.Contains(word, ".") && word != "III" &&
		strings.ContainsFunc(word, unicode.IsUpper) && !strings.ContainsFunc(word, unicode.IsLower)
}

func person(given, surname []string) Person {
	return Person{strings.Join(given, " "), strings.Join(surname, " ")}
}
