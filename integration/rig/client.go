package rig

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// Invitations is the path of the collection.
const Invitations = "/graph/v1.0/invitations"

var httpClient = &http.Client{
	Timeout:       2 * time.Minute,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	Transport:     &http.Transport{MaxIdleConnsPerHost: 32, IdleConnTimeout: 2 * time.Second},
}

// Client calls Guestflow as one caller. Every exchange is validated against api/openapi.yaml.
type Client struct {
	URL, Authorization string
	t                  testing.TB
}

// Answer is a whole response.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}

// Message returns the message of an OData error.
func (a Answer) Message() string {
	var body resource.ErrorBody
	_ = json.Unmarshal(a.Body, &body) // another body has no message
	return body.Error.Message
}

// Decode requires a status and returns the body.
func Decode[T any](t testing.TB, a Answer, status int) (value T) {
	t.Helper()
	require.Equal(t, status, a.Status, "%s", a.Body)
	require.NoError(t, json.Unmarshal(a.Body, &value), "%s", a.Body)
	return value
}

// JSON encodes a request's body.
func JSON[T any](value T) string {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(data)
}

func (c Client) request(method, target, contentType, body string) (*http.Request, error) {
	if strings.HasPrefix(target, "/") {
		target = c.URL + target
	}
	request, err := http.NewRequest(method, target, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	if c.Authorization != "" {
		request.Header.Set("Authorization", c.Authorization)
	}
	if body != "" {
		request.Header.Set("Content-Type", contentType)
	}
	return request, nil
}

func exchange(request *http.Request) (Answer, error) {
	response, err := httpClient.Do(request)
	if err != nil {
		return Answer{}, err
	}
	defer response.Body.Close()
	var body bytes.Buffer
	_, err = io.Copy(&body, response.Body)
	return Answer{response.StatusCode, response.Header, body.Bytes()}, err
}

// Try sends JSON, without validation and without failing the test. It suits load and faults, and any goroutine.
func (c Client) Try(method, target, body string) (Answer, error) {
	request, err := c.request(method, target, "application/json", body)
	if err != nil {
		return Answer{}, err
	}
	return exchange(request)
}

// Send makes one call. target is a path or a whole URL.
func (c Client) Send(method, target, contentType, body string) Answer {
	c.t.Helper()
	request, err := c.request(method, target, contentType, body)
	require.NoError(c.t, err)
	answer, err := exchange(request)
	require.NoError(c.t, err)
	if method != http.MethodHead {
		require.NoError(c.t, Validate(request, []byte(body), answer), "%s %s does not match openapi.yaml: %d %.500s", method, target, answer.Status, answer.Body)
	}
	return answer
}

// Do sends JSON.
func (c Client) Do(method, target, body string) Answer {
	c.t.Helper()
	return c.Send(method, target, "application/json", body)
}

// Invite requires a 201.
func (c Client) Invite(address string, grants ...resource.Target) resource.Invitation {
	c.t.Helper()
	return c.InviteWith(resource.InviteRequest{InvitedUserEmailAddress: address, Grants: grants})
}

// InviteWith requires a 201.
func (c Client) InviteWith(in resource.InviteRequest) resource.Invitation {
	c.t.Helper()
	return Decode[resource.Invitation](c.t, c.Do(http.MethodPost, Invitations, JSON(in)), http.StatusCreated)
}

// Get requires a 200.
func (c Client) Get(id string) resource.Invitation {
	c.t.Helper()
	return Decode[resource.Invitation](c.t, c.Do(http.MethodGet, Invitations+"/"+id, ""), http.StatusOK)
}

// Act posts an action, such as "deactivate", and requires a 200.
func (c Client) Act(id, action string, in resource.ActionRequest) resource.Invitation {
	c.t.Helper()
	return Decode[resource.Invitation](c.t, c.Do(http.MethodPost, Invitations+"/"+id+"/"+action, JSON(in)), http.StatusOK)
}

func all[T resource.Invitation | resource.Event](c Client, next string) (items []T) {
	c.t.Helper()
	for next != "" {
		page := Decode[resource.Collection[T]](c.t, c.Do(http.MethodGet, next, ""), http.StatusOK)
		items, next = append(items, page.Value...), page.NextLink
	}
	return items
}

// List returns every page. query is encoded, and may be empty.
func (c Client) List(query string) []resource.Invitation {
	c.t.Helper()
	return all[resource.Invitation](c, Invitations+"?"+query)
}

// Events returns the audit trail.
func (c Client) Events(id string) []resource.Event {
	c.t.Helper()
	return all[resource.Event](c, Invitations+"/"+id+"/events")
}

// Await polls an invitation until it is as wanted.
func (c Client) Await(id, what string, ok func(resource.Invitation) bool) (inv resource.Invitation) {
	c.t.Helper()
	Eventually(c.t, what, func() error {
		inv = c.Get(id)
		return Want(ok(inv), "it is %s", JSON(inv))
	})
	return inv
}

// AwaitState waits until the invitation is in a state, and what that promises has happened.
func (c Client) AwaitState(id, state string) resource.Invitation {
	c.t.Helper()
	return c.Await(id, "the state "+state, func(inv resource.Invitation) bool { return inv.State == state && inv.Status != "InProgress" })
}

// AwaitEvent waits for an audit event of a type, and returns the first.
func (c Client) AwaitEvent(id, eventType string) (event resource.Event) {
	c.t.Helper()
	Eventually(c.t, "the audit event "+eventType, func() error {
		events := c.Events(id)
		i := slices.IndexFunc(events, func(e resource.Event) bool { return e.Type == eventType })
		if i >= 0 {
			event = events[i]
		}
		return Want(i >= 0, "the trail is %s", JSON(events))
	})
	return event
}
