package web

import (
	"fmt"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

const chartWeeks = 8

// overview is the head of the dashboard. It always speaks of all guests, whatever the list shows.
type overview struct {
	Total       int
	Tiles       []tally // what an admin looks at daily
	Others      []tally
	Weeks       []week
	Expiring    int
	Unconfirmed int // members without an admin's decision
	NoTerms     int // active guests who have not agreed to the terms
}

// tally is a count, and the link to those counted.
type tally struct {
	choice
	Count int
}

// week is one bar of the chart. The heights are percentages.
type week struct {
	choice
	Span                string
	Guests, Invitations int
	GuestTop, Top       int
}

// Total returns how many expire in the week.
func (w week) Total() int { return w.Guests + w.Invitations }

func (s *site) overview(v *visit, view listView) (*overview, error) {
	counts, err := s.svc.CountByState(v.ctx(), v.caller)
	if err != nil {
		return nil, err
	}
	attention, err := s.svc.Count(v.ctx(), v.caller, store.NeedsAttention())
	if err != nil {
		return nil, err
	}
	unconfirmed, err := s.svc.Query(service.ListOptions{Filter: unconfirmedMembers})
	if err != nil {
		return nil, err
	}
	o := &overview{}
	if o.Unconfirmed, err = s.svc.Count(v.ctx(), v.caller, unconfirmed.Filters...); err != nil {
		return nil, err
	}
	if terms := s.svc.Rules.Terms; terms.Version != "" {
		if o.NoTerms, err = s.svc.Count(v.ctx(), v.caller, store.WithoutAgreement(terms)); err != nil {
			return nil, err
		}
	}
	for _, state := range guest.States() {
		t := tally{toggle(view, "state", string(state), v.words.code("state", string(state))), counts[state]}
		if o.Total += t.Count; state == guest.Pending || state == guest.Active || state == guest.Inactive {
			o.Tiles = append(o.Tiles, t)
		} else {
			o.Others = append(o.Others, t)
		}
	}
	needy := tally{toggle(view, "attention", "1", v.words.text("filter.attention")), attention}
	needy.Value = "attention"
	o.Tiles = append(o.Tiles, needy)
	return o, s.chart(v, view, o)
}

// toggle links to the view with this one filter, or to the whole list if the filter is on.
func toggle(view listView, name, value, label string) choice {
	c := choice{Label: label, Value: value, URL: home, Current: view.Get(name) == value}
	if !c.Current {
		c.URL = listViewOf(nil).With(name, value)
	}
	return c
}

func (s *site) chart(v *visit, view listView, o *overview) error {
	today, highest := s.svc.Now().In(s.zone), 1
	for i := range chartWeeks {
		first, last := 7*i+1, 7*i+7
		span := fmt.Sprintf("%d-%d", first, last)
		if i == 0 {
			first, span = 0, "7" // with the overdue
		}
		q, err := s.svc.Query(service.ListOptions{Filter: daysLeftBetween(first, last)})
		if err != nil {
			return err
		}
		w := week{choice: toggle(view, "days", span, v.words.DayAndMonth(today.AddDate(0, 0, 7*i))), Span: v.words.span(span)}
		if w.Guests, err = s.svc.Count(v.ctx(), v.caller, append(q.Filters, store.In(store.State, guest.Active))...); err != nil {
			return err
		}
		if w.Invitations, err = s.svc.Count(v.ctx(), v.caller, append(q.Filters, store.In(store.State, guest.Pending))...); err != nil {
			return err
		}
		o.Weeks, o.Expiring, highest = append(o.Weeks, w), o.Expiring+w.Total(), max(highest, w.Total())
	}
	// An SVG counts from the top. Rounding the height up keeps a single guest visible beside thousands.
	top := func(n int) int { return 100 - (100*n+highest-1)/highest }
	for i := range o.Weeks {
		w := &o.Weeks[i]
		w.GuestTop, w.Top = top(w.Guests), top(w.Total())
	}
	return nil
}
