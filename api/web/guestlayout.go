package web

import (
	"bytes"
	"errors"
	"fmt"
	"html"
	"html/template"
	"path/filepath"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/locale"
)

const guestLayoutName = "redeem.html"

// guestLayout is redeem.html, the built-in one or the site's.
type guestLayout struct {
	standard, usual *template.Template
	// acceptOnly is for pages with Accept and no Decline, on which a layout written before they existed shows no form.
	acceptOnly *template.Template
}

// loadGuestLayout tries the site's layout out, so that a mistake in it stops the start and not a guest.
func loadGuestLayout(dir string) (guestLayout, error) {
	standard, err := template.ParseFS(builtIn, "templates/"+guestLayoutName)
	if err != nil {
		return guestLayout{}, err
	}
	source, err := readOverride(dir, guestLayoutName)
	if err != nil || source == nil {
		return guestLayout{standard, standard, standard}, err
	}
	own, err := template.New(guestLayoutName).Parse(string(source))
	if err == nil {
		err = checkGuestLayout(own)
	}
	if err != nil {
		return guestLayout{}, fmt.Errorf("%s: %w", filepath.Join(dir, guestLayoutName), err)
	}
	if page, err := execute(own, guestPage{Situation: linkNewAddress, Accept: "a"}); err != nil || !hasAcceptForm(page) {
		return guestLayout{standard, own, standard}, nil
	}
	return guestLayout{standard, own, own}, nil
}

func checkGuestLayout(layout *template.Template) error {
	if _, err := execute(layout, guestPage{Situation: linkInvalid}); err != nil {
		return err
	}
	part := passage{"a", "a", []entry{{"a", "a", "file"}}}
	full, err := execute(layout, guestPage{
		Situation: linkOpen, Languages: languageChoices([]string{"en", "de"}, "en"), Logo: "a", Styles: []string{"a"}, Message: part, Items: part, Steps: part,
		Script: "a", Credentials: []credential{{"a", "a", "a", "a", "a"}},
		Notes: []string{"a"}, Accept: "a", Decline: part, Open: choice{Label: "a", URL: "a"}, Contact: contact{"a", "a", "a"},
	})
	if err == nil && !hasAcceptForm(full) {
		return errors.New("the page has no form that posts answer=accept, so nobody could accept an invitation")
	}
	return err
}

func hasAcceptForm(page []byte) bool {
	return bytes.Contains(page, []byte("answer")) && bytes.Contains(page, []byte("accept"))
}

func (l guestLayout) render(p guestPage) ([]byte, error) {
	page, err := l.arrange(p)
	return []byte(locale.WithLinksInHTML(string(page), p.Links)), err
}

func (l guestLayout) arrange(p guestPage) ([]byte, error) {
	if len(p.Buttons) > 0 {
		return execute(l.standard, p)
	}
	layout := l.usual
	if p.Accept != "" && p.Decline.Label == "" {
		layout = l.acceptOnly
	}
	page, err := execute(layout, p)
	if err != nil || showsCredentials(page, p) {
		return page, err
	}
	// A layout that does not know Credentials gets them as text. One that would still hide them is not used.
	inText := p
	for _, c := range p.Credentials {
		inText.Intro += " " + c.Label + ": " + c.Value
	}
	if page, err := execute(layout, inText); err == nil && showsCredentials(page, p) {
		return page, nil
	}
	return execute(l.standard, p)
}

// showsCredentials reports whether the page has each of them, and the link at which they are entered.
func showsCredentials(page []byte, p guestPage) bool {
	if len(p.Credentials) == 0 {
		return true
	}
	text := html.UnescapeString(string(page))
	return strings.Contains(text, p.Open.URL) &&
		!slices.ContainsFunc(p.Credentials, func(c credential) bool { return !strings.Contains(text, c.Value) })
}

func execute(layout *template.Template, p guestPage) ([]byte, error) {
	var out bytes.Buffer
	err := layout.Execute(&out, p)
	return out.Bytes(), err
}
