package authentik

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const recoveryFlow = "default-recovery-flow"

// shownUser is a user as the API gives it.
type shownUser struct {
	Key          int                        `json:"pk"`
	UID          string                     `json:"uid"`
	UUID         string                     `json:"uuid"`
	Username     string                     `json:"username"`
	Name         string                     `json:"name"`
	Email        string                     `json:"email"`
	Type         string                     `json:"type"`
	Active       bool                       `json:"is_active"`
	Superuser    bool                       `json:"is_superuser"`
	Avatar       string                     `json:"avatar"`
	Attributes   map[string]json.RawMessage `json:"attributes"`
	Groups       []group                    `json:"groups_obj"`
	Roles        *struct{}                  `json:"roles_obj"`
	LastLogin    *time.Time                 `json:"last_login"`
	Joined       time.Time                  `json:"date_joined"`
	Updated      time.Time                  `json:"last_updated"`
	PasswordDate time.Time                  `json:"password_change_date"`
}

func (s *Server) show(u *User, withGroups bool) shownUser {
	shown := shownUser{
		Key: u.Key, UID: u.UID, UUID: u.UUID, Username: u.Username, Name: u.Name, Email: u.Email, Type: u.Type, Active: u.Active,
		Superuser: slices.Contains(u.Groups, AdminGroup), Attributes: u.Attributes, Joined: u.joined, Updated: u.joined, PasswordDate: u.passwordDate,
	}
	if withGroups {
		shown.Groups = slices.DeleteFunc(slices.Clone(s.groups), func(g group) bool { return !slices.Contains(u.Groups, g.Name) })
	}
	if !u.LastLogin.IsZero() {
		shown.LastLogin = &u.LastLogin
	}
	return shown
}

func (s *Server) listUsers(w http.ResponseWriter, r *http.Request) {
	var found []shownUser
	for _, u := range s.users {
		if u.passes(r.URL.Query()) {
			found = append(found, s.show(u, r.URL.Query().Get("include_groups") != "false"))
		}
	}
	slices.SortFunc(found, func(a, b shownUser) int { return cmp.Compare(a.Username, b.Username) })
	answerPage(w, r, found)
}

// passes applies a list's filters. All but search heed letter case.
func (u *User) passes(query url.Values) bool {
	var attributes map[string]json.RawMessage
	_ = json.Unmarshal([]byte(query.Get("attributes")), &attributes) // it is mostly absent
	for name, value := range attributes {
		if string(u.Attributes[name]) != string(value) {
			return false
		}
	}
	for filter, value := range map[string]string{"username": u.Username, "email": u.Email, "uuid": u.UUID, "last_login__isnull": strconv.FormatBool(u.LastLogin.IsZero())} {
		if query.Has(filter) && query.Get(filter) != value {
			return false
		}
	}
	if after, err := time.Parse(time.RFC3339, query.Get("last_login__gt")); err == nil && !u.LastLogin.After(after) {
		return false
	}
	if query.Has("groups_by_name") && !slices.Contains(u.Groups, query.Get("groups_by_name")) {
		return false
	}
	return strings.Contains(strings.ToLower(u.Username+"\n"+u.Name+"\n"+u.Email+"\n"+u.UUID), strings.ToLower(query.Get("search")))
}

func (s *Server) onUser(next func(http.ResponseWriter, *http.Request, *User)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		u := s.find(func(u *User) bool { return strconv.Itoa(u.Key) == r.PathValue("user") })
		if u == nil {
			refuse(w, http.StatusNotFound, "No User matches the given query.")
			return
		}
		next(w, r, u)
	}
}

func (s *Server) showUser(w http.ResponseWriter, _ *http.Request, u *User) {
	answer(w, http.StatusOK, s.show(u, true))
}

// changed returns a user with the request's fields on top. Attributes and groups are replaced as a whole.
// Only the user name must be unique.
func (s *Server) changed(w http.ResponseWriter, r *http.Request, u User) (User, bool) {
	in := struct {
		Username, Name, Email, Type *string
		Active                      *bool `json:"is_active"`
		Groups                      []string
		Attributes                  map[string]json.RawMessage
	}{Username: &u.Username, Name: &u.Name, Email: &u.Email, Type: &u.Type, Active: &u.Active}
	if !decode(w, r, &in) {
		return u, false
	}
	if s.find(func(other *User) bool { return other.Username == u.Username && other.Key != u.Key }) != nil {
		refuseField(w, "username", "This field must be unique.")
		return u, false
	}
	if in.Attributes != nil {
		u.Attributes = in.Attributes
	}
	if in.Groups != nil {
		u.Groups = nil
	}
	for _, key := range in.Groups {
		name, known := s.groupName(key)
		if !known {
			refuseField(w, "groups", "Invalid pk - object does not exist.")
			return u, false
		}
		u.Groups = append(u.Groups, name)
	}
	return u, true
}

func (s *Server) createUser(w http.ResponseWriter, r *http.Request) {
	if u, ok := s.changed(w, r, User{Type: "internal", Active: true}); ok {
		answer(w, http.StatusCreated, s.show(s.add(u), true))
	}
}

func (s *Server) patchUser(w http.ResponseWriter, r *http.Request, u *User) {
	if after, ok := s.changed(w, r, *u); ok {
		*u = after
		s.showUser(w, r, u)
	}
}

func (s *Server) deleteUser(w http.ResponseWriter, _ *http.Request, u *User) {
	s.remove(u.Key)
	w.WriteHeader(http.StatusNoContent)
}

// createLink gives the same link until it is used, as a user has one token for recovery.
func (s *Server) createLink(w http.ResponseWriter, r *http.Request, u *User) {
	if s.opts.NoRecoveryFlow {
		refuseField(w, "non_field_errors", "No recovery flow set.")
		return
	}
	u.link = cmp.Or(u.link, "http://"+r.Host+"/if/flow/"+recoveryFlow+"/?flow_token="+rand.Text())
	answer(w, http.StatusOK, map[string]string{"link": u.link})
}
