// Package pocketid is an in-memory stand-in for the part of Pocket ID's API that concerns guests. It
// follows what Pocket ID 2.9.0 was seen to do: each test that uses it also runs on the real one. See
// pocketidtest. It checks no passkey and issues no OIDC tokens.
package pocketid

import (
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/google/uuid"
)

// APIKey is an admin's key.
const APIKey = "an-admins-key-for-pocket-id"

// Options configures a Server.
type Options struct {
	// OwnEdits is the setting Enable Self-Account Editing.
	OwnEdits bool
	// RateLimit leaves the limit on calls switched on.
	RateLimit bool
}

// Server is the stand-in. It is an http.Handler and safe for concurrent use.
type Server struct {
	mux  *http.ServeMux
	opts Options

	mu        sync.Mutex // guards the rest, and is held while a handler runs
	users     []*user
	groups    []group
	codes     map[string]loginCode
	sessions  map[string]string // the user's id, by cookie
	audit     []auditEntry
	paidUntil time.Time // when the calls so far no longer count against the limit
}

// New returns a Pocket ID without users or groups.
func New(opts Options) *Server {
	s := &Server{mux: http.NewServeMux(), opts: opts, codes: map[string]loginCode{}, sessions: map[string]string{}}
	for pattern, handler := range map[string]http.HandlerFunc{
		"GET /api/application-configuration":      s.showSettings,
		"POST /api/one-time-access-token/{token}": s.useCode,
		"GET /api/webauthn/register/start":        s.signedIn(s.startPasskey),
		"POST /api/webauthn/register/finish":      s.signedIn(s.finishPasskey),
		"PUT /api/users/me":                       s.signedIn(s.updateSelf),

		"GET /api/version/current":                   asAdmin(showVersion),
		"GET /api/audit-logs/all":                    asAdmin(s.listAudit),
		"GET /api/user-groups":                       asAdmin(s.listGroups),
		"POST /api/user-groups":                      asAdmin(s.createGroup),
		"GET /api/users":                             asAdmin(s.listUsers),
		"POST /api/users":                            asAdmin(s.createUser),
		"GET /api/users/{id}":                        s.onUser(showUser),
		"PUT /api/users/{id}":                        s.onUser(s.updateUser),
		"DELETE /api/users/{id}":                     s.onUser(s.deleteUser),
		"PUT /api/users/{id}/user-groups":            s.onUser(s.setGroups),
		"PUT /api/custom-claims/user/{id}":           s.onUser(setClaims),
		"GET /api/users/{id}/webauthn-credentials":   s.onUser(listPasskeys),
		"POST /api/users/{id}/one-time-access-token": s.onUser(s.createCode),
	} {
		s.mux.Handle(pattern, handler)
	}
	return s
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.allows(r) {
		refuse(w, http.StatusTooManyRequests, "Too many requests")
		return
	}
	s.mux.ServeHTTP(w, r)
}

type userHandler func(http.ResponseWriter, *http.Request, *user)

func asAdmin(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-API-Key") != APIKey {
			refuse(w, http.StatusUnauthorized, "You are not signed in")
			return
		}
		next(w, r)
	}
}

// onUser is an admin's call about the user in the path.
func (s *Server) onUser(next userHandler) http.HandlerFunc {
	return asAdmin(func(w http.ResponseWriter, r *http.Request) {
		u := s.user(r.PathValue("id"))
		if u == nil {
			refuse(w, http.StatusNotFound, "Record not found")
			return
		}
		next(w, r, u)
	})
}

func (s *Server) showSettings(w http.ResponseWriter, _ *http.Request) {
	answer(w, http.StatusOK, []claim{{"allowOwnAccountEdit", strconv.FormatBool(s.opts.OwnEdits)}, {"allowUserSignups", "disabled"}})
}

func showVersion(w http.ResponseWriter, _ *http.Request) {
	answer(w, http.StatusOK, map[string]string{"currentVersion": "2.9.0"})
}

type group struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

func (s *Server) createGroup(w http.ResponseWriter, r *http.Request) {
	g := group{ID: uuid.NewString()}
	if decode(w, r, &g) {
		s.groups = append(s.groups, g)
		answer(w, http.StatusCreated, g)
	}
}

func (s *Server) listGroups(w http.ResponseWriter, r *http.Request) {
	answerPage(w, r, s.groups, func(g group) bool { return isSearched(r, g.Name) })
}

type auditEntry struct {
	Event     string    `json:"event"`
	UserID    string    `json:"userID"`
	Username  string    `json:"username"`
	CreatedAt time.Time `json:"createdAt"`
}

func (s *Server) log(event string, u *user) {
	s.audit = append(s.audit, auditEntry{event, u.ID, u.Username, time.Now().Truncate(time.Second)})
}

func (s *Server) listAudit(w http.ResponseWriter, r *http.Request) {
	passes := func(filter, value string) bool {
		wanted := r.URL.Query()["filters["+filter+"]"]
		return len(wanted) == 0 || slices.Contains(wanted, value)
	}
	answerPage(w, r, s.audit, func(e auditEntry) bool { return passes("event", e.Event) && passes("userID", e.UserID) })
}

// answerPage answers with one page of those items that match. They are given oldest first.
func answerPage[T any](w http.ResponseWriter, r *http.Request, items []T, matches func(T) bool) {
	query := r.URL.Query()
	items = slices.DeleteFunc(append([]T{}, items...), func(item T) bool { return !matches(item) })
	if query.Get("sort[direction]") == "desc" {
		slices.Reverse(items)
	}
	limit, _ := strconv.Atoi(query.Get("pagination[limit]"))
	if limit < 1 {
		limit = 20
	}
	limit = min(limit, 100)
	pages := max(1, (len(items)+limit-1)/limit)
	page, _ := strconv.Atoi(query.Get("pagination[page]"))
	page = min(max(page, 1), pages) // a page past the end is the last one
	answer(w, http.StatusOK, struct {
		Data       []T            `json:"data"`
		Pagination map[string]int `json:"pagination"`
	}{
		items[(page-1)*limit : min(page*limit, len(items))],
		map[string]int{"totalPages": pages, "totalItems": len(items), "currentPage": page, "itemsPerPage": limit},
	})
}

func decode[T any](w http.ResponseWriter, r *http.Request, into *T) bool {
	err := json.NewDecoder(r.Body).Decode(into)
	if err != nil {
		refuse(w, http.StatusInternalServerError, "Something went wrong")
	}
	return err == nil
}

func answer[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // it fails only when the client has gone
}

func refuse(w http.ResponseWriter, status int, message string) {
	answer(w, status, map[string]string{"error": message})
}
