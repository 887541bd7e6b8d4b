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
func undraw(text string) (plain, delimiter string) {
	top := strings.SplitN(text, "\n", maxTitleRows)
	for i := 1; i < len(top)-1; i++ {
		above, line := top[i-1], strings.TrimRightFunc(top[i], unicode.IsSpace)
		switch {
		case strings.Contains(above, `"`) || holdsAddress(record{cells: []string{above}}): // the rows have begun
			return "", ""
		case underlines.MatchString(line):
			return mapLines(text, func(row string) string { return splitAbove(row, line) }), "\t"
		case frameRule.MatchString(line) && strings.Contains(bars.Replace(above), "|"):
			return mapLines(text, func(row string) string { return withoutFrame(row, above) }), "|"
		}
	}
	return "", ""
}

func mapLines(text string, change func(string) string) string {
	var out strings.Builder
	for line := range strings.SplitSeq(text, "\n") {
		if !frameRule.MatchString(trim(line)) && !rowCount.MatchString(trim(line)) {
			out.WriteString(change(line))
		}
		out.WriteByte('\n')
	}
	return out.String()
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
