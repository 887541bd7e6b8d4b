package service

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/format/odata"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// Page sizes.
const (
	DefaultTop = 100
	MaxTop     = 1000
)

// ListOptions are the OData options of a list, as the caller wrote them.
type ListOptions struct {
	Filter    string
	Search    string
	OrderBy   string
	Top       int // zero: DefaultTop
	SkipToken string
}

func timeFields() map[string]store.Field {
	return map[string]store.Field{
		"createdDateTime": store.CreatedAt, "acceptedDateTime": store.AcceptedAt,
		"lastSignInDateTime": store.LastSignIn, "expirationDateTime": store.ExpiresAt,
	}
}

// filteredTimes adds the times that cannot be sorted by.
func filteredTimes() map[string]store.Field {
	fields := timeFields()
	fields["modifiedDateTime"], fields["accessEndsDateTime"] = store.ModifiedAt, store.AccessEndsAt
	return fields
}

func orders() map[string]store.Field {
	fields := timeFields()
	fields["daysUntilExpiration"], fields["invitedUserEmailAddress"] = store.ExpiresAt, store.Address
	fields["state"], fields["invitedBy/displayName"] = store.State, store.InviterName
	return fields
}

// Query turns list options into a query. Whatever it does not support is refused, and never ignored.
func (s *Service) Query(o ListOptions) (store.Query, error) {
	q := store.Query{Limit: min(o.Top, MaxTop), After: o.SkipToken}
	if o.Top <= 0 {
		q.Limit = DefaultTop
	}
	conditions, err := odata.ParseFilter(o.Filter)
	if err != nil {
		return q, guest.Invalid.Refusal("badQueryOption", "{Detail}", err.Error())
	}
	for _, c := range conditions {
		filters, err := s.filtersFor(c)
		if err != nil {
			return q, guest.Invalid.Refusal("badFilter", "$filter: {Detail}", err.Error())
		}
		q.Filters = append(q.Filters, filters...)
	}
	term, err := odata.ParseSearch(o.Search)
	if err != nil {
		return q, guest.Invalid.Refusal("badQueryOption", "{Detail}", err.Error())
	}
	if term != "" {
		q.Filters = append(q.Filters, store.Search(term))
	}
	field, descending, err := odata.ParseOrderBy(o.OrderBy)
	if err != nil {
		return q, guest.Invalid.Refusal("badQueryOption", "{Detail}", err.Error())
	}
	if q.Order, q.Descending = orders()[field], descending; field != "" && q.Order == "" {
		return q, guest.Invalid.Refusal("badOrder", "$orderby: cannot sort by {Field}; use one of {Choices}",
			guest.Quote(field), strings.Join(slices.Sorted(maps.Keys(orders())), ", "))
	}
	return q, nil
}

func (s *Service) filtersFor(c odata.Condition) ([]store.Filter, error) {
	if field, ok := filteredTimes()[c.Field]; ok {
		f, err := s.timeFilter(field, c)
		return []store.Filter{f}, err
	}
	if c.Field == "daysUntilExpiration" {
		f, err := s.daysFilter(c)
		return []store.Filter{store.In(store.State, guest.CountdownStates()...), f}, err
	}
	f, err := s.equalityFilter(c)
	switch {
	case err != nil:
	case c.Op == odata.Ne:
		f = store.Not(f)
	case c.Op != odata.Eq && c.Op != odata.In:
		err = guest.Invalid.Refusal("onlyEquality", "{Field} takes eq, ne and in", c.Field)
	}
	return []store.Filter{f}, err
}

