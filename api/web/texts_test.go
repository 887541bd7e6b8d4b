package web

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/service"
)

// These tests read the source, so they also cover the pages that no other test shows. Package locale checks that all
// languages have the same messages.

func catalogOf(t *testing.T) *locale.Catalog {
	catalog, err := locale.Load(locale.Options{})
	require.NoError(t, err)
	return catalog
}

func englishMessages(t *testing.T, topic string) (messages map[string]json.RawMessage) {
	content, err := os.ReadFile("../../internal/locale/messages/" + topic + ".en.json")
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(content, &messages))
	return messages
}

// sources returns the files that match, without tests.
func sources(t *testing.T, patterns ...string) map[string]string {
	files := map[string]string{}
	for _, pattern := range patterns {
		names, err := filepath.Glob(pattern)
		require.NoError(t, err)
		require.NotEmpty(t, names, pattern)
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			content, err := os.ReadFile(name)
			require.NoError(t, err)
			files[name] = string(content)
		}
	}
	return files
}

// constantsOf returns the values of the constants of one type in a package under internal.
func constantsOf(t *testing.T, pkg, typeName string) (values []string) {
	pattern := regexp.MustCompile(`(?m)^(?:\t|const )\w+ +` + typeName + ` = "([^"]+)"`)
	for _, source := range sources(t, "../../internal/"+pkg+"/*.go") {
		for _, found := range pattern.FindAllStringSubmatch(source, -1) {
			values = append(values, found[1])
		}
	}
	require.NotEmpty(t, values, typeName)
	return values
}

// codedTexts returns the ids that the pages put together from a code.
func codedTexts(t *testing.T) (ids []string) {
	add := func(group string, codes ...string) {
		for _, code := range codes {
			ids = append(ids, group+"."+code)
		}
	}
	for group, typeName := range map[string]string{
		"state": "State", "standing": "State", "grant": "GrantState", "problem": "ProblemCode", "advice": "ProblemCode",
		"task": "Task", "mail": "MailKind", "decider": "Decider",
	} {
		add(group, constantsOf(t, "guest", typeName)...)
	}
	signalsOnly := []string{"changed", "cancelled"}
	add("event", slices.DeleteFunc(constantsOf(t, "guest", "EventType"), func(e string) bool { return slices.Contains(signalsOnly, e) })...)
	add("field", slices.DeleteFunc(constantsOf(t, "format/sheet", "column"), func(c string) bool { return c == "some address" })...)
	add("limit", resource.LimitFilesUnknown, resource.LimitFilesFromEvents, resource.LimitGroups, resource.LimitNoAccess)
	add("actor", "idm", "guest", "temporal")
	for _, a := range service.Actions() {
		add("action", a.Name, a.Name+".effect")
	}
	for _, c := range listColumns() {
		add("column", c.Key)
	}
	return ids
}

func TestEveryTextThatAPageUsesExistsInEveryLanguageAndNoOther(t *testing.T) {
	ids := codedTexts(t)
	use := regexp.MustCompile(`(?:\b(?:t|count|withName) |\.(?:text|count)\()"([\w.-]*\w)"|"((?:error|list|row|standing|remedy)\.\w+)"[,\n)]`)
	for _, source := range sources(t, "*.go", "templates/pages/*.html") {
		for _, found := range use.FindAllStringSubmatch(source, -1) {
			if id := found[1] + found[2]; id != "list.css" {
				ids = append(ids, id)
			}
		}
	}
	catalog := catalogOf(t)
	for _, tag := range locale.Supported() {
		missing := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return catalog.For(tag).Has(dashboardTopic + id) })
		assert.Empty(t, missing, "missing in %s", tag)
	}
	var unused []string
	for id := range englishMessages(t, "dashboard") {
		if !slices.Contains(ids, strings.TrimPrefix(id, dashboardTopic)) {
			unused = append(unused, id)
		}
	}
	assert.Empty(t, unused, "no page uses these")
}

func TestEverySituationOfTheGuestsPageHasItsTexts(t *testing.T) {
	var ids []string
	for _, found := range regexp.MustCompile(`situation = "(\w+)"`).FindAllStringSubmatch(sources(t, "situation.go")["situation.go"], -1) {
		ids = append(ids, "page."+found[1]+".title", "page."+found[1]+".intro")
	}
	for _, found := range regexp.MustCompile(`(?:\btext\(|\b(?:second|warning) :?= (?:\S+, )?)"([\w.]+)"`).FindAllStringSubmatch(strings.Join(slices.Collect(maps.Values(sources(t, "guestpage.go", "guestrights.go"))), ""), -1) {
		ids = append(ids, "page."+found[1])
	}
	slices.Sort(ids)
	assert.ElementsMatch(t, slices.Collect(maps.Keys(englishMessages(t, "page"))), slices.Compact(ids))
}

func TestNoTemplateHoldsWordsOfItsOwn(t *testing.T) {
	notText := regexp.MustCompile(`(?s)\{\{.*?\}\}|<pre>.*?</pre>|<code>.*?</code>|&amp;`)
	words := regexp.MustCompile(`>[^<>]*\pL[^<>]*<|(?:aria-label|title|placeholder|alt|data-label)="[^"]*\pL[^"]*"`)
	for name, source := range sources(t, "templates/pages/*.html", "templates/*.html") {
		assert.Empty(t, words.FindAllString(">"+notText.ReplaceAllString(source, "")+"<", -1), name)
	}
}
