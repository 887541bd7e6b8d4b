// Package scimserver is a SCIM 2.0 server for the tests. The protocol, with its schema checks and
// filters, is github.com/elimity-com/scim. This package only keeps the users, in memory.
package scimserver

import (
	"bytes"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/optional"
	"github.com/elimity-com/scim/schema"
	"github.com/google/uuid"
)

// Token is the bearer token that the server takes.
const Token = "stand-in-token"

// Options configures a Server. All but OnChange are ways in which SCIM servers differ.
type Options struct {
	// OnChange is called after a user appears, changes or is deleted. It must not call the Server.
	OnChange func(User)
	// NoPatch answers PATCH with 501.
	NoPatch bool
	// IgnoreFilters answers each search with all users.
	IgnoreFilters bool
	// Drop names attributes that are not kept.
	Drop []string
	// NeedsName refuses a user without a given and a family name, as Zitadel does.
	NeedsName bool
	// UpperCase answers with the names of a user's attributes in capitals.
	UpperCase bool
	// Meta says when each user was created.
	Meta bool
	// Adopts is Authentik's way: searches omit users from elsewhere, and a creation takes over the user of that name.
	Adopts bool
}

// User is the part of an account that tests look at.
type User struct {
	ID, ExternalID, UserName, DisplayName, UserType string
	Emails                                          []string
	GivenName, FamilyName                           string
	Disabled, Deleted                               bool
}

// Server is an http.Handler for the root of a server, and safe for concurrent use.
type Server struct {
	protocol scim.Server
	mu       sync.Mutex // is held while a request runs
	store    store
}

// New returns a server without users.
func New(opts Options) (*Server, error) {
	s := &Server{store: store{opts, map[string]scim.ResourceAttributes{}, map[string]time.Time{}, map[string]bool{}}}
	var err error
	s.protocol, err = scim.NewServer(&scim.ServerArgs{
		ServiceProviderConfig: &scim.ServiceProviderConfig{SupportFiltering: true, SupportPatch: !opts.NoPatch},
		ResourceTypes:         []scim.ResourceType{{Name: "User", Endpoint: "/Users", Schema: schema.CoreUserSchema(), Handler: s.store}},
	})
	return s, err
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case r.Header.Get("Authorization") != "Bearer "+Token:
		http.Error(w, "the token is not valid", http.StatusUnauthorized)
	case r.ContentLength > 0 && r.Header.Get("Content-Type") != "application/scim+json":
		http.Error(w, "the body must be application/scim+json", http.StatusUnsupportedMediaType)
	default:
		s.mu.Lock()
		defer s.mu.Unlock()
		answer := httptest.NewRecorder()
		s.protocol.ServeHTTP(answer, r)
		body := answer.Body.Bytes()
		if s.store.opts.UpperCase {
			body = attributeName.ReplaceAllFunc(body, bytes.ToUpper)
		}
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = w.Write(body) // it fails only when the client has gone
	}
}

var attributeName = regexp.MustCompile(`"(externalId|userName|userType|active|emails|displayName|id)":`)

// Put adds a user of a year's standing behind the protocol's back, replaces the one with the same ID, or with Deleted deletes it.
func (s *Server) Put(u User) User {
	s.mu.Lock()
	defer s.mu.Unlock()
	if u.ID == "" {
		u.ID = uuid.NewString()
		s.store.created[u.ID], s.store.fromElsewhere[u.ID] = time.Now().AddDate(-1, 0, 0), true
	}
	var emails []any
	for _, address := range u.Emails {
		emails = append(emails, map[string]any{"value": address})
	}
	s.store.save(u.ID, scim.ResourceAttributes{
		"externalId": u.ExternalID, "userName": u.UserName, "displayName": u.DisplayName, "userType": u.UserType,
		"active": !u.Disabled, "emails": emails,
	})
	if u.Deleted {
		s.store.remove(u.ID)
	}
	return u
}

// User returns the user with a user name.
func (s *Server) User(name string) (User, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.store.named(name)
}

// UserAt returns the user with an address.
func (s *Server) UserAt(address string) (User, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for id := range s.store.users {
		if u := s.store.user(id); slices.Contains(u.Emails, address) {
			return u, true
		}
	}
	return User{}, false
}

// store implements scim.ResourceHandler.
type store struct {
	opts          Options
	users         map[string]scim.ResourceAttributes // by id
	created       map[string]time.Time
	fromElsewhere map[string]bool // not made through SCIM
}

