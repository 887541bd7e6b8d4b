package sheet

import (
	"strings"
	"unicode"
)

// guard puts an apostrophe wherever a spreadsheet could see a formula begin.
// That includes the text after a semicolon, because in much of Europe Excel
// starts a new cell there, whatever the quotes say.
func guard(text string) string {
	return mapPieces(text, func(piece string) string {
		if startsFormula(piece) {
			return "'" + piece
		}
		return piece
	})
}

// unguard undoes guard, and leaves a name like "'t Hooft" alone.
func unguard(text string) string {
	return mapPieces(text, func(piece string) string {
		if startsFormula(piece) {
			return strings.TrimPrefix(piece, "'")
		}
		return piece
	})
}

func mapPieces(text string, change func(string) string) string {
	if !strings.Contains(text, ";") {
		return change(text)
	}
	pieces := strings.Split(text, ";")
	for i, piece := range pieces {
		pieces[i] = change(piece)
	}
	return strings.Join(pieces, ";")
}

// startsFormula looks past apostrophes too, so that guard can always be undone.
func startsFormula(text string) bool {
	for _, r := range text {
		if r != '\'' && r != '"' && !unicode.IsSpace(r) {
			return strings.ContainsRune("=+-@＝＋－＠", r)
		}
	}
	return false
}
