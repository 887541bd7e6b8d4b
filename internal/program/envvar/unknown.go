package envvar

import (
	"cmp"
	"log/slog"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// Unknown is a variable that looks like a setting and is none.
type Unknown struct {
	Name    string
	Nearest string // the setting that was most likely meant
}

// Unknowns are sorted by name. They hold no values, which may be secrets.
type Unknowns []Unknown

// Names lists the settings that the env tags of the struct T declare, each with the prefix.
func Names[T any](prefix string) []string { return namesOf(reflect.TypeFor[T](), prefix) }

func namesOf(section reflect.Type, prefix string) (names []string) {
	for field := range section.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("env"), ",")
		switch {
		case name != "":
			names = append(names, prefix+name)
		case field.Type.Kind() == reflect.Struct:
			_, inner, _ := strings.Cut(options, "prefix=")
			inner, _, _ = strings.Cut(inner, ",")
			names = append(names, namesOf(field.Type, prefix+inner)...)
		}
	}
	return names
}

// serviceLink matches what Kubernetes sets in every container for a Service whose name starts with guestflow.
var serviceLink = regexp.MustCompile(`^\w+_(SERVICE_(HOST|PORT\w*)=|PORT=(tcp|udp)://|PORT_\d+_(TCP|UDP)\w*=)`)

// FindUnknown returns the variables in environ, which is like os.Environ, that have the prefix and a value, and are
// neither a known setting nor its _FILE form.
func FindUnknown(environ []string, prefix string, known []string) (unknown Unknowns) {
	for _, variable := range environ {
		name, value, _ := strings.Cut(variable, "=")
		setting := strings.TrimSuffix(name, "_FILE")
		if !strings.HasPrefix(name, prefix) || value == "" || serviceLink.MatchString(variable) ||
			slices.Contains(known, name) || slices.Contains(known, setting) {
			continue
		}
		unknown = append(unknown, Unknown{Name: name, Nearest: nearest(strings.ToUpper(setting), known) + strings.TrimPrefix(name, setting)})
	}
	slices.SortFunc(unknown, func(a, b Unknown) int { return cmp.Compare(a.Name, b.Name) })
	return unknown
}

// nearest takes a name that lacks only whole words, such as BRIDGE_, for as near as one with two letters wrong.
func nearest(name string, known []string) string {
	words := strings.Split(name, "_")
	score := func(candidate string) int {
		candidateWords := strings.Split(candidate, "_")
		if slices.ContainsFunc(words, func(word string) bool { return !slices.Contains(candidateWords, word) }) {
			return editDistance(name, candidate)
		}
		return 1 + len(candidateWords) - len(words)
	}
	return slices.MinFunc(known, func(a, b string) int { return cmp.Compare(score(a), score(b)) })
}

// editDistance is the number of letters to add, drop or change to turn a into b.
func editDistance(a, b string) int {
	above := make([]int, len(b)+1)
	for j := range above {
		above[j] = j
	}
	for i := range len(a) {
		row := []int{i + 1}
		for j := range len(b) {
			change := above[j]
			if a[i] != b[j] {
				change++
			}
			row = append(row, min(change, above[j+1]+1, row[j]+1))
		}
		above = row
	}
	return above[len(b)]
}

// Log warns of each.
func (all Unknowns) Log(log *slog.Logger) {
	for _, u := range all {
		log.Warn("An unknown setting has no effect", "setting", u.Name, "nearest", u.Nearest)
	}
}

// Findings returns a warning of each, for a doctor command.
func (all Unknowns) Findings() (report diagnosis.Report) {
	for _, u := range all {
		report = append(report, diagnosis.Warn("Unknown setting", u.Name+" has no effect", "remove it, or did you mean "+u.Nearest+"?"))
	}
	return report
}
