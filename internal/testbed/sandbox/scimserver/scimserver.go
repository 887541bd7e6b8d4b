// Package scimserver is a SCIM 2.0 server for the tests. The protocol, with its schema checks and
// filters, is github.com/elimity-com/scim. This package only keeps the users, in memory.
package scimserver

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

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
}

// User is the part of an account that tests look at.
type User struct {
	ID, ExternalID, UserName, DisplayName, UserType string
	Emails                                          []string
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
	s := &Server{store: store{opts, map[string]scim.ResourceAttributes{}}}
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
		s.protocol.ServeHTTP(w, r)
	}
}

// Put adds a user behind the protocol's back, replaces the one with the same ID, or with Deleted deletes it.
func (s *Server) Put(u User) User {
	s.mu.Lock()
	defer s.mu.Unlock()
	if u.ID == "" {
		u.ID = uuid.NewString()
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

// store implements scim.ResourceHandler.
type store struct {
	opts  Options
	users map[string]scim.ResourceAttributes // by id
}

func (s store) user(id string) User {
	attributes := s.users[id]
	text := func(name string) string { value, _ := attributes[name].(string); return value }
	u := User{
		ID: id, ExternalID: text("externalId"), UserName: text("userName"), DisplayName: text("displayName"),
		UserType: text("userType"), Disabled: attributes["active"] == false,
	}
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
	if _, taken := s.named(name); taken {
		return scim.Resource{}, scimerrors.ScimErrorUniqueness
	}
	return s.save(uuid.NewString(), attributes), nil
}

func (s store) Get(_ *http.Request, id string) (scim.Resource, error) {
	if s.users[id] == nil {
		return scim.Resource{}, scimerrors.ScimErrorResourceNotFound(id)
	}
	return s.resource(id), nil
}

func (s store) GetAll(_ *http.Request, params scim.ListRequestParams) (page scim.Page, _ error) {
	for id, attributes := range s.users {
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
