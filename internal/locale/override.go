package locale

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"
	"unicode/utf8"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"golang.org/x/text/language"
)

var (
	actionPattern = regexp.MustCompile(`(?s)\{\{.*?\}\}`)
	fieldPattern  = regexp.MustCompile(`\.(\pL\w*)`)
)

func messageFiles(dir string) (files []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		// Editors and Kubernetes volumes leave hidden files beside the real ones.
		if !strings.HasPrefix(entry.Name(), ".") && strings.EqualFold(filepath.Ext(entry.Name()), ".json") {
			files = append(files, filepath.Join(dir, entry.Name()))
		}
	}
	return files, err
}

// tagOf returns the language in the name of a message file.
func tagOf(file string) (string, error) {
	parts := strings.Split(filepath.Base(file), ".")
	tag, err := language.Parse(parts[max(0, len(parts)-2)])
	if _, confidence := tag.Base(); err != nil || confidence != language.Exact {
		return "", errors.New("the name must end in a language's tag and .json, as in mail.de.json")
	}
	return tag.String(), nil
}

// override replaces or adds the messages in the JSON files of dir.
func (all texts) override(dir string) error {
	files, err := messageFiles(dir)
	if err != nil {
		return fmt.Errorf("read the template directory: %w", err)
	}
	var problems []error
	var replacements []func()
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			problems = append(problems, err)
			continue
		}
		tag, messages, err := parseFile(file, content)
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", file, err))
			continue
		}
		if all[tag] == nil {
			all[tag] = map[string]*i18n.Message{}
		}
		for _, message := range messages {
			if isRetired(message.ID) {
				continue
			}
			if err := checkOverride(message, all["en"][message.ID]); err != nil {
				problems = append(problems, fmt.Errorf("%s: message %q: %w", file, message.ID, err))
				continue
			}
			// Applied last, so that each is checked against the built-in message.
			replacements = append(replacements, func() { all[tag][message.ID] = message })
		}
	}
	for _, replace := range replacements {
		replace()
	}
	return errors.Join(problems...)
}

// parseFile returns the language of a message file and its messages, sorted by id.
func parseFile(name string, content []byte) (string, []*i18n.Message, error) {
	content = bytes.TrimPrefix(content, []byte("\uFEFF"))
	if !utf8.Valid(content) {
		return "", nil, errors.New("the file is not UTF-8")
	}
	tag, err := tagOf(name)
	if err != nil {
		return "", nil, err
	}
	file, err := i18n.ParseMessageFileBytes(content, tag+".json", nil)
	if err != nil {
		return "", nil, err
	}
	slices.SortFunc(file.Messages, func(a, b *i18n.Message) int { return cmp.Compare(a.ID, b.ID) })
	return tag, file.Messages, nil
}

// checkOverride makes sure that message can be shown wherever original is.
func checkOverride(message, original *i18n.Message) error {
	switch {
	case original == nil:
		return errors.New("there is no message with this id")
	case strings.TrimSpace(message.Other) == "":
		return errors.New("the text is empty")
	case message.LeftDelim != "" || message.RightDelim != "":
		return errors.New("the delimiters cannot be changed")
	}
	known := placeholders(original)
	sample := Args{}
	for _, name := range known {
		sample[name] = name
	}
	for _, name := range placeholders(message) {
		if !slices.Contains(known, name) {
			return fmt.Errorf("unknown placeholder %s (this message has: %s)", name, cmp.Or(strings.Join(known, ", "), "none"))
		}
	}
	for _, form := range forms(message) {
		parsed, err := template.New(message.ID).Parse(form)
		if err != nil {
			return err
		}
		if err := parsed.Execute(io.Discard, sample); err != nil {
			return err
		}
	}
	return nil
}

// placeholders returns the sorted names of the Args that message uses.
func placeholders(message *i18n.Message) []string {
	var names []string
	for _, action := range actionPattern.FindAllString(strings.Join(forms(message), "\n"), -1) {
		for _, field := range fieldPattern.FindAllStringSubmatch(action, -1) {
			names = append(names, field[1])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func forms(m *i18n.Message) []string {
	return []string{m.Zero, m.One, m.Two, m.Few, m.Many, m.Other}
}
