package opencloud

import (
	"context"
	"net/url"
	"strings"
)

// all returns the entries of a Graph collection.
//
// OpenCloud sends every list in one piece, but its API description allows
// pages, and a missed page would look like a missing account.
func all[T any](ctx context.Context, s Session, from target) (entries []T, err error) {
	path, _, _ := strings.Cut(from.path, "?")
	for seen := map[string]bool{}; !seen[from.path]; {
		seen[from.path] = true
		var page struct {
			Value    []T    `json:"value"`
			NextLink string `json:"@odata.nextLink"`
		}
		if err := s.get(ctx, from, &page); err != nil {
			return nil, err
		}
		if entries = append(entries, page.Value...); page.NextLink == "" {
			return entries, nil
		}
		// Only the link's query is used, so credentials reach no other address.
		link, err := url.Parse(page.NextLink)
		if err != nil {
			break
		}
		from.path = path + "?" + link.RawQuery
	}
	return nil, errUnexpected
}
