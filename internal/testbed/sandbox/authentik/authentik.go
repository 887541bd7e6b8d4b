// Package authentik is an in-memory stand-in for the part of Authentik's API that concerns guests. It
// was written from Authentik's OpenAPI description and source, and not from a running Authentik.
// The tests of the bridge's back end check each request and answer against that description.
package authentik

import (
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"sync"

	"github.com/google/uuid"
)

// Token is an admin's API token.
const Token = "an-admins-token-for-authentik"

// The groups that every Server has.
const (
	GuestGroup  = "opencloudGuest"
	MemberGroup = "opencloudUser"
	AdminGroup  = "authentik Admins"
)

// Options configures a Server. The zero value is ready for guests.
type Options struct {
	NoRecoveryFlow    bool
	RecoveryActivates bool   // as in the example flow
	HiddenStages      bool   // the token may not view them
	Version           string // empty for that of the description
}

// Server is the stand-in. It is an http.Handler and safe for concurrent use.
type Server struct {
	mux  *http.ServeMux
	opts Options

	mu      sync.Mutex // guards the rest, and is held while a handler runs
	users   []*User
	lastKey int
	groups  []group
}

type group struct {
	Key       string `json:"pk"`
	Number    int    `json:"num_pk"`
	Name      string `json:"name"`
	Superuser bool   `json:"is_superuser"`
}

// New returns an Authentik with an admin, the token's user and three groups.
func New(opts Options) *Server {
	s := &Server{mux: http.NewServeMux(), opts: opts}
	for i, name := range []string{GuestGroup, MemberGroup, AdminGroup} {
		s.groups = append(s.groups, group{uuid.NewString(), i + 1, name, name == AdminGroup})
	}
	s.AddUser(User{Username: "akadmin", Email: "root@example.org", Type: "internal", Active: true, Groups: []string{AdminGroup}})
	s.AddUser(User{Username: "guestflow", Email: "guestflow@example.org", Type: "service_account", Active: true})
	for pattern, handler := range map[string]http.HandlerFunc{
		"GET /api/v3/admin/version/":                    s.showVersion,
		"GET /api/v3/core/brands/current/":              s.showBrand,
		"GET /api/v3/stages/email/":                     s.listEmailStages,
		"GET /api/v3/core/groups/":                      s.listGroups,
		"POST /api/v3/core/groups/{group}/add_user/":    s.changeMembers(true),
		"POST /api/v3/core/groups/{group}/remove_user/": s.changeMembers(false),
		"GET /api/v3/core/users/":                       s.listUsers,
		"POST /api/v3/core/users/":                      s.createUser,
		"GET /api/v3/core/users/{user}/":                s.onUser(s.showUser),
		"PATCH /api/v3/core/users/{user}/":              s.onUser(s.patchUser),
		"DELETE /api/v3/core/users/{user}/":             s.onUser(s.deleteUser),
		"POST /api/v3/core/users/{user}/recovery/":      s.onUser(s.createLink),
	} {
		s.mux.Handle(pattern+"{$}", handler)
	}
	return s
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if r.Header.Get("Authorization") != "Bearer "+Token {
		refuse(w, http.StatusForbidden, "Token invalid/expired")
		return
	}
	s.mux.ServeHTTP(w, r)
}

func (s *Server) showVersion(w http.ResponseWriter, _ *http.Request) {
	version := s.opts.Version
	if version == "" {
		version = "2026.8.3"
	}
	answer(w, http.StatusOK, json.RawMessage(`{"version_current": `+strconv.Quote(version)+`, "version_latest": "0.0.0",
		"version_latest_valid": false, "build_hash": "", "outdated": false, "outpost_outdated": false}`))
}

func (s *Server) showBrand(w http.ResponseWriter, _ *http.Request) {
	flow := `"flow_recovery": "` + recoveryFlow + `",`
	if s.opts.NoRecoveryFlow {
		flow = ""
	}
	answer(w, http.StatusOK, json.RawMessage(`{`+flow+` "matched_domain": "authentik-default", "branding_title": "authentik",
		"branding_logo": "", "branding_logo_themed_urls": null, "branding_favicon": "", "branding_favicon_themed_urls": null,
		"branding_custom_css": "", "branding_map_tiles": "", "ui_footer_links": [], "ui_theme": "automatic", "default_locale": "",
		"flags": {"flows_continuous_login": false, "flows_refresh_others": false}}`))
}

func (s *Server) listGroups(w http.ResponseWriter, r *http.Request) {
	type fullGroup struct {
		group
		Children       []string  `json:"children"`
		ChildrenObj    *struct{} `json:"children_obj"`
		ParentsObj     *struct{} `json:"parents_obj"`
		UsersObj       *struct{} `json:"users_obj"`
		InheritedRoles *struct{} `json:"inherited_roles_obj"`
		RolesObj       []string  `json:"roles_obj"`
	}
	var found []fullGroup
	for _, g := range s.groups {
		if name := r.URL.Query().Get("name"); name == "" || name == g.Name {
			found = append(found, fullGroup{group: g, Children: []string{}, RolesObj: []string{}})
		}
	}
	answerPage(w, r, found)
}

func (s *Server) groupName(key string) (string, bool) {
	i := slices.IndexFunc(s.groups, func(g group) bool { return g.Key == key })
	if i < 0 {
		return "", false
	}
	return s.groups[i].Name, true
}

// changeMembers takes a repeated call without complaint.
func (s *Server) changeMembers(add bool) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var in struct{ PK int }
		if !decode(w, r, &in) {
			return
		}
		name, known := s.groupName(r.PathValue("group"))
		u := s.find(func(u *User) bool { return u.Key == in.PK })
		if !known || u == nil {
			refuse(w, http.StatusNotFound, "Not found.")
			return
		}
		u.Groups = slices.DeleteFunc(slices.Clone(u.Groups), func(other string) bool { return other == name })
		if add {
			u.Groups = append(u.Groups, name)
		}
		w.WriteHeader(http.StatusNoContent)
	}
}

func answerPage[T any](w http.ResponseWriter, r *http.Request, items []T) {
	size, _ := strconv.Atoi(r.URL.Query().Get("page_size"))
	if size < 1 {
		size = 20
	}
	size = min(size, 100)
	page, _ := strconv.Atoi(r.URL.Query().Get("page"))
	page, pages := max(page, 1), max(1, (len(items)+size-1)/size)
	if page > pages {
		refuse(w, http.StatusNotFound, "Invalid page.")
		return
	}
	start, end, next := (page-1)*size, min(page*size, len(items)), page+1
	if page == pages {
		next = 0
	}
	answer(w, http.StatusOK, struct {
		Pagination   map[string]int `json:"pagination"`
		Results      []T            `json:"results"`
		Autocomplete struct{}       `json:"autocomplete"`
	}{
		Pagination: map[string]int{
			"next": next, "previous": page - 1, "count": len(items), "current": page, "total_pages": pages,
			"start_index": min(start+1, end), "end_index": end,
		},
		Results: append([]T{}, items[start:end]...),
	})
}

func decode[T any](w http.ResponseWriter, r *http.Request, into *T) bool {
	err := json.NewDecoder(r.Body).Decode(into)
	if err != nil {
		refuse(w, http.StatusBadRequest, "JSON parse error")
	}
	return err == nil
}

func answer[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // it fails only when the client has gone
}

func refuse(w http.ResponseWriter, status int, detail string) {
	answer(w, status, map[string]string{"detail": detail})
}

func refuseField(w http.ResponseWriter, field, problem string) {
	answer(w, http.StatusBadRequest, map[string][]string{field: {problem}})
}
