package locale

import (
	"html"
	"regexp"
	"slices"
	"strings"
)

// Link is one of the links at the foot of a page or a mail.
type Link struct{ Label, URL string }

// Notices returns the links to the privacy notice and the imprint, as far as the site has them.
func (b Brand) Notices(l Language) []Link {
	links := []Link{{l.T("mail.privacy"), b.PrivacyURL}, {l.T("mail.imprint"), b.ImprintURL}}
	return slices.DeleteFunc(links, func(link Link) bool { return link.URL == "" })
}

// WithLinksInText adds the links that a site's own text layout does not show.
func WithLinksInText(text string, links []Link) string {
	for _, link := range links {
		if !strings.Contains(text, link.URL) {
			text = strings.TrimSuffix(text, "\n") + "\n" + link.Label + ": " + link.URL + "\n"
		}
	}
	return text
}

var bodyEnd = regexp.MustCompile(`(?i)</body\s*>|$`)

// WithLinksInHTML does the same for a layout in HTML.
func WithLinksInHTML(page string, links []Link) string {
	if len(links) == 0 {
		return page
	}
	var missing []string
	shown := html.UnescapeString(page)
	for _, link := range links {
		if !strings.Contains(shown, `"`+link.URL+`"`) {
			missing = append(missing, `<a href="`+html.EscapeString(link.URL)+`">`+html.EscapeString(link.Label)+`</a>`)
		}
	}
	if len(missing) == 0 {
		return page
	}
	end := bodyEnd.FindStringIndex(page)[0]
	return page[:end] + `<p class="notices">` + strings.Join(missing, " · ") + "</p>\n" + page[end:]
}
