package client

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// Read has the server read a list of addresses and a day, both as they were typed. Either may be empty.
func (c *Client) Read(ctx context.Context, text, day string) (resource.Reading, error) {
	body, _ := json.Marshal(map[string]string{"text": text, "accessEndsDateTime": day}) // strings cannot fail
	return call[resource.Reading](ctx, c, request{method: http.MethodPost, path: []string{"read"}, contentType: "application/json", body: bytes.NewReader(body)})
}
