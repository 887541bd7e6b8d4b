package service

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// FeedOptions says where to begin: after a cursor, at a time, or with neither at the first event.
type FeedOptions struct {
	Cursor, Since string
	Top           int
}

// Feed gives an admin a page of the events of all invitations, and says whether there are more.
func (s *Service) Feed(ctx context.Context, c Caller, o FeedOptions) (page []resource.FeedEvent, more bool, err error) {
	since, err := s.readMoment("since", o.Since)
	if err = cmp.Or(c.CheckAdmin(), err); err != nil {
		return nil, false, err
	}
	if o.Cursor != "" && o.Since != "" {
		return nil, false, guest.Invalid.Refusal("sinceOrCursor", "give either since or cursor")
	}
	top := min(cmp.Or(o.Top, DefaultTop), MaxTop)
	events, err := s.Store.Feed(ctx, store.FeedQuery{Cursor: o.Cursor, Since: since, Limit: top + 1})
	return presentFeed(events[:min(top, len(events))]), len(events) > top, err
}

// ForwardEvents hands write the next events for the audit log, and returns their number.
func (s *Service) ForwardEvents(ctx context.Context, write func([]resource.FeedEvent) error) (int, error) {
	return s.Store.ForwardEvents(ctx, MaxTop, func(events []store.FeedEvent) error {
		lines := presentFeed(events)
		for i, e := range lines {
			lines[i] = e.WithIDsOnly()
		}
		return write(lines)
	})
}

func presentFeed(events []store.FeedEvent) []resource.FeedEvent {
	page := make([]resource.FeedEvent, len(events))
	for i, e := range events {
		page[i] = resource.FeedEvent{Event: resource.PresentEvent(e.Event), InvitationID: e.InvitationID, Cursor: e.Cursor()}
	}
	return page
}

// readMoment reads a time in RFC 3339, or without an offset one in the site's zone. A day stands for its beginning,
// and the empty text for the zero time.
func (s *Service) readMoment(name, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	// A space is either in place of the T, or a plus sign that was not escaped in a URL.
	if len(text) > len(time.DateOnly) && text[len(time.DateOnly)] == ' ' {
		text = strings.Replace(text, " ", "T", 1)
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if moment, err := time.ParseInLocation(layout, strings.Replace(text, " ", "+", 1), s.Zone); err == nil && moment.Year() >= 1970 {
			return moment.UTC(), nil
		}
	}
	return time.Time{}, guest.Invalid.Refusal("notAMoment", "{Option} must be a time such as 2027-03-01T14:00:00Z, or a day such as 2027-03-01", name)
}
