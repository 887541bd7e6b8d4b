// Package opencloud is a client for the parts of OpenCloud that Guestflow uses:
// users and roles, sharing, app tokens and sign-in events.
package opencloud

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// maxAnswer leaves room for a folder with some 30,000 shares.
	maxAnswer       = 16 << 20
	defaultTimeout  = 30 * time.Second
	idleConnections = 64
)

// Client talks to one OpenCloud. It is safe for concurrent use.
type Client struct {
	baseURL string
	http    *http.Client

	// Both are fixed by OpenCloud's configuration and the same for every caller.
	applicationID atomic.Pointer[string]
	managingRoles atomic.Pointer[map[string]bool]
}

// New returns a client for the OpenCloud at baseURL. It works with a copy of hc
// that follows no redirects, so credentials reach no other address. A nil hc
// means a plain client with a timeout.
func New(baseURL string, hc *http.Client) *Client {
	if hc == nil {
		hc = &http.Client{Timeout: defaultTimeout, Transport: &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			MaxIdleConnsPerHost: idleConnections,
			IdleConnTimeout:     time.Minute,
		}}
	}
	own := *hc
	own.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	own.Jar = nil // one client serves many users
	return &Client{baseURL: strings.TrimRight(baseURL, "/"), http: &own}
}

// URL returns OpenCloud's address, without a trailing slash.
func (c *Client) URL() string { return c.baseURL }

// Session makes calls as one user. It holds no state and is cheap to make.
type Session struct {
	client      *Client
	credentials Credentials
}

// As returns a session that sends the given credentials.
func (c *Client) As(credentials Credentials) Session {
	return Session{client: c, credentials: credentials}
}

// Answer is OpenCloud's reply to a forwarded call.
type Answer struct {
	Status int
	Body   []byte
}

// Forward passes a JSON call on unchanged. Every status is an Answer: an error
// means that there was none.
func (s Session) Forward(ctx context.Context, method, pathAndQuery string, body []byte) (Answer, error) {
	res, err := s.send(ctx, method, pathAndQuery, body)
	if err != nil {
		return Answer{}, err
	}
	defer res.Body.Close()
	return readAnswer(res)
}

func (s Session) send(ctx context.Context, method, pathAndQuery string, body []byte) (*http.Response, error) {
	// Anything else could extend the base URL's host name.
	if !strings.HasPrefix(pathAndQuery, "/") {
		return nil, invalid("the path must start with a slash")
	}
	req, err := http.NewRequestWithContext(ctx, method, s.client.baseURL+pathAndQuery, bytes.NewReader(body))
	if err != nil {
		return nil, invalid("the method or the URL is malformed")
	}
	req.Header.Set("Accept", "application/json")
	if len(body) > 0 {
		req.Header.Set("Content-Type", "application/json")
	}
	if !s.credentials.IsZero() {
		req.Header.Set("Authorization", s.credentials.Header())
	}
	res, err := s.client.http.Do(req)
	if err != nil {
		return nil, noAnswer(err)
	}
	return res, nil
}

func readAnswer(res *http.Response) (Answer, error) {
	answer, err := io.ReadAll(io.LimitReader(res.Body, maxAnswer+1))
	if err != nil {
		return Answer{}, noAnswer(err)
	}
	if len(answer) > maxAnswer {
		return Answer{}, fmt.Errorf("opencloud: the answer is larger than %d MiB", maxAnswer>>20)
	}
	return Answer{Status: res.StatusCode, Body: answer}, nil
}

// call sends in as JSON and decodes a successful answer into out. Either may be nil.
func (s Session) call(ctx context.Context, method string, to target, in, out any) error {
	if to.err != nil {
		return to.err
	}
	var body []byte
	if in != nil {
		var err error
		if body, err = json.Marshal(in); err != nil {
			return fmt.Errorf("opencloud: encode the request: %w", err)
		}
	}
	answer, err := s.Forward(ctx, method, to.path, body)
	if err != nil {
		return err
	}
	if answer.Status/100 != 2 {
		return errorFrom(answer)
	}
	// OpenCloud's web UI answers unknown paths with 200 and a page. That must
	// not pass for a completed write, so a body is checked even when unused.
	if out == nil {
		if len(answer.Body) > 0 && !json.Valid(answer.Body) {
			return errUnexpected
		}
		return nil
	}
	if json.Unmarshal(answer.Body, out) != nil {
		return errUnexpected
	}
	return nil
}

func (s Session) get(ctx context.Context, from target, out any) error {
	return s.call(ctx, http.MethodGet, from, nil, out)
}

var errUnexpected = errors.New("opencloud: the answer is not what OpenCloud's API sends; check the URL")

// target is a path with its query, or the reason why none could be built.
type target struct {
	path string
	err  error
}

// at starts a target from a fixed path.
func at(path string) target { return target{path: path} }

// id appends an escaped path segment. It refuses what escaping cannot make
// safe: proxies resolve dot segments and encoded slashes, and OpenCloud decodes
// a percent sign twice.
func (t target) id(id string) target {
	if id == "" || id == "." || id == ".." || strings.ContainsAny(id, `/\%`) {
		t.err = invalid(`an id must not be empty, "." or "..", or contain a slash or a percent sign`)
	}
	return t.then("/" + url.PathEscape(id))
}

// then appends fixed text.
func (t target) then(text string) target {
	t.path += text
	return t
}

// query appends a query. OpenCloud's OData parser wants %20 for a space.
func (t target) query(values url.Values) target {
	return t.then("?" + strings.ReplaceAll(values.Encode(), "+", "%20"))
}