func (s store) user(id string) User {
	attributes := s.users[id]
	text := func(name string) string { value, _ := attributes[name].(string); return value }
	u := User{
		ID: id, ExternalID: text("externalId"), UserName: text("userName"), DisplayName: text("displayName"),
		UserType: text("userType"), Disabled: attributes["active"] == false,
	}
	name, _ := attributes["name"].(map[string]any)
	u.GivenName, _ = name["givenName"].(string)
	u.FamilyName, _ = name["familyName"].(string)
	emails, _ := attributes["emails"].([]any)
	for _, email := range emails {
		fields, _ := email.(map[string]any)
		if address, ok := fields["value"].(string); ok {
			u.Emails = append(u.Emails, address)
		}
	}
	return u
}

func (s store) named(name string) (User, bool) {
	for id := range s.users {
		if u := s.user(id); strings.EqualFold(u.UserName, name) {
			return u, true
		}
	}
	return User{}, false
}

func (s store) resource(id string) scim.Resource {
	r := scim.Resource{ID: id, Attributes: maps.Clone(s.users[id])}
	if s.opts.Meta {
		r.Meta.Created = new(s.created[id])
	}
	if external := s.user(id).ExternalID; external != "" {
		r.ExternalID = optional.NewString(external)
	}
	return r
}

func (s store) save(id string, attributes scim.ResourceAttributes) scim.Resource {
	maps.DeleteFunc(attributes, func(name string, value any) bool { return value == nil || slices.Contains(s.opts.Drop, name) })
	s.users[id] = attributes
	if s.opts.OnChange != nil {
		s.opts.OnChange(s.user(id))
	}
	return s.resource(id)
}

func (s store) remove(id string) {
	u := s.user(id)
	delete(s.users, id)
	if u.Deleted = true; s.opts.OnChange != nil {
		s.opts.OnChange(u)
	}
}

func (s store) Create(_ *http.Request, attributes scim.ResourceAttributes) (scim.Resource, error) {
	name, _ := attributes["userName"].(string)
	parts, _ := attributes["name"].(map[string]any)
	lacks := func(part string) bool { return parts[part] == nil || parts[part] == "" }
	existing, taken := s.named(name)
	switch {
	case s.opts.NeedsName && (lacks("givenName") || lacks("familyName")):
		return scim.Resource{}, scimerrors.ScimErrorInvalidValue
	case taken && s.opts.Adopts:
		delete(s.fromElsewhere, existing.ID)
		return s.save(existing.ID, attributes), nil
	case taken:
		return scim.Resource{}, scimerrors.ScimErrorUniqueness
	}
	id := uuid.NewString()
	s.created[id] = time.Now()
	return s.save(id, attributes), nil
}

func (s store) Get(_ *http.Request, id string) (scim.Resource, error) {
	if s.users[id] == nil {
		return scim.Resource{}, scimerrors.ScimErrorResourceNotFound(id)
	}
	return s.resource(id), nil
}

func (s store) GetAll(_ *http.Request, params scim.ListRequestParams) (page scim.Page, _ error) {
	for id, attributes := range s.users {
		if s.opts.Adopts && s.fromElsewhere[id] {
			continue
		}
		if s.opts.IgnoreFilters || params.FilterValidator == nil || params.FilterValidator.PassesFilter(attributes) == nil {
			page.Resources = append(page.Resources, s.resource(id))
		}
	}
	page.TotalResults = len(page.Resources)
	return page, nil
}

func (s store) Replace(r *http.Request, id string, attributes scim.ResourceAttributes) (scim.Resource, error) {
	if _, err := s.Get(r, id); err != nil {
		return scim.Resource{}, err
	}
	return s.save(id, attributes), nil
}

func (s store) Delete(r *http.Request, id string) error {
	_, err := s.Get(r, id)
	if err == nil {
		s.remove(id)
	}
	return err
}

// Patch knows only how to replace a whole attribute.
func (s store) Patch(r *http.Request, id string, operations []scim.PatchOperation) (scim.Resource, error) {
	if s.opts.NoPatch {
		return scim.Resource{}, scimerrors.ScimError{Status: http.StatusNotImplemented}
	}
	current, err := s.Get(r, id)
	if err != nil {
		return current, err
	}
	for _, op := range operations {
		if op.Op != scim.PatchOperationReplace || op.Path == nil {
			return scim.Resource{}, scimerrors.ScimErrorInvalidPath
		}
		current.Attributes[op.Path.String()] = op.Value
	}
	return s.save(id, current.Attributes), nil
}
