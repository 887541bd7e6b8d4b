package web_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// page is an answer, after any redirects.
type page struct {
	status int
	header http.Header
	url    string
	body   string
	root   *html.Node
}

func attribute(n *html.Node, name string) string {
	if i := slices.IndexFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name }); i >= 0 {
		return n.Attr[i].Val
	}
	return ""
}

func has(n *html.Node, name string) bool {
	return slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func textOf(n *html.Node) string {
	var parts []string
	for child := range n.Descendants() {
		if child.Type == html.TextNode {
			parts = append(parts, strings.Fields(child.Data)...)
		}
	}
	return strings.Join(parts, " ")
}

func (p page) text() string { return textOf(p.root) }

func (p page) all(tag string) (nodes []*html.Node) {
	for n := range p.root.Descendants() {
		if n.Type == html.ElementNode && n.Data == tag {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (p page) title() string { return textOf(p.all("h1")[0]) }

func (p page) control(tag, label string) *html.Node {
	for _, n := range p.all(tag) {
		if attribute(n, "aria-label") == label || textOf(n) == label {
			return n
		}
	}
	return nil
}

// guests returns the addresses in the list.
func (p page) guests() (addresses []string) {
	for _, n := range p.all("th") {
		if attribute(n, "scope") == "row" {
			addresses = append(addresses, textOf(n.FirstChild))
		}
	}
	return addresses
}

// form returns what a browser would submit of all the fields on the page.
func (p page) form() url.Values {
	form := url.Values{}
	for _, n := range p.all("input") {
		if kind := attribute(n, "type"); (kind != "checkbox" && kind != "radio") || has(n, "checked") {
			form.Add(attribute(n, "name"), attribute(n, "value"))
		}
	}
	for _, n := range p.all("textarea") {
		if form.Set(attribute(n, "name"), ""); n.FirstChild != nil {
			form.Set(attribute(n, "name"), n.FirstChild.Data)
		}
	}
	for _, n := range p.all("option") {
		if has(n, "selected") {
			form.Set(attribute(n.Parent, "name"), attribute(n, "value"))
		}
	}
	return form
}
