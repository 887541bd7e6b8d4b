package client

import (
	"context"
	"iter"
	"net/http"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// Feed yields the events of all invitations, from a time or after a cursor. Both may be empty.
func (c *Client) Feed(ctx context.Context, since, cursor string) iter.Seq2[resource.FeedEvent, error] {
	first := request{method: http.MethodGet, path: []string{"events"}, query: queryOf(map[string]string{"since": since, "cursor": cursor, "$top": "500"})}
	return pages(first, func(r request) (resource.Collection[resource.FeedEvent], error) {
		return call[resource.Collection[resource.FeedEvent]](ctx, c, r)
	})
}
