// Package diagnosis holds the findings of a doctor command and prints them.
package diagnosis

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// Level says how much a finding matters.
type Level string

// The levels, as they are printed.
const (
	LevelOK   Level = "ok"
	LevelWarn Level = "warn" // works, but probably not as the operator wants
	LevelFail Level = "fail" // does not work
)

// Finding is the result of one check.
type Finding struct {
	Level  Level  `json:"level"`
	Check  string `json:"check"`         // what was looked at
	Detail string `json:"detail"`        // what was seen
	Fix    string `json:"fix,omitempty"` // what to do about it
}

// OK is a check that passed.
func OK(check, detail string) Finding {
	return Finding{Level: LevelOK, Check: check, Detail: detail}
}

// Warn is a check that found something worth changing.
func Warn(check, detail, fix string) Finding {
	return Finding{Level: LevelWarn, Check: check, Detail: detail, Fix: fix}
}

// Fail is a check that found something broken.
func Fail(check, detail, fix string) Finding {
	return Finding{Level: LevelFail, Check: check, Detail: detail, Fix: fix}
}

// Report is the findings of one run, in the order of the checks.
type Report []Finding

// Failed reports whether any check failed. Warnings do not count.
func (r Report) Failed() bool {
	return slices.ContainsFunc(r, func(f Finding) bool { return f.Level == LevelFail })
}

// Print writes each finding on one line, with its fix below it.
func (r Report) Print(w io.Writer) error {
	var out strings.Builder
	for _, f := range r {
		fmt.Fprintf(&out, "%-4s  %s: %s\n", f.Level, plain(f.Check), plain(f.Detail))
		if f.Fix != "" {
			fmt.Fprintf(&out, "      fix: %s\n", plain(f.Fix))
		}
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// plain keeps a server's answer from steering the terminal or faking a line.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, s)
}
