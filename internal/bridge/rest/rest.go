// Package rest makes the bridge's JSON calls and words their failures for an admin.
package rest

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/program/backoff"
)

const maxAnswer = 32 << 20

// Client calls one JSON API.
type Client struct {
	Name          string // the other side, as errors name it
	Base          string
	Authorization string      // empty when HTTP signs the requests itself
	MediaType     string      // empty for application/json
	Header        http.Header // sent with every request
	HTTP          *http.Client
}

// NewHTTP returns a client that backs off on 429. It follows no redirect, since a redirected write
// turns into a read that looks like success.
func NewHTTP(skipVerify bool) *http.Client { return NewHTTPOver(NewTransport(skipVerify)) }

// NewHTTPOver is [NewHTTP] for a caller that wants to see each try.
func NewHTTPOver(transport http.RoundTripper) *http.Client {
	return &http.Client{
		Timeout:       15 * time.Second,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport:     backoff.Transport(transport),
	}
}

// NewTransport returns the connections of one client.
func NewTransport(skipVerify bool) http.RoundTripper {
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		TLSClientConfig:     &tls.Config{InsecureSkipVerify: skipVerify},
		MaxIdleConnsPerHost: 16,
		IdleConnTimeout:     time.Minute,
	}
}

// Get decodes the answer to a GET into out.
func (c *Client) Get(ctx context.Context, path string, out any) error {
	return c.Do(ctx, http.MethodGet, path, nil, out)
}

// Do sends in and decodes the answer into out. Either may be nil. Any status but 2xx is an [Error].
func (c *Client) Do(ctx context.Context, method, path string, in, out any) error {
	_, err := c.Exchange(ctx, method, path, in, out)
	return err
}

// Answer is what a successful answer says beside its body.
type Answer struct {
	Status int
	Date   time.Time // by the other side's clock, or by ours if it does not say
}

// Exchange is [Client.Do] for a caller that needs more than the body.
func (c *Client) Exchange(ctx context.Context, method, path string, in, out any) (Answer, error) {
	req, err := c.request(ctx, method, path, in)
	if err != nil {
		return Answer{}, err
	}
	res, err := c.HTTP.Do(req)
	if err != nil {
		// Unwrapping drops the URL, which may hold an address and would crowd out the cause.
		return Answer{}, fmt.Errorf("calling %s: %w", c.Name, cmp.Or(errors.Unwrap(err), err))
	}
	defer res.Body.Close()
	answer := Answer{Status: res.StatusCode}
	if answer.Date, err = http.ParseTime(res.Header.Get("Date")); err != nil {
		answer.Date = time.Now()
	}
	return answer, c.decode(res, out)
}

func (c *Client) decode(res *http.Response, out any) error {
	body, err := io.ReadAll(io.LimitReader(res.Body, maxAnswer))
	switch {
	case err != nil:
		return fmt.Errorf("reading the answer of %s: %w", c.Name, err)
	case res.StatusCode >= 300:
		return &Error{From: c.Name, Status: res.StatusCode, Cause: cause(body)}
	case out == nil:
		return nil
	}
	if err := json.Unmarshal(body, out); err != nil {
		return fmt.Errorf("%s did not answer with the expected JSON: %w", c.Name, err)
	}
	return nil
}

func (c *Client) request(ctx context.Context, method, path string, in any) (*http.Request, error) {
	var body bytes.Buffer
	if in != nil {
		if err := json.NewEncoder(&body).Encode(in); err != nil {
			return nil, err
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(c.Base, "/")+path, &body)
	if err != nil {
		return nil, err
	}
	maps.Copy(req.Header, c.Header)
	mediaType := cmp.Or(c.MediaType, "application/json")
	req.Header.Set("Accept", mediaType)
	if in != nil {
		req.Header.Set("Content-Type", mediaType)
	}
	if c.Authorization != "" {
		req.Header.Set("Authorization", c.Authorization)
	}
	return req, nil
}

// Escape escapes a value for a query or a path. A space becomes %20, which every server reads alike.
func Escape(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }

// Error is an answer other than 2xx.
type Error struct {
	From   string
	Status int
	Cause  string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s answered %d: %s", e.From, e.Status, cmp.Or(e.Cause, http.StatusText(e.Status)))
}

// Status returns the HTTP status behind err, or 0.
func Status(err error) int {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Status
	}
	return 0
}

// Ignore returns err unless it is an answer with that status.
func Ignore(status int, err error) error {
	if Status(err) == status {
		return nil
	}
	return err
}

// cause finds the message in the error bodies of Keycloak, SCIM and Graph.
func cause(body []byte) string {
	var e struct {
		ErrorMessage string
		Detail       string
		Error        struct{ Message string }
	}
	_ = json.Unmarshal(body, &e) // any other body is shown as it is
	text := cmp.Or(e.ErrorMessage, e.Detail, e.Error.Message, string(body))
	return fmt.Sprintf("%.200s", strings.Join(strings.Fields(text), " "))
}
