package web

import (
	"html/template"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// dashboardTopic starts the id of every text of the pages behind the sign-in. The code leaves it out.
const dashboardTopic = "dashboard."

// wording writes those texts in one language. Placeholders are filled from pairs of a name and a value.
type wording struct{ locale.Language }

func argsOf(pairs []string) locale.Args {
	args := locale.Args{}
	for i := 1; i < len(pairs); i += 2 {
		args[pairs[i-1]] = pairs[i]
	}
	return args
}

func (w wording) text(id string, pairs ...string) string {
	return w.T(dashboardTopic+id, argsOf(pairs))
}

// count writes a text whose form depends on a number.
func (w wording) count(id string, n int, pairs ...string) string {
	return w.Plural(dashboardTopic+id, n, argsOf(pairs))
}

// withName writes a text around {{.Name}}, which is isolated so that a name written from right to left does not
// reorder the words beside it.
func (w wording) withName(id, name string) template.HTML {
	const slot = "\uE000"
	escape := template.HTMLEscapeString
	return template.HTML(strings.ReplaceAll(escape(w.text(id, "Name", slot)), slot, "<bdi>"+escape(name)+"</bdi>"))
}

// code names one of the server's codes, such as a state. A code that a later release stored shows as it is.
func (w wording) code(group, code string) string {
	if id := group + "." + code; w.Has(dashboardTopic + id) {
		return w.text(id)
	}
	return code
}

// message makes a sentence of what the server says. If there is no translation, it says that the English is a quote.
func (w wording) message(said guest.Sentence) string {
	text, translated := w.WholeSentence(said)
	if translated {
		return text
	}
	return w.text("untranslated", "Message", text)
}

// guestName returns the address, which every guest has until they are erased.
func (w wording) guestName(inv *guest.Invitation) string {
	if inv.Erased {
		return w.text("erasedGuest")
	}
	return inv.Address.Unicode()
}

// placeName calls a personal drive what OpenCloud's own client calls it.
func (w wording) placeName(p place) string {
	if p.Kind == opencloud.KindPersonal {
		return w.text("picker.personal")
	}
	return p.Name
}

// countdown is the time that an invitation or a guest has left. Text is empty in states that do not count down.
type countdown struct {
	Text string
	Soon bool
}

func (w wording) countdown(inv *guest.Invitation, now time.Time) countdown {
	days, counts := guest.DaysLeft(inv.State, inv.Expiration(), now)
	switch {
	case !counts:
		return countdown{}
	case days == 0:
		return countdown{w.text("overdue"), true}
	default:
		return countdown{w.Plural("time.days", days), days <= 7}
	}
}

// span writes a number of days left: "30" or "8-14".
func (w wording) span(days string) string {
	if first, last, ranged := strings.Cut(days, "-"); ranged {
		return w.text("filter.between", "First", first, "Last", last)
	}
	n, _ := strconv.Atoi(days) // the list has refused anything else
	return w.count("filter.within", n)
}
