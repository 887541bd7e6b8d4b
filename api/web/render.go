package web

import (
	"bytes"
	"html/template"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// frame is what surrounds every page but the guest's.
type frame struct {
	Title, Section string
	Organisation   string
	OpenCloud      string
	Styles         []string
	Caller         service.Caller
	CSRF           string // empty if nobody is signed in
	Flash          string
}

func (s *site) frame(v *visit, title, section string) frame {
	return frame{
		Title: title, Section: section, Organisation: s.brand.Name, OpenCloud: s.svc.Links.OpenCloudURL,
		Styles: s.styles("app.css", "list.css"), Caller: v.caller, CSRF: v.session.formToken, Flash: s.takeFlash(v),
	}
}

func (s *site) render(v *visit, status int, name string, page any) {
	var out bytes.Buffer
	err := s.pages.ExecuteTemplate(&out, name, page)
	s.send(v.w, v.r, status, out.Bytes(), err)
}

// send writes a rendered page, or a bare error if it could not be rendered.
func (s *site) send(w http.ResponseWriter, r *http.Request, status int, body []byte, err error) {
	if err != nil {
		s.logFailure(r, err)
		http.Error(w, "The page could not be shown.", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // fails only when the browser has gone
}

func (s *site) templateFuncs() template.FuncMap {
	return template.FuncMap{
		"asset": s.assets.URL, "capital": capital, "sentence": sentence, "number": number, "count": count, "name": nameOf,
		"problem": problemTitle, "next": func(n int) int { return n + 1 },
		"day":    func(t time.Time) string { return t.In(s.zone).Format("2 Jan 2006") },
		"moment": func(t time.Time) string { return t.In(s.zone).Format("2 Jan 2006, 15:04 MST") },
		"iso":    func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
		"left":   func(inv *guest.Invitation) countdown { return countdownOf(inv, s.svc.Now()) },
	}
}

// countdown is the time that an invitation or a guest has left. Text is empty in states that do not count down.
type countdown struct {
	Text string
	Soon bool
}

func countdownOf(inv *guest.Invitation, now time.Time) countdown {
	days, counts := guest.DaysLeft(inv.State, inv.ExpiresAt, now)
	switch {
	case !counts:
		return countdown{}
	case days == 0:
		return countdown{"Overdue", true}
	default:
		return countdown{count(days, "day"), days <= 7}
	}
}

func problemTitle(code guest.ProblemCode) string {
	titles := map[guest.ProblemCode]string{
		guest.ProblemUndeliverable: "Mail undeliverable", guest.ProblemMailDelayed: "Mail delayed",
		guest.ProblemGrantFailed: "Share failed", guest.ProblemIdM: "IdM not answering",
		guest.ProblemExpiryHeld: "Expiry on hold", guest.ProblemAccountStuck: "Account not changed",
	}
	if title, ok := titles[code]; ok {
		return title
	}
	return string(code)
}

// nameOf returns the address, which every guest has until they are erased.
func nameOf(inv *guest.Invitation) string {
	if inv.Erased {
		return "Erased guest"
	}
	return inv.Address.Unicode()
}

func capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// sentence dresses a refusal, which is written in the style of a Go error.
func sentence(text string) string { return capital(strings.TrimSuffix(text, ".")) + "." }

// number groups thousands.
func number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// count writes "1 day" or "2 days".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}
