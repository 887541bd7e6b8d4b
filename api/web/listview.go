package web

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/guestflow/guestflow/internal/format/odata"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

const pageSize = 50

// unconfirmedMembers selects those who became members without an admin's decision.
const unconfirmedMembers = "state eq 'member' and decidedBy in ('guess', 'roleChange')"

// listView is the search, the filters, the order and the page of the list. It lives in the URL.
type listView struct{ values url.Values }

func filterNames() []string {
	return []string{"q", "state", "inviter", "days", "attention", "unconfirmed", "terms"}
}

func listViewOf(query url.Values) listView {
	view := listView{url.Values{}}
	for _, name := range append(filterNames(), "sort", "after") {
		if value := strings.TrimSpace(query.Get(name)); value != "" {
			view.values.Set(name, value)
		}
	}
	return view
}

// Get returns one parameter.
func (l listView) Get(name string) string { return l.values.Get(name) }

// Filtered reports whether the view leaves anyone out.
func (l listView) Filtered() bool { return slices.ContainsFunc(filterNames(), l.values.Has) }

// URL returns the address of this very page.
func (l listView) URL() string { return l.With("after", l.Get("after")) }

// With returns the address of the first page with one parameter changed.
func (l listView) With(name, value string) string { return home + l.query(name, value) }

// Export returns the address of all its pages as a file with this extension.
func (l listView) Export(extension string) string {
	return home + "export." + extension + l.query("after", "")
}

func (l listView) query(name, value string) string {
	values := maps.Clone(l.values)
	values.Del("after")
	if values.Del(name); value != "" {
		values.Set(name, value)
	}
	if len(values) == 0 {
		return ""
	}
	return "?" + values.Encode()
}

// column is a heading of the table.
type column struct {
	field       string
	newestFirst bool

	Key  string // in the URL, and the code of the label
	URL  string
	Sort string // for aria-sort
}

func listColumns() []column {
	return []column{
		{Key: "address", field: "invitedUserEmailAddress"},
		{Key: "state", field: "state"},
		{Key: "inviter", field: "invitedBy/displayName"},
		{Key: "invited", field: "createdDateTime", newestFirst: true},
		{Key: "accepted", field: "acceptedDateTime", newestFirst: true},
		{Key: "sign-in", field: "lastSignInDateTime", newestFirst: true},
		{Key: "expiry", field: "expirationDateTime"},
	}
}

// order reads sort, which is a column's key with a leading minus for descending.
func (l listView) order() (key string, descending bool) {
	return strings.CutPrefix(cmp.Or(l.Get("sort"), "-invited"), "-")
}

// Columns returns the headings, each with the link that sorts by it or turns its order round.
func (l listView) Columns() []column {
	columns := listColumns()
	key, descending := l.order()
	for i := range columns {
		c := &columns[i]
		down := c.newestFirst
		if c.Key == key {
			c.Sort, down = "ascending", !descending
			if descending {
				c.Sort = "descending"
			}
		}
		if c.URL = l.With("sort", c.Key); down {
			c.URL = l.With("sort", "-"+c.Key)
		}
	}
	return columns
}

// states returns the options of the filter by state.
func (l listView) states(w wording) (choices []choice) {
	for _, state := range guest.States() {
		choices = append(choices, choice{Label: w.code("state", string(state)), Value: string(state), Current: string(state) == l.Get("state")})
	}
	return choices
}

// spans returns the options of the filter by days left, with the present one even if it came from the chart.
func (l listView) spans(w wording) (choices []choice) {
	current, spans := l.Get("days"), []string{"7", "14", "30", "60", "90"}
	if current != "" && !slices.Contains(spans, current) {
		spans = append(spans, current)
	}
	for _, days := range spans {
		choices = append(choices, choice{Label: w.span(days), Value: days, Current: days == current})
	}
	return choices
}

// options translates the view into the API's terms, so that both select the same guests.
func (l listView) options() (service.ListOptions, error) {
	o := service.ListOptions{Top: pageSize, SkipToken: l.Get("after")}
	if term := l.Get("q"); term != "" {
		o.Search = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(term) + `"`
	}
	var conditions []string
	if state := l.Get("state"); state != "" {
		conditions = append(conditions, "state eq "+odata.Quote(state))
	}
	if inviter := l.Get("inviter"); inviter != "" {
		conditions = append(conditions, "invitedBy eq "+odata.Quote(inviter))
	}
	if l.Get("attention") != "" {
		conditions = append(conditions, "needsAttention eq true")
	}
	if l.Get("terms") != "" {
		conditions = append(conditions, "termsOutstanding eq true")
	}
	if l.Get("unconfirmed") != "" {
		conditions = append(conditions, unconfirmedMembers)
	}
	if span := l.Get("days"); span != "" {
		from, to, ranged := strings.Cut(span, "-")
		if !ranged {
			from, to = "0", from
		}
		first, errFirst := strconv.ParseUint(from, 10, 16)
		last, errLast := strconv.ParseUint(to, 10, 16)
		if errFirst != nil || errLast != nil {
			return o, guest.Invalid.Refusal("badSpan", "{Text} is not a number of days, such as 30 or 8-14", guest.Quote(span))
		}
		conditions = append(conditions, daysLeftBetween(int(first), int(last)))
	}
	o.Filter = strings.Join(conditions, " and ")

	key, descending := l.order()
	for _, c := range listColumns() {
		if c.Key == key {
			if o.OrderBy = c.field; descending {
				o.OrderBy += " desc"
			}
			return o, nil
		}
	}
	return o, guest.Invalid.Refusal("badSort", "the list cannot be sorted by {Name}", guest.Quote(key))
}

func daysLeftBetween(first, last int) string {
	return "daysUntilExpiration ge " + strconv.Itoa(first) + " and daysUntilExpiration le " + strconv.Itoa(last)
}
