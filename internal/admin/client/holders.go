package client

import (
	"context"
	"io"
	"net/http"
	"net/url"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
)

// Place is a space or an item at a time. The server reads each part.
type Place struct {
	DriveID, ItemID, At string
	Within              bool
}

func (p Place) values() url.Values {
	query := queryOf(map[string]string{"driveId": p.DriveID, "itemId": p.ItemID, "at": p.At})
	if p.Within {
		query.Set("within", "true")
	}
	return query
}

// Holders returns the guests who could open a place.
func (c *Client) Holders(ctx context.Context, place Place) (resource.Holders, error) {
	return call[resource.Holders](ctx, c, request{method: http.MethodGet, path: []string{"access"}, query: place.values()})
}

// ExportHolders copies them to w.
func (c *Client) ExportHolders(ctx context.Context, place Place, format sheet.Format, w io.Writer) error {
	name := "access"
	if format == sheet.CSV { // without an extension, this route gives JSON
		name += ".csv"
	}
	return c.download(ctx, name, format, place.values(), w)
}
