package guest

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Listed is one entry of a list of addresses.
type Listed struct {
	// Text is for ParseAddress, which refuses it if it is no address.
	Text string
	// Name is what was taken for a name among the other cells of a row, and LeftOut holds the rest of them.
	Name    string
	LeftOut []string
}

var (
	listMarker = regexp.MustCompile(`^(?i)((to|cc|bcc|from|an|von|à|de|para|aan|do) ?:|[-*•–]|\d{1,3}[.)]) +`)
	// mistyped matches text like "anna.example.com" or "anna (at) example.com".
	mistyped    = regexp.MustCompile(`^[^\s:]+(\s*[(\[]at[)\]]\s*\S+| at \S+)?\.\pL{2,}$`)
	namePattern = regexp.MustCompile(`^((van|von|de[lnr]?|d[aiu]|l[ae]|te[nr]?|zu|al|el|'t) |d['’]|al-)*[\p{Lu}\p{Lo}][\pL\pM .,'’-]*$`)
	notAName    = regexp.MustCompile(`^(?i)(true|false|yes|no|ja|nein|oui|non|wahr|falsch|guest|gast|mrs?\.?|ms\.?|herr|frau|en|de|fr|es|it|nl|pl)$`)
	plainWord   = regexp.MustCompile(`^\p{Lu}\p{Ll}+@`)
)

// SplitAddresses takes one line of a list apart, as people type one and as mail programs and spreadsheets copy one.
// It drops nothing: what is not an address stays an entry, so that it is refused by name.
func SplitAddresses(line string) iter.Seq[Listed] {
	return func(yield func(Listed) bool) {
		line := listMarker.ReplaceAllString(trimInvisible(line), "")
		if row, isRow := readRow(line); isRow {
			yield(row)
			return
		}
		for cell := range strings.SplitSeq(line, "\t") {
			for entry := range entriesOf(cell) {
				if !splitAtSpaces(entry, yield) {
					return
				}
			}
		}
	}
}

// maxRowLength is the longest line that is taken for one person's row.
const maxRowLength = 16 << 10

// readRow reads a line that holds an address beside other cells. Where it holds several, such as the sponsor's, the
// whole line is the entry.
func readRow(line string) (Listed, bool) {
	if len(line) > maxRowLength {
		return Listed{}, false
	}
	tabs := strings.Contains(line, "\t")
	cells := strings.Split(line, "\t")
	if !tabs {
		cells = slices.Collect(entriesOf(line))
	}
	for i := range cells {
		cells[i] = trimInvisible(cells[i])
	}
	cells = slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	at := slices.IndexFunc(cells, hasAt)
	if at < 0 || !slices.ContainsFunc(cells, func(cell string) bool { return !hasAt(cell) }) {
		return Listed{}, false
	}
	if slices.ContainsFunc(cells[at+1:], hasAt) {
		return Listed{Text: line}, tabs
	}
	row, names := Listed{Text: cells[at]}, NameCells(cells)
	if _, name := cutName(row.Text); name != "" {
		names = nil
	}
	if !tabs && (len(names) == 0 || slices.ContainsFunc(cells, LooksMistyped)) {
		return Listed{}, false
	}
	// Between commas, "Berg, Anna" is one name.
	joint := " "
	if len(names) == 2 && strings.Contains(line, cells[names[0]]+", "+cells[names[1]]) {
		joint = ", "
	}
	for i, cell := range cells {
		switch {
		case slices.Contains(names, i):
			row.Name = strings.TrimPrefix(row.Name+joint+ParseName(cell), joint)
		case i != at:
			row.LeftOut = append(row.LeftOut, cell)
		}
	}
	return row, true
}

// NameCells guesses which cells of a row without headings hold the name: the first that looks like one and, if that
// is a single word, the next too.
func NameCells(cells []string) []int {
	switch first := slices.IndexFunc(cells, looksLikeName); {
	case first < 0:
		return nil
	case !strings.Contains(cells[first], " ") && first+1 < len(cells) && looksLikeName(cells[first+1]):
		return []int{first, first + 1}
	default:
		return []int{first}
	}
}

func looksLikeName(text string) bool {
	return len(text) <= MaxName && namePattern.MatchString(unquote(text)) && !notAName.MatchString(text) && !LooksMistyped(text)
}

// LooksMistyped reports text without an @ that was probably meant as an address.
func LooksMistyped(text string) bool { return !hasAt(text) && mistyped.MatchString(text) }

func hasAt(text string) bool { return strings.Contains(text, "@") }

// entriesOf splits at commas and semicolons. It keeps "Roth, Kim, Dr. <kim@example.com>" whole, which Outlook does not quote.
func entriesOf(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		var waiting []string // pieces that may be the start of a name
		for rest := text; rest != "" || len(waiting) > 0; {
			var piece string
			piece, rest = nextPiece(rest)
			entry := strings.TrimSpace(strings.TrimRight(piece, ",;"))
			if strings.HasSuffix(piece, ",") && len(waiting) < 4 && entry != "" && !strings.ContainsAny(entry, "@<") && !LooksMistyped(entry) {
				waiting = append(waiting, entry)
				continue
			}
			entries := append(waiting, entry) //nolint:gocritic // waiting starts afresh
			if len(waiting) > 0 && startsWithName(entry) {
				entries = []string{strings.Join(entries, ", ")}
			}
			for _, entry := range entries {
				if entry != "" && !yield(entry) {
					return
				}
			}
			waiting = nil
		}
	}
}

func startsWithName(entry string) bool {
	address, name := cutName(entry)
	return name != "" && !strings.HasPrefix(entry, address)
}

// nextPiece reads to a comma or a semicolon outside quotes and a name's parentheses, or to the end of an address in
// angle brackets.
func nextPiece(text string) (piece, rest string) {
	text = strings.TrimLeft(text, ",; ")
	for i := 0; i < len(text); i++ {
		switch ahead := text[i+1 : min(len(text), i+1+MaxName)]; text[i] {
		case '"':
			i += strings.Index(strings.ReplaceAll(ahead, `\"`, "  "), `"`) + 1
		case '(':
			if end := strings.IndexAny(ahead, ")@"); end >= 0 && ahead[end] == ')' {
				i += end
			}
		case '>':
			if strings.HasPrefix(ahead, " ") && hasAt(text[max(0, i-MaxName):i]) && hasAt(ahead) {
				return text[:i+1], text[i+1:]
			}
		case ',', ';':
			return text[:i+1], text[i+1:]
		}
	}
	return text, ""
}

// splitAtSpaces reads addresses with only spaces between them, and "Anna Berg anna@example.com", which is what a
// field of one line makes of a row. "Anna Berg@example.com" stays whole, and is refused.
func splitAtSpaces(entry string, yield func(Listed) bool) bool {
	address, onlyAddresses := "", !strings.Contains(entry, "<")
	for word := range strings.FieldsSeq(entry) {
		if onlyAddresses = onlyAddresses && hasAt(word); hasAt(word) {
			address = word
		}
	}
	if onlyAddresses {
		for word := range strings.FieldsSeq(entry) {
			if !yield(Listed{Text: word}) {
				return false
			}
		}
		return true
	}
	if address != "" && !strings.ContainsAny(entry, "<([") && !plainWord.MatchString(address) {
		before, after, _ := strings.Cut(entry, address)
		name := strings.TrimFunc(before+after, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("-–:|", r) })
		if (before == "" || after == "") && strings.Contains(name, " ") && looksLikeName(name) {
			return yield(Listed{Text: address, Name: ParseName(name)})
		}
	}
	return yield(Listed{Text: entry})
}
