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

	"golang.org/x/sync/singleflight"
)

const (
	// maxAnswer leaves room for a folder with some 30,000 shares.
	maxAnswer      = 16 << 20
	defaultTimeout = 30 * time.Second
	// The list of all accounts is some 700 bytes and a few milliseconds for each.
	maxLongAnswer = 512 << 20
	longTimeout   = 20 * time.Minute

	idleConnections = 64
)

// Client talks to one OpenCloud. It is safe for concurrent use.
type Client struct {
	baseURL string
	http    *http.Client
	patient *http.Client // for long lists
	pace    pace

	memberReads singleflight.Group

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
	patient := own
	patient.Timeout = longTimeout
	return &Client{baseURL: strings.TrimRight(baseURL, "/"), http: &own, patient: &patient, pace: pace{turn: make(chan struct{}, 1)}}
}

// URL returns OpenCloud's address, without a trailing slash.
func (c *Client) URL() string { return c.baseURL }

// Session makes calls as one user. It is cheap to make and to copy.
type Session struct {
	client      *Client
	credentials Credentials
	tokens      *accessTokens // in place of credentials, for an OIDC client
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
	return s.exchange(ctx, method, at(pathAndQuery), body)
}

// exchange makes a call with the session's credentials or access token.
func (s Session) exchange(ctx context.Context, method string, to target, body []byte) (Answer, error) {
	if s.tokens == nil {
		return s.client.send(ctx, s.credentials, method, to, body)
	}
	// A kept access token can stop working early, as when its issuer changes keys. Then a new one is tried.
	for refused := (Credentials{}); ; {
		token, fresh, err := s.tokens.get(ctx, refused)
		if err != nil {
			return Answer{}, err
		}
		answer, err := s.client.send(ctx, token, method, to, body)
		if answer.Status != http.StatusUnauthorized || fresh || !refused.IsZero() {
			return answer, err
		}
		refused = token
	}
}

func (c *Client) send(ctx context.Context, as Credentials, method string, to target, body []byte) (Answer, error) {
	if to.err != nil {
		return Answer{}, to.err
	}
	// Anything else could extend the base URL's host name.
	if !strings.HasPrefix(to.path, "/") {
		return Answer{}, invalid("the path must start with a slash")
	}
	req, err := http.NewRequestWithContext(ctx, method, c.baseURL+to.path, bytes.NewReader(body))
	if err != nil {
		return Answer{}, invalid("the method or the URL is malformed")
	}
	req.Header.Set("Accept", "application/json")
	if len(body) > 0 {
		req.Header.Set("Content-Type", "application/json")
	}
	if to.prefer != "" {
		req.Header.Set("Prefer", to.prefer)
	}
	if to.purgesDrive {
		req.Header.Set("Purge", "T")
	}
	if !as.IsZero() {
		req.Header.Set("Authorization", as.Header())
	}
	hc, limit := c.http, maxAnswer
	if to.isLong {
		hc, limit = c.patient, maxLongAnswer
	}
	defer c.pace.track()()
	res, err := hc.Do(req)
	if err != nil {
		return Answer{}, noAnswer(err)
	}
	defer res.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(res.Body, int64(limit)+1))
	if err != nil {
		return Answer{}, noAnswer(err)
	}
	if len(answer) > limit {
		return Answer{}, fmt.Errorf("%w: over %d MiB", errTooLarge, limit>>20)
	}
	return Answer{Status: res.StatusCode, Body: answer}, nil
}

// call sends in as JSON and decodes a successful answer into out. Either may be nil.
func (s Session) call(ctx context.Context, method string, to target, in, out any) error {
	var body []byte
	if in != nil {
		var err error
		if body, err = json.Marshal(in); err != nil {
			return fmt.Errorf("opencloud: encode the request: %w", err)
		}
	}
	answer, err := s.exchange(ctx, method, to, body)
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
	// prefer is the value of the Prefer header.
	prefer      string
	purgesDrive bool
	isLong      bool
}

// long allows for an answer that grows with the size of the site.
func (t target) long() target {
	t.isLong = true
	return t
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
