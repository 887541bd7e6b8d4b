package client

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// PersonalData returns all that is held about an address.
func (c *Client) PersonalData(ctx context.Context, address string) (resource.PersonalData, error) {
	body, err := json.Marshal(resource.InviteRequest{InvitedUserEmailAddress: address})
	if err != nil {
		return resource.PersonalData{}, err
	}
	return call[resource.PersonalData](ctx, c, request{
		method: http.MethodPost, path: []string{"personal-data"}, contentType: "application/json", body: bytes.NewReader(body),
	})
}
