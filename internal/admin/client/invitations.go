package client

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// UnconfirmedMembers is the filter for members who were made without an admin's decision.
const UnconfirmedMembers = "state eq 'member' and decidedBy in ('guess','roleChange')"

// Query selects and sorts invitations, in OData's words.
type Query struct {
	Filter, Search, OrderBy string
}

func (q Query) values() url.Values {
	return queryOf(map[string]string{"$filter": q.Filter, "$search": q.Search, "$orderby": q.OrderBy})
}

// queryOf leaves out what is empty.
func queryOf(options map[string]string) url.Values {
	query := url.Values{}
	for name, value := range options {
		if value != "" {
			query.Set(name, value)
		}
	}
	return query
}

// Invite opens an invitation, or joins the live one.
func (c *Client) Invite(ctx context.Context, in resource.InviteRequest) (resource.Invitation, error) {
	return post(ctx, c, in)
}

// Get returns one invitation.
func (c *Client) Get(ctx context.Context, id string) (resource.Invitation, error) {
	return call[resource.Invitation](ctx, c, request{method: http.MethodGet, path: []string{id}})
}

// List yields every match, and asks for pageSize of them at a time.
func (c *Client) List(ctx context.Context, q Query, pageSize int) iter.Seq2[resource.Invitation, error] {
	query := q.values()
	query.Set("$top", strconv.Itoa(pageSize))
	return pages(request{method: http.MethodGet, query: query}, func(r request) (resource.Collection[resource.Invitation], error) {
		return call[resource.Collection[resource.Invitation]](ctx, c, r)
	})
}

// Count returns the number of matches.
func (c *Client) Count(ctx context.Context, q Query) (int, error) {
	query := q.values()
	query.Set("$top", "1")
	query.Set("$count", "true")
	page, err := call[resource.Collection[resource.Invitation]](ctx, c, request{method: http.MethodGet, query: query})
	switch {
	case err != nil:
		return 0, err
	case page.Count == nil:
		return 0, errors.New("the server sent no count")
	}
	return *page.Count, nil
}

// Events yields the audit trail, oldest first.
func (c *Client) Events(ctx context.Context, id string) iter.Seq2[resource.Event, error] {
	return pages(request{method: http.MethodGet, path: []string{id, "events"}}, func(r request) (resource.Collection[resource.Event], error) {
		return call[resource.Collection[resource.Event]](ctx, c, r)
	})
}

// pages takes only the query from each next link. Its host is the server's public one, which may be down or out of
// reach from here, and the credentials are meant for the URL that the user gave.
func pages[T resource.Invitation | resource.Event | resource.FeedEvent | resource.Adoptable](first request, get func(request) (resource.Collection[T], error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		for r := first; ; {
			page, err := get(r)
			if err != nil {
				yield(none, err)
				return
			}
			for _, item := range page.Value {
				if !yield(item, nil) {
					return
				}
			}
			if page.NextLink == "" {
				return
			}
			next, err := url.Parse(page.NextLink)
			if err != nil {
				yield(none, errors.New("the server's link to the next page is not a URL"))
				return
			}
			r.query = next.Query()
		}
	}
}

// Act posts to the route of one of an invitation's actions, such as resend or grants/:grantId/retry.
func (c *Client) Act(ctx context.Context, id, route string, in resource.ActionRequest) (resource.Invitation, error) {
	path := strings.Split(route, "/")
	if at := slices.Index(path, ":grantId"); at >= 0 {
		path[at] = in.GrantID
	}
	return post(ctx, c, in, slices.Insert(path, 0, id)...)
}

// WithdrawGrant takes back one grant. With forget it closes the grant, and leaves the share alone.
func (c *Client) WithdrawGrant(ctx context.Context, id, grantID string, forget bool, reason string) (resource.Outcome, error) {
	query := queryOf(map[string]string{"reason": reason})
	if forget {
		query.Set("forget", "true")
	}
	return c.delete(ctx, query, id, "grants", grantID)
}

// Delete deletes a guest for an admin, and withdraws their own part for an inviter.
func (c *Client) Delete(ctx context.Context, id string, erase bool, reason string) (resource.Outcome, error) {
	query := queryOf(map[string]string{"reason": reason})
	if erase {
		query.Set("erase", "true")
	}
	return c.delete(ctx, query, id)
}

func (c *Client) delete(ctx context.Context, query url.Values, path ...string) (resource.Outcome, error) {
	return call[resource.Outcome](ctx, c, request{method: http.MethodDelete, path: path, query: query})
}
