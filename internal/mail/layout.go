package mail

import (
	"embed"
	"errors"
	"fmt"
	htmltemplate "html/template"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	texttemplate "text/template"
	"unicode/utf8"
)

//go:embed layouts
var builtInLayouts embed.FS

// layout arranges a view as the text or the HTML part of a mail.
type layout struct {
	// origin is the file that errors name.
	origin   string
	template executor
}

// executor is what text and HTML templates have in common.
type executor interface {
	Execute(w io.Writer, data any) error
}

func parseText(source string) (executor, error) { return texttemplate.New("mail.txt").Parse(source) }
func parseHTML(source string) (executor, error) { return htmltemplate.New("mail.html").Parse(source) }

// loadLayout prefers the file name in dir to the built-in one.
func loadLayout(dir, name string, parse func(string) (executor, error)) (layout, error) {
	origin := filepath.Join(dir, name)
	var source []byte
	err := fs.ErrNotExist
	if dir != "" {
		source, err = os.ReadFile(origin)
	}
	if errors.Is(err, fs.ErrNotExist) {
		origin = "built-in " + name
		source, err = builtInLayouts.ReadFile("layouts/" + name)
	}
	if err != nil {
		return layout{}, fmt.Errorf("read the mail layout: %w", err)
	}
	if !utf8.Valid(source) {
		return layout{}, fmt.Errorf("%s: the file is not UTF-8", origin)
	}
	template, err := parse(strings.TrimPrefix(string(source), "\uFEFF"))
	if err != nil {
		return layout{}, fmt.Errorf("%s: %w", origin, err)
	}
	l := layout{origin: origin, template: template}
	return l, l.check()
}

// check renders the fullest and the emptiest view, so that a mistake in a
// layout stops the start and not a mail weeks later.
func (l layout) check() error {
	const link = "https://cloud.example/redeem"
	full, err := l.render(view{
		Logo:    logoURL,
		Quote:   &quote{Label: "a", Lines: []string{"a", "b"}},
		Facts:   []entry{{"a", "b"}},
		List:    &list{Label: "a", Items: []listItem{{"a", "b", "c"}}, More: "a"},
		Terms:   []string{"a"},
		Command: &entry{"a", "b"},
		Action:  &action{Label: "a", URL: link, Hint: "a"},
		Notes:   []string{"a"},
		Kind:    "invitation",
	})
	if err != nil {
		return err
	}
	if !strings.Contains(full, link) {
		return fmt.Errorf("%s: the layout never shows .Action.URL, so nobody could accept an invitation", l.origin)
	}
	_, err = l.render(view{})
	return err
}

func (l layout) render(v view) (string, error) {
	var out strings.Builder
	if err := l.template.Execute(&out, v); err != nil {
		return "", fmt.Errorf("%s: %w", l.origin, err)
	}
	return out.String(), nil
}
