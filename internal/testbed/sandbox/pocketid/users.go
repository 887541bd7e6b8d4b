package pocketid

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/google/uuid"
)

type profile struct {
	Username      string `json:"username"`
	Email         string `json:"email"`
	EmailVerified bool   `json:"emailVerified"`
	FirstName     string `json:"firstName"`
	LastName      string `json:"lastName"`
	DisplayName   string `json:"displayName"`
	IsAdmin       bool   `json:"isAdmin"`
	Locale        string `json:"locale"`
	Disabled      bool   `json:"disabled"`
}

type user struct {
	profile
	ID       string  `json:"id"`
	Claims   []claim `json:"customClaims"`
	Groups   []group `json:"userGroups"`
	passkeys []passkey
}

type claim struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

type groupIDs struct {
	UserGroupIDs []string
}

var validName = regexp.MustCompile(`^[a-zA-Z0-9]([\w.@-]{0,48}[a-zA-Z0-9])?$`)

func (s *Server) user(id string) *user {
	if i := slices.IndexFunc(s.users, func(u *user) bool { return u.ID == id }); i >= 0 {
		return s.users[i]
	}
	return nil
}

// isSearched matches as LIKE does on PostgreSQL, which unlike SQLite heeds letter case.
func isSearched(r *http.Request, fields ...string) bool {
	pattern := strings.NewReplacer("_", ".", "%", ".*").Replace(regexp.QuoteMeta(r.URL.Query().Get("search")))
	return slices.ContainsFunc(fields, regexp.MustCompile(pattern).MatchString)
}

func (s *Server) listUsers(w http.ResponseWriter, r *http.Request) {
	answerPage(w, r, s.users, func(u *user) bool { return isSearched(r, u.Email, u.FirstName, u.LastName, u.Username) })
}

func showUser(w http.ResponseWriter, _ *http.Request, u *user) { answer(w, http.StatusOK, u) }

// objection returns why a user cannot have a profile, or "".
func (s *Server) objection(u *user, p profile) string {
	switch {
	case !validName.MatchString(p.Username):
		return "Username is invalid"
	case p.Email == "":
		return "The user does not have an email address set"
	case utf8.RuneCountInString(p.FirstName) > 50:
		return "FirstName must be at most 50 characters long"
	case utf8.RuneCountInString(p.LastName) > 50:
		return "LastName must be at most 50 characters long"
	case utf8.RuneCountInString(p.DisplayName) > 100:
		return "DisplayName must be at most 100 characters long"
	case slices.ContainsFunc(s.users, func(other *user) bool { return other != u && other.Email == p.Email }):
		return "Email is already in use"
	case slices.ContainsFunc(s.users, func(other *user) bool { return other != u && other.Username == p.Username }):
		return "Username is already in use"
	}
	return ""
}

func (s *Server) createUser(w http.ResponseWriter, r *http.Request) {
	var in struct {
		profile
		groupIDs
	}
	if !decode(w, r, &in) {
		return
	}
	if objection := s.objection(nil, in.profile); objection != "" {
		refuse(w, http.StatusBadRequest, objection)
		return
	}
	u := &user{profile: in.profile, ID: uuid.NewString(), Groups: s.groupsOf(in.groupIDs)}
	s.users = append(s.users, u)
	answer(w, http.StatusCreated, u)
}

// updateUser replaces the whole profile, so a field that is left out is cleared.
func (s *Server) updateUser(w http.ResponseWriter, r *http.Request, u *user) {
	var p profile
	if decode(w, r, &p) {
		s.setProfile(w, u, p)
	}
}

// updateSelf answers 200 also where it changes nothing.
func (s *Server) updateSelf(w http.ResponseWriter, r *http.Request, u *user) {
	var p profile
	if !decode(w, r, &p) {
		return
	}
	p.IsAdmin, p.Disabled, p.EmailVerified = u.IsAdmin, u.Disabled, u.EmailVerified && p.Email == u.Email
	if !s.opts.OwnEdits {
		p = u.profile
	}
	s.setProfile(w, u, p)
}

func (s *Server) setProfile(w http.ResponseWriter, u *user, p profile) {
	if objection := s.objection(u, p); objection != "" {
		refuse(w, http.StatusBadRequest, objection)
		return
	}
	u.profile = p
	answer(w, http.StatusOK, u)
}

func (s *Server) deleteUser(w http.ResponseWriter, _ *http.Request, u *user) {
	s.users = slices.DeleteFunc(s.users, func(other *user) bool { return other == u })
	s.audit = slices.DeleteFunc(s.audit, func(e auditEntry) bool { return e.UserID == u.ID })
	w.WriteHeader(http.StatusNoContent)
}

// groupsOf drops ids that it does not know.
func (s *Server) groupsOf(ids groupIDs) []group {
	return slices.DeleteFunc(slices.Clone(s.groups), func(g group) bool { return !slices.Contains(ids.UserGroupIDs, g.ID) })
}

func (s *Server) setGroups(w http.ResponseWriter, r *http.Request, u *user) {
	var ids groupIDs
	if decode(w, r, &ids) {
		u.Groups = s.groupsOf(ids)
		answer(w, http.StatusOK, u)
	}
}

func setClaims(w http.ResponseWriter, r *http.Request, u *user) {
	var claims []claim
	if decode(w, r, &claims) {
		u.Claims = claims
		answer(w, http.StatusOK, claims)
	}
}
