package contract

import (
	"context"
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

// Filter chooses invitations.
type Filter struct {
	States       []State
	ModifiedFrom time.Time // zero for any time
}

// List returns the invitations that pass a filter, oldest first.
func (c *Client) List(ctx context.Context, f Filter) ([]Invitation, error) {
	filter := stateIn(f.States...)
	if !f.ModifiedFrom.IsZero() {
		filter += " and modifiedDateTime ge " + f.ModifiedFrom.UTC().Format(time.RFC3339Nano)
	}
	return c.list(ctx, filter)
}

// HasLiveUser reports whether a guest or a member is the OpenCloud user with this id, or with one of these names.
func (c *Client) HasLiveUser(ctx context.Context, id string, names ...string) (bool, error) {
	var conditions []string
	if id != "" {
		conditions = append(conditions, "invitedUser/id eq "+quote(id))
	}
	for _, name := range names {
		conditions = append(conditions, "invitedUser/onPremisesSamAccountName eq "+quote(name))
	}
	for _, condition := range conditions {
		found, err := c.list(ctx, stateIn(Active, Inactive, Deactivated, Member)+" and "+condition)
		if err != nil || len(found) > 0 {
			return len(found) > 0, err
		}
	}
	return false, nil
}

func stateIn(states ...State) string {
	quoted := make([]string, len(states))
	for i, s := range states {
		quoted[i] = quote(string(s))
	}
	return "state in (" + strings.Join(quoted, ",") + ")"
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func (c *Client) list(ctx context.Context, filter string) ([]Invitation, error) {
	query := "$top=1000&$filter=" + rest.Escape(filter)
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

// OfferSetUp passes on the link at which the guest sets up their account.
func (c *Client) OfferSetUp(ctx context.Context, id string, link SetUpLink) error {
	return unlessMovedOn(c.post(ctx, id, "set-up", link))
}

// ReportHomeOrganization says at which partner a guest now signs in, or with "" that they sign in here.
func (c *Client) ReportHomeOrganization(ctx context.Context, id, name string) error {
	return unlessMovedOn(c.post(ctx, id, "home-organization", map[string]string{"homeOrganization": name}))
}

// Confirm says that the account matches state.
func (c *Client) Confirm(ctx context.Context, id string, state State) error {
	return unlessMovedOn(c.post(ctx, id, "confirm", map[string]State{"state": state}))
}

// Fail says why the account does not match state. Admins see that until the next confirmation.
func (c *Client) Fail(ctx context.Context, id string, state State, reason string) error {
	return unlessMovedOn(c.post(ctx, id, "fail", map[string]string{"state": string(state), "reason": reason}))
}

// unlessMovedOn drops the refusal for an invitation that has changed meanwhile, as another event is then on its way.
func unlessMovedOn(err error) error {
	return rest.Ignore(http.StatusNotFound, rest.Ignore(http.StatusConflict, err))
}

// ReportSignIns reports activity. The promise of completeness goes with the last batch, so that it is never made too early.
func (c *Client) ReportSignIns(ctx context.Context, report SignInReport) error {
	for ; len(report.SignIns) > maxSignIns; report.SignIns = report.SignIns[maxSignIns:] {
		if err := c.api.Do(ctx, http.MethodPost, "/sign-ins", SignInReport{SignIns: report.SignIns[:maxSignIns]}, nil); err != nil {
			return err
		}
	}
	report.SignIns = append([]SignIn{}, report.SignIns...) // never null
	return c.api.Do(ctx, http.MethodPost, "/sign-ins", report, nil)
}

func (c *Client) post(ctx context.Context, id, action string, body any) error {
	return c.api.Do(ctx, http.MethodPost, "/invitations/"+url.PathEscape(id)+"/"+action, body, nil)
}
