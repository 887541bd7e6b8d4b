package locale

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

func TestASentenceIsTranslatedByItsCodeAndPeoplesWordsStayTheirs(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "server.en.json", `{"server.noGrant": "no such share"}`)
	catalog := load(t, Options{Dir: dir, Zone: time.FixedZone("CET", 3600)})
	noGrant, midnight := guest.Say("noGrant", "reworded in the source"), "2027-01-31T23:30:00Z"
	for _, c := range []struct {
		sentence  guest.Sentence
		tag, want string
		known     bool
	}{
		{noGrant, "de", "diese Freigabe gibt es nicht", true},
		{noGrant, "en", "no such share", true},
		{guest.Say("invited", "{Guest} {Date}", midnight, midnight), "de", midnight + " ist bis zum 1. Februar 2027 eingeladen", true},
		{guest.Say("alreadyInState", "{Guest} {Cause}", "active", "active"), "de", "nichts wurde geändert: active ist schon aktiv", true},
		{guest.Say("aboutGrant", "{Name}", "{{.x}}").Because(noGrant), "de", "{{.x}}: diese Freigabe gibt es nicht", true},
		{noGrant.Because(guest.Verbatim("file")), "de", "diese Freigabe gibt es nicht: file", true},
		{guest.Verbatim("there is no such grant"), "de", "there is no such grant", false},
		{guest.Say("ofALaterRelease", "something new"), "de", "something new", false},
	} {
		got, known := catalog.For(c.tag).Translate(c.sentence)
		assert.Equal(t, c.want, got)
		assert.Equal(t, c.known, known, c.want)
	}
}

func TestAWholeSentenceLeavesAnAddressAtItsStartAsItIs(t *testing.T) {
	english := load(t, Options{}).For("en")
	text, _ := english.WholeSentence(guest.Say("noEndDate", "{Guest}", "anna@example.org"))
	assert.Equal(t, "anna@example.org has no end date.", text)
	text, _ = english.WholeSentence(guest.Say("noEndAlready", "{Guest}", "anna@example.org"))
	assert.Equal(t, "The end date was not changed: anna@example.org has none.", text)
}

func TestASitesTextForAMessageOfAnEarlierReleaseStillLoads(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "server.de.json", `{"server.shortened": "gekürzt auf {{.Date}}", "dashboard.action.resend.done": "an {{.Who}}", "server.noGrant": "weg"}`)
	assert.Equal(t, "weg", load(t, Options{Dir: dir}).For("de").T("server.noGrant"))
}

// The other languages are held to English by TestAllLanguagesHaveTheSameIDsAndPlaceholders.
func TestEverySentenceInTheSourceHasATextWithItsPlaceholders(t *testing.T) {
	all, err := readBuiltIn()
	require.NoError(t, err)
	said := sentencesInTheSource(t)
	require.Greater(t, len(said), 100)
	for _, s := range said {
		text := all["en"][serverTopic+s.code]
		if !assert.NotNil(t, text, "%s: add %s to messages/server.{en,de,fr}.json", s.at, serverTopic+s.code) {
			continue
		}
		var want []string
		for _, found := range regexp.MustCompile(`\{(\w+)\}`).FindAllStringSubmatch(s.english, -1) {
			if found[1] != "Action" { // an English verb, which texts leave out
				want = append(want, found[1])
			}
		}
		if s.hasCause && slices.Contains(placeholders(text), causePlaceholder) {
			want = append(want, causePlaceholder)
		}
		assert.ElementsMatch(t, want, placeholders(text), "%s: the placeholders of %s", s.at, text.ID)
	}
	for _, state := range guest.States() {
		assert.Contains(t, all["en"], serverTopic+string(state))
	}
}

// sourceSentence is a call of guest.Say or of Kind.Refusal.
type sourceSentence struct {
	at            token.Position
	code, english string
	hasCause      bool
}

func sentencesInTheSource(t *testing.T) (said []sourceSentence) {
	positions, constants := token.NewFileSet(), stringConstants{}
	var calls []*ast.CallExpr
	withCause := map[ast.Expr]bool{}
	for _, file := range parseSource(t, positions) {
		for node := range ast.Preorder(file) {
			switch node := node.(type) {
			case *ast.GenDecl:
				constants.add(node)
			case *ast.SelectorExpr:
				withCause[node.X] = node.Sel.Name == "Because"
			case *ast.CallExpr:
				if name := nameOf(node.Fun); (name == "Say" || name == "Refusal") && len(node.Args) >= 2 && nameOf(node.Args[0]) != "code" {
					calls = append(calls, node)
				}
			}
		}
	}
	for _, call := range calls {
		said = append(said, sourceSentence{positions.Position(call.Pos()), constants.value(call.Args[0]), constants.value(call.Args[1]), withCause[call]})
	}
	return said
}

func parseSource(t *testing.T, positions *token.FileSet) (files []*ast.File) {
	for _, root := range []string{"activities", "api", "internal", "workflows"} {
		require.NoError(t, filepath.WalkDir(filepath.Join("..", "..", root), func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(positions, name, nil, parser.SkipObjectResolution)
			files = append(files, file)
			return err
		}))
	}
	return files
}

// nameOf returns a name without its package or receiver.
func nameOf(expr ast.Expr) string {
	switch expr := expr.(type) {
	case *ast.Ident:
		return expr.Name
	case *ast.SelectorExpr:
		return expr.Sel.Name
	default:
		return ""
	}
}

// stringConstants holds the constants that are given as literals, by name.
type stringConstants map[string]string

func (c stringConstants) add(decl *ast.GenDecl) {
	for _, spec := range decl.Specs {
		if spec, ok := spec.(*ast.ValueSpec); ok && decl.Tok == token.CONST {
			for i, value := range spec.Values {
				c[spec.Names[i].Name] = c.value(value)
			}
		}
	}
}

func (c stringConstants) value(expr ast.Expr) string {
	switch expr := expr.(type) {
	case *ast.BasicLit:
		text, _ := strconv.Unquote(expr.Value) // a number is no text
		return text
	case *ast.BinaryExpr:
		return c.value(expr.X) + c.value(expr.Y)
	default:
		return c[nameOf(expr)]
	}
}
