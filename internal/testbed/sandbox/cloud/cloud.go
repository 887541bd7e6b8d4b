// Package cloud is an in-memory stand-in for OpenCloud, for the demo, tests and
// benchmarks. It follows what a real OpenCloud 7.0 was seen to do, odd status
// codes included, and shares no code with Guestflow's client.
//
// It has no faults of its own. To lose an answer or stage an outage, wrap it.
package cloud

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

const maxBody = 8 << 20

// Options configures a Cloud. The zero value is a default OpenCloud with Basic
// sign-in and app tokens switched on.
type Options struct {
	// Now decides when tokens and shares expire. It defaults to time.Now.
	Now func() time.Time
	// ReadOnly makes the directory refuse writes, as an external LDAP does.
	ReadOnly bool
	// CannotDisable is a writable directory with no way to disable an account.
	CannotDisable bool
	// Retention is a retention time for accounts, as from OpenCloud 4.0 on: a deletion only disables an account,
	// until it is repeated with "Prefer: purge".
	Retention bool
	// SizeLimit makes a list of more users fail. CutListsAt makes it end there, without a sign. Zero is no limit.
	SizeLimit, CutListsAt int
	// Impersonation lets admins mint app tokens for other users.
	Impersonation bool

	// Issuer's access tokens are accepted, and users who have a password here
	// can sign in through its form. Without it every bearer token is refused.
	Issuer *issuer.Issuer
	// Autoprovision creates an unknown user at their first sign-in, and sets
	// every user's name, address and groups from their token.
	Autoprovision bool
	// SubjectIsUserName finds users by "sub" instead of "preferred_username".
	SubjectIsUserName bool
	// AnyUserName is GRAPH_USERNAME_MATCH=none: a user name may be a UUID.
	AnyUserName bool
	// RolesFromToken is the "oidc" role driver: the "roles" claim overwrites a
	// user's role at every request.
	RolesFromToken bool
	// OnSignIn receives the NATS message for each sign-in. It may call the Cloud.
	OnSignIn func(envelope []byte)
	// OnShare does the same when a share or a membership is made, changed or removed.
	OnShare func(envelope []byte)

	// Before7 behaves like OpenCloud 4.0, where a space's members are no shares: their ids are "u:" and the user's,
	// and who added them is not kept.
	Before7 bool
	// Legacy behaves like versions before 3.2: a token can be deleted only by
	// its listed value, and a user search hides addresses.
	Legacy bool
}

// Cloud is the stand-in. It is an http.Handler and safe for concurrent use.
type Cloud struct {
	mux *http.ServeMux

	mu        sync.Mutex // guards the rest, and is held while a handler runs
	opts      Options
	directory directory
	drives    map[string]*drive
	nodes     map[string]*node
	received  map[string][]*share // by the id of a user or a group
	tokens    map[string]*token   // by secret
	bearers   map[string]bool     // access tokens that have been used
	audit     []AuditEntry
	calls     Calls
	events    []event

	orphans map[string]*share // by id, the shares of items that are in the trash or purged
}

// New returns a Cloud with the sample users and files.
func New(opts Options) *Cloud {
	if opts.Now == nil {
		opts.Now = time.Now
	}
	c := &Cloud{
		mux:       http.NewServeMux(),
		opts:      opts,
		directory: newDirectory(),
		drives:    map[string]*drive{},
		nodes:     map[string]*node{},
		received:  map[string][]*share{},
		tokens:    map[string]*token{},
		bearers:   map[string]bool{},
		calls:     Calls{},

		orphans: map[string]*share{},
	}
	c.seed()
	c.route()
	if opts.Issuer != nil {
		opts.Issuer.AddDirectory(c.checkPassword)
	}
	return c
}

func (c *Cloud) ServeHTTP(w http.ResponseWriter, r *http.Request) { c.mux.ServeHTTP(w, r) }

func (c *Cloud) now() time.Time { return c.opts.Now().UTC() }

// request is an authenticated call with its body read.
type request struct {
	*http.Request
	caller *user
	body   []byte
}

// decode reads the body strictly, as Graph does.
func (r request) decode(into any) error {
	decoder := json.NewDecoder(bytes.NewReader(r.body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

// reply is a handler's answer. The body is sent after the lock is released, so
// it must not point into the Cloud's state.
type reply struct {
	status int
	body   any // nil, header, raw, or a value to send as JSON
}

// header is an answer that consists of headers only.
type header map[string]string

// raw is a body that is not JSON.
type raw struct {
	contentType string
	content     []byte
}

type list[T any] struct {
	Value []T `json:"value"`
}

// listOf never sends null.
func listOf[T any](values []T) reply {
	return reply{http.StatusOK, list[T]{append([]T{}, values...)}}
}

func text(status int, message string) reply {
	return reply{status, raw{"text/plain; charset=utf-8", []byte(message + "\n")}}
}

type graphError struct {
	Code    string            `json:"code"`
	Message string            `json:"message"`
	Inner   map[string]string `json:"innererror"`
}

func refuse(status int, code, message string) reply {
	inner := map[string]string{"date": time.Now().UTC().Format(time.RFC3339), "request-id": uuid.NewString()}
	return reply{status, map[string]graphError{"error": {code, message, inner}}}
}

func badRequest(message string) reply {
	return refuse(http.StatusBadRequest, "invalidRequest", message)
}
func badBody(err error) reply        { return badRequest("invalid request body: " + err.Error()) }
func forbidden(message string) reply { return refuse(http.StatusForbidden, "accessDenied", message) }
func notFound(message string) reply  { return refuse(http.StatusNotFound, "itemNotFound", message) }
func conflict(message string) reply  { return refuse(http.StatusConflict, "nameAlreadyExists", message) }
func failure(message string) reply {
	return refuse(http.StatusInternalServerError, "generalException", message)
}

func readOnly() reply {
	return refuse(http.StatusMethodNotAllowed, "notAllowed", "server is configured read-only")
}

type handler func(request) reply

func (c *Cloud) handle(pattern string, h handler) {
	c.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
		if err != nil {
			text(http.StatusRequestEntityTooLarge, "the body is too large or incomplete").send(w)
			return
		}
		c.run(h, request{Request: r, body: body}, c.bearerOf(r)).send(w)
	})
}

// run authenticates a request and handles it, all under the lock.
func (c *Cloud) run(h handler, r request, bearer *bearer) reply {
	c.mu.Lock()
	defer c.unlock()
	c.count(r)
	status := http.StatusUnauthorized
	if bearer != nil {
		r.caller, status = c.bearerUser(bearer.claims)
		if r.caller != nil && !c.bearers[bearer.token] {
			c.bearers[bearer.token] = true
			c.recordSignIn(r.caller)
		}
	} else if name, secret, ok := r.BasicAuth(); ok {
		r.caller = c.basicUser(name, secret)
	}
	if r.caller == nil {
		return reply{status: status}
	}
	c.ensureHome(r.caller)
	return h(r)
}

func (r reply) send(w http.ResponseWriter) {
	// A write fails only when the client has gone.
	switch body := r.body.(type) {
	case nil:
		w.WriteHeader(r.status)
	case header:
		for name, value := range body {
			w.Header().Set(name, value)
		}
		w.WriteHeader(r.status)
	case raw:
		w.Header().Set("Content-Type", body.contentType)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.WriteHeader(r.status)
		_, _ = w.Write(body.content)
	default:
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(r.status)
		_ = json.NewEncoder(w).Encode(body)
	}
}
