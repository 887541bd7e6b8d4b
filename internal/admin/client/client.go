// Package client calls Guestflow's API for the command line.
package client

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/backoff"
)

// InvitationsPath is where the API lives.
const InvitationsPath = "/graph/v1.0/invitations"

// ErrNoAnswer means that the server could not be reached, or broke off its answer.
var ErrNoAnswer = errors.New("no answer from Guestflow")

// Error is a refusal by the server. Its message is one line without control characters.
type Error struct {
	Status     int
	Message    string
	RetryAfter time.Duration
	// Foreign means that the answer is not in the API's form, so its status says nothing about an invitation.
	Foreign bool
}

func (e *Error) Error() string {
	if e.RetryAfter > 0 {
		return fmt.Sprintf("%s (in %s)", e.Message, e.RetryAfter)
	}
	return e.Message
}

// Client is safe for concurrent use.
type Client struct {
	baseURL       string
	authorization func() string
	http          *http.Client
}

// New returns a client that asks authorization for the header of each request. Nil roots are the system's.
func New(baseURL string, roots *x509.CertPool, authorization func() string) *Client {
	return &Client{baseURL: strings.TrimRight(baseURL, "/"), authorization: authorization, http: &http.Client{
		// There is no limit on the whole call, as imports and exports take as long as they need.
		Transport: backoff.Retry(&http.Transport{
			Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: true,
			TLSHandshakeTimeout: 20 * time.Second, ResponseHeaderTimeout: 2 * time.Minute,
		}),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// request is one call below InvitationsPath.
type request struct {
	method      string
	path        []string
	query       url.Values
	contentType string
	body        io.Reader
	chunked     bool   // hides the length of the body
	answerType  string // what a successful answer must be
}

// open returns the body of a successful answer.
func (c *Client) open(ctx context.Context, r request) (io.ReadCloser, error) {
	target := c.baseURL + InvitationsPath
	for _, segment := range r.path {
		target += "/" + url.PathEscape(segment)
	}
	if len(r.query) > 0 {
		target += "?" + strings.ReplaceAll(r.query.Encode(), "+", "%20")
	}
	req, err := http.NewRequestWithContext(ctx, r.method, target, r.body)
	if err != nil {
		return nil, err
	}
	if r.chunked {
		req.ContentLength = -1
	}
	req.Header.Set("Authorization", c.authorization())
	if r.method == http.MethodDelete {
		req.Header.Set("Prefer", "return=representation")
	}
	if r.contentType != "" {
		req.Header.Set("Content-Type", r.contentType)
	}
	res, err := c.http.Do(req)
	if err != nil {
		return nil, c.noAnswer(err)
	}
	// OpenCloud's web UI answers a path that it does not know with 200 and a page.
	if res.StatusCode/100 != 2 || !strings.HasPrefix(res.Header.Get("Content-Type"), r.answerType) {
		defer res.Body.Close()
		return nil, c.refusal(res)
	}
	return res.Body, nil
}

func (c *Client) refusal(res *http.Response) error {
	refusal := &Error{Status: res.StatusCode, RetryAfter: backoff.RetryAfter(res.Header)}
	var body resource.ErrorBody
	if json.NewDecoder(io.LimitReader(res.Body, 1<<20)).Decode(&body) == nil && body.Error.Message != "" {
		refusal.Message = guest.Line(body.Error.Message)
		if id := body.Error.InnerError.RequestID; id != "" && res.StatusCode == http.StatusInternalServerError {
			refusal.Message += " (request " + guest.Excerpt(id) + " in the server's log)"
		}
		return refusal
	}
	refusal.Foreign = true
	refusal.Message = fmt.Sprintf("%s answered %d %s, but not as Guestflow does; check the URL and the proxy's route",
		c.baseURL, res.StatusCode, http.StatusText(res.StatusCode))
	switch res.StatusCode { // a proxy refuses before Guestflow is asked
	case http.StatusUnauthorized:
		refusal.Message = "the credentials are missing, wrong or expired"
	case http.StatusTooManyRequests:
		refusal.Message = "a proxy in front of Guestflow has had too many requests; try again later"
	}
	return refusal
}

func (c *Client) noAnswer(err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	return fmt.Errorf("%w at %s: %w", ErrNoAnswer, c.baseURL, err)
}

// answer is what the API sends as one JSON value.
type answer interface {
	resource.PersonalData | resource.Outcome | resource.Rights |
		resource.Reading | resource.Invitation | resource.Collection[resource.Invitation] | resource.Collection[resource.Event] |
		resource.Collection[resource.Adoptable] | resource.Access | resource.Holders | resource.Collection[resource.FeedEvent]
}

func call[T answer](ctx context.Context, c *Client, r request) (out T, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	r.answerType = "application/json"
	body, err := c.open(ctx, r)
	if err != nil {
		return out, err
	}
	defer body.Close()
	if err := json.NewDecoder(body).Decode(&out); err != nil {
		return out, c.noAnswer(err)
	}
	return out, nil
}

func post[T resource.InviteRequest | resource.ActionRequest | resource.AdoptRequest](ctx context.Context, c *Client, in T, path ...string) (resource.Invitation, error) {
	body, err := json.Marshal(in)
	if err != nil {
		return resource.Invitation{}, err
	}
	return call[resource.Invitation](ctx, c, request{method: http.MethodPost, path: path, contentType: "application/json", body: bytes.NewReader(body)})
}
