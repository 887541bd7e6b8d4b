package mailbox

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"html/template"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// pageSize is how many messages the list shows at once.
const pageSize = 50

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Parse(pageSource))

// Mail runs no script and loads nothing. Its links open in a new tab, outside
// the sandbox, so that the page behind them works.
const (
	pagePolicy = "default-src 'none'; style-src 'unsafe-inline'; frame-src 'self'"
	mailPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox allow-popups allow-popups-to-escape-sandbox"
)

type page struct {
	Total int
	// List is the page of messages that Open is on, newest first.
	List []*Message
	Open *Message
	View string
	// Newer and Older are the numbers of messages on the neighbouring pages, or 0.
	Newer, Older int
}

// Handler serves a page for reading the messages. Its links hold only a query,
// so it works under any path.
func (m *Mailbox) Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p, ok := m.page(r.URL.Query().Get("message"))
		if !ok {
			http.Error(w, "There is no such message.", http.StatusNotFound)
			return
		}
		p.View = r.URL.Query().Get("view")
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Referrer-Policy", "no-referrer")
		if p.View == "frame" && p.Open != nil {
			w.Header().Set("Content-Security-Policy", mailPolicy)
			_, _ = w.Write([]byte(framed(p.Open)))
			return
		}
		var out bytes.Buffer
		if err := pageTemplate.Execute(&out, p); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Security-Policy", pagePolicy)
		_, _ = out.WriteTo(w)
	})
}

// page opens the message with this number, or the newest for "".
func (m *Mailbox) page(number string) (page, bool) {
	all := m.Messages()
	p := page{Total: len(all)}
	open := len(all)
	if number != "" {
		var err error
		if open, err = strconv.Atoi(number); err != nil || open < 1 || open > len(all) {
			return page{}, false
		}
	}
	if open == 0 {
		return p, true
	}
	newest := len(all) - (len(all)-open)/pageSize*pageSize
	p.Open, p.Older = all[open-1], max(newest-pageSize, 0)
	p.List = all[p.Older:newest]
	slices.Reverse(p.List)
	if newest < len(all) {
		p.Newer = newest + 1
	}
	return p, true
}

// framed returns the HTML part as a browser needs it.
func framed(message *Message) string {
	html := message.HTML()
	for _, inline := range message.Inlines() {
		html = strings.ReplaceAll(html, "cid:"+inline.ID, "data:"+inline.Type+";base64,"+base64.StdEncoding.EncodeToString(inline.Data))
	}
	// A base element counts wherever it stands, and at the end it leaves the doctype first.
	return html + `<base target="_blank">`
}
