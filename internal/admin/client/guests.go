package client

import (
	"context"
	"iter"
	"net/http"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// Adoptable yields the accounts with the guest role that Guestflow does not know.
func (c *Client) Adoptable(ctx context.Context) iter.Seq2[resource.Adoptable, error] {
	return pages(request{method: http.MethodGet, path: []string{"adoptable"}}, func(r request) (resource.Collection[resource.Adoptable], error) {
		return call[resource.Collection[resource.Adoptable]](ctx, c, r)
	})
}

// Adopt makes one such account a guest of Guestflow's.
func (c *Client) Adopt(ctx context.Context, in resource.AdoptRequest) (resource.Invitation, error) {
	return post(ctx, c, in, "adopt")
}

// Due yields the caller's guests whose review is due.
func (c *Client) Due(ctx context.Context) iter.Seq2[resource.Invitation, error] {
	return pages(request{method: http.MethodGet, path: []string{"due"}}, func(r request) (resource.Collection[resource.Invitation], error) {
		return call[resource.Collection[resource.Invitation]](ctx, c, r)
	})
}

// Access returns what a guest can open.
func (c *Client) Access(ctx context.Context, id string) (resource.Access, error) {
	return call[resource.Access](ctx, c, request{method: http.MethodGet, path: []string{id, "access"}})
}

// Rights returns who the caller is, and what they may do.
func (c *Client) Rights(ctx context.Context) (resource.Rights, error) {
	return call[resource.Rights](ctx, c, request{method: http.MethodGet, path: []string{"me"}})
}
