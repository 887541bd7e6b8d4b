package web

import (
	"regexp"
	"strings"
)

// A pasted entry runs to a comma or a semicolon that stands outside quotes and angle brackets.
var entryPattern = regexp.MustCompile(`(?:"(?:[^"\\]|\\.)*"|<[^<>]*>|[^,;])+[,;]?`)

// splitAddresses takes a pasted list apart, as mail programs and spreadsheets copy one. It drops nothing: what is
// not an address stays an entry, so that it is refused by name.
func splitAddresses(text string) (entries []string) {
	for line := range strings.Lines(text) {
		parts := entryPattern.FindAllString(line, -1)
		for i := 0; i < len(parts); i++ {
			entry := parts[i]
			// Outlook does not quote "Berg, Anna <anna@example.org>".
			if i+1 < len(parts) && strings.HasSuffix(entry, ",") && !strings.ContainsAny(entry, "@<.") && hasName(parts[i+1]) {
				i++
				entry += parts[i]
			}
			entry = strings.TrimSpace(strings.TrimRight(entry, ",;"))
			if words := strings.Fields(entry); strings.Count(entry, "@") == len(words) && !strings.Contains(entry, "<") {
				entries = append(entries, words...)
			} else {
				entries = append(entries, entry)
			}
		}
	}
	return entries
}

func hasName(entry string) bool { return strings.Index(strings.TrimSpace(entry), "<") > 0 }