func (s *Service) equalityFilter(c odata.Condition) (store.Filter, error) {
	switch c.Field {
	case "state":
		return choice(store.State, c, guest.States())
	case "status":
		return choice(store.Status, c, []guest.Status{guest.StatusPending, guest.StatusInProgress, guest.StatusCompleted, guest.StatusError})
	case "invitedBy/id":
		return store.In(store.InviterID, c.Values...), nil
	case "sponsor/id":
		return store.In(store.SponsorID, c.Values...), nil
	case "decidedBy":
		return choice(store.DecidedBy, c, guest.Deciders())
	case "invitedUser/id":
		return store.WithUserID(c.Values...), nil
	case "invitedUser/onPremisesSamAccountName":
		return store.WithUserName(c.Values...), nil
	case "invitedBy":
		return store.InviterNamed(c.Values...), nil
	case "invitedUserEmailAddress":
		addresses := make([]guest.Address, len(c.Values))
		for i, value := range c.Values {
			var err error
			if addresses[i], _, err = guest.ParseAddress(value); err != nil {
				return store.Filter{}, err
			}
		}
		return store.Addressed(addresses...), nil
	case "needsAttention":
		return flagFilter(store.NeedsAttention(), c)
	case "termsOutstanding":
		return flagFilter(store.WithoutAgreement(s.Rules.Terms), c)
	default:
		return store.Filter{}, guest.Invalid.Refusal("badFilterField", "cannot filter by {Field}; use state, status, invitedUserEmailAddress, "+
			"invitedBy, invitedBy/id, sponsor/id, invitedUser/id, invitedUser/onPremisesSamAccountName, decidedBy, needsAttention, "+
			"termsOutstanding, daysUntilExpiration or one of the dates", guest.Quote(c.Field))
	}
}

func flagFilter(isTrue store.Filter, c odata.Condition) (store.Filter, error) {
	switch strings.Join(c.Values, ",") {
	case "true":
		return isTrue, nil
	case "false":
		return store.Not(isTrue), nil
	}
	return store.Filter{}, guest.Invalid.Refusal("trueOrFalse", "{Name} is true or false", c.Field)
}

func choice[T ~string](field store.Field, c odata.Condition, choices []T) (store.Filter, error) {
	for _, value := range c.Values {
		if !slices.Contains(choices, T(value)) {
			return store.Filter{}, guest.Invalid.Refusal("badFilterValue", "{Text} is not a {Field}; use one of {Choices}", guest.Quote(value), c.Field, fmt.Sprint(choices))
		}
	}
	return store.In(field, c.Values...), nil
}

// timeFilter takes a day for its start in the site's zone or, beside an end date, for all of it.
func (s *Service) timeFilter(field store.Field, c odata.Condition) (store.Filter, error) {
	at, err := time.Parse(time.RFC3339, c.Values[0])
	isDay := err != nil
	if isDay {
		at, err = time.ParseInLocation(time.DateOnly, c.Values[0], s.Zone)
	}
	if err != nil || at.Unix() <= 0 {
		return store.Filter{}, guest.Invalid.Refusal("badFilterTime", "{Text} is not a time such as 2027-01-31T00:00:00Z", guest.Quote(c.Values[0]))
	}
	if isDay && c.Field == "accessEndsDateTime" {
		return compare(field, c, at, day.End(at, s.Zone))
	}
	return compare(field, c, at, at)
}

// daysFilter matches as guest.DaysLeft counts: n days left means more than n-1 whole days, and at most n.
func (s *Service) daysFilter(c odata.Condition) (store.Filter, error) {
	days, err := strconv.ParseUint(c.Values[0], 10, 16)
	if err != nil {
		return store.Filter{}, guest.Invalid.Refusal("badFilterDays", "{Text} is not a number of days", guest.Quote(c.Values[0]))
	}
	last := s.Now().UTC().AddDate(0, 0, int(days))
	first := last.Add(-24*time.Hour + time.Millisecond)
	if days == 0 {
		first = time.UnixMilli(1)
	}
	return compare(store.ExpiresAt, c, first, last)
}

// compare applies an operator to a value that stands for the span from first to last.
func compare(field store.Field, c odata.Condition, first, last time.Time) (store.Filter, error) {
	var open time.Time
	switch c.Op {
	case odata.Eq:
		return store.Between(field, first, last), nil
	case odata.Lt:
		return store.Between(field, open, first.Add(-time.Millisecond)), nil
	case odata.Le:
		return store.Between(field, open, last), nil
	case odata.Gt:
		return store.Between(field, last.Add(time.Millisecond), open), nil
	case odata.Ge:
		return store.Between(field, first, open), nil
	default:
		return store.Filter{}, guest.Invalid.Refusal("onlyComparison", "{Field} takes eq, lt, le, gt and ge", c.Field)
	}
}
