package sheet

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	// frameRule is a line of a table as occ, mysql, psql and Markdown draw it.
	frameRule = regexp.MustCompile(`^[\s:=\x{2500}-\x{257F}|+-]*[=─━═-]{3}[\s:=\x{2500}-\x{257F}|+-]*$`)
	// underlines stand below the headings of a table as PowerShell prints it.
	underlines = regexp.MustCompile(`^ *-{2,}( +-{2,})+ *$`)
	rowCount   = regexp.MustCompile(`^\(\d+ \pL+\)$|^\d+ rows? in set`)
	bars       = strings.NewReplacer("│", "|", "┃", "|", "║", "|")
)

// undraw turns a table that a program drew for the terminal into delimited
// text with the same line numbers. The delimiter is "" if text is no such table.
func undraw(all lines) (plain lines, delimiter string) {
	above, number := "", 0
	for line := range all {
		line = strings.TrimRightFunc(line, unicode.IsSpace)
		switch number++; {
		case number == maxTitleRows, len(line) > maxDrawnWidth, strings.Contains(above, `"`) || holdsAddress(record{cells: []string{above}}):
			return nil, "" // the rows have begun
		case number > 1 && underlines.MatchString(line):
			return withoutRules(all, func(row string) string { return splitAbove(row, line) }), "\t"
		case frameRule.MatchString(line) && strings.Contains(bars.Replace(above), "|"):
			return withoutRules(all, func(row string) string { return withoutFrame(row, above) }), "|"
		}
		above = line
	}
	return nil, ""
}

// maxDrawnWidth is far wider than a terminal.
const maxDrawnWidth = 8 << 10

func withoutRules(all lines, change func(string) string) lines {
	return mapLines(all, func(line string) string {
		if frameRule.MatchString(trim(line)) || rowCount.MatchString(trim(line)) {
			return ""
		}
		return change(line)
	})
}

// withoutFrame drops the outer bars, if the headings have them.
func withoutFrame(line, headings string) string {
	line = trim(bars.Replace(line))
	if !strings.HasPrefix(trim(bars.Replace(headings)), "|") {
		return line
	}
	return strings.TrimSuffix(strings.TrimPrefix(line, "|"), "|")
}

// splitAbove puts a tab where each underline but the first begins. A value that
// is aligned to the right begins earlier, so the tab goes before its word.
func splitAbove(line, underlines string) string {
	if len(line) > 4*maxDrawnWidth {
		return line
	}
	runes := []rune(line)
	for i := strings.Index(underlines, "-") + 1; i < min(len(underlines), len(runes)); i++ {
		if underlines[i-1:i+1] != " -" {
			continue
		}
		for at, r := range slices.Backward(runes[:i]) {
			if r == ' ' {
				runes[at] = '\t'
				break
			}
		}
	}
	return string(runes)
}
