package contract

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

const maxSignIns = 10_000

// Client calls Guestflow. A refusal is a [rest.Error] with Guestflow's status.
type Client struct{ api *rest.Client }

// NewClient returns a client for the Guestflow at baseURL.
func NewClient(baseURL, token string) *Client {
	return &Client{&rest.Client{
		Name: "Guestflow", Base: strings.TrimRight(baseURL, "/") + "/idm/v1",
		Authorization: "Bearer " + token, HTTP: rest.NewHTTP(false),
	}}
}

// Get returns an invitation as it is now. For one that was merged, that is the other guest's. One that
// was erased, or that belongs to another middleware, is not found.
func (c *Client) Get(ctx context.Context, id string) (inv Invitation, found bool, err error) {
	err = c.api.Get(ctx, "/invitations/"+url.PathEscape(id), &inv)
	if rest.Status(err) == http.StatusNotFound {
		// A wrong URL gives 404 too, and must not pass for an invitation that needs no more work.
		return inv, false, c.api.Get(ctx, "/invitations?$top=1", &struct{}{})
	}
	return inv, err == nil, err
}

// List returns the invitations in the given states, or in all, oldest first.
func (c *Client) List(ctx context.Context, states ...State) ([]Invitation, error) {
	query := "$top=1000"
	if len(states) > 0 {
		quoted := make([]string, len(states))
		for i, s := range states {
			quoted[i] = "'" + string(s) + "'"
		}
		query += "&$filter=" + rest.Escape(fmt.Sprintf("state in (%s)", strings.Join(quoted, ",")))
	}
	var all []Invitation
	for query != "" {
		var page struct {
			Value []Invitation `json:"value"`
			Next  string       `json:"@odata.nextLink"`
		}
		if err := c.api.Get(ctx, "/invitations?"+query, &page); err != nil {
			return nil, err
		}
		all = append(all, page.Value...)
		// The link is built on Guestflow's public URL, which need not be the one we use.
		_, query, _ = strings.Cut(page.Next, "?")
	}
	return all, nil
}

// Accept says that the account is ready. It may be repeated. 409 means that the invitation is over
// or taken by another user, 403 that its domain is no longer allowed.
func (c *Client) Accept(ctx context.Context, id string, a Acceptance) error {
	return c.post(ctx, id, "accept", a)
}

// Reject ends an invitation for which there will be no account.
func (c *Client) Reject(ctx context.Context, id, reason string) error {
	return c.post(ctx, id, "reject", map[string]string{"reason": reason})
}

// Confirm says that the account matches state. If the invitation has moved on, another event is on
// its way, so that is no error.
func (c *Client) Confirm(ctx context.Context, id string, state State) error {
	err := c.post(ctx, id, "confirm", map[string]State{"state": state})
	return rest.Ignore(http.StatusNotFound, rest.Ignore(http.StatusConflict, err))
}

// ReportSignIns reports activity. Unless completeUntil is zero, it promises that there was no other
// before that time. The promise goes with the last batch, so that it is never made too early.
func (c *Client) ReportSignIns(ctx context.Context, signIns []SignIn, completeUntil time.Time) error {
	type report struct {
		SignIns       []SignIn  `json:"signIns"`
		CompleteUntil time.Time `json:"completeUntil,omitzero"`
	}
	for ; len(signIns) > maxSignIns; signIns = signIns[maxSignIns:] {
		if err := c.api.Do(ctx, http.MethodPost, "/sign-ins", report{SignIns: signIns[:maxSignIns]}, nil); err != nil {
			return err
		}
	}
	return c.api.Do(ctx, http.MethodPost, "/sign-ins", report{append([]SignIn{}, signIns...), completeUntil}, nil)
}

func (c *Client) post(ctx context.Context, id, action string, body any) error {
	return c.api.Do(ctx, http.MethodPost, "/invitations/"+url.PathEscape(id)+"/"+action, body, nil)
}
