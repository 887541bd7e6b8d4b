package keycloak

import (
	"cmp"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"
)

// The default validators of Keycloak's user profile.
var (
	badUsername = regexp.MustCompile(`[<>&"'\s\v$%!#?§,;:*~/\\|^=\[\]{}()` + "`" + `\p{Cc}]`)
	badName     = regexp.MustCompile(`[<>&"\v$%!#?§;*~/\\|^=\[\]{}()\p{Cc}]`)
)

// User is an account.
type User struct {
	// ID is also the OIDC subject.
	ID, Username, Email, FirstName, LastName string
	// UUID is the directory's id of the entry, and so OpenCloud's user id. Only an LDAP realm has it.
	UUID                             string
	Disabled, EmailVerified, Deleted bool
	// LockedOut is a temporary lockout after wrong passwords.
	LockedOut bool
	// Groups holds paths. Roles holds realm roles, and in a result those from groups and defaults too.
	Groups, Roles []string
	// Credentials holds types: password, otp, webauthn.
	RequiredActions, Credentials []string
	Attributes                   map[string][]string
}

type user struct {
	User
	sessions []*Session
	lastLink *link
	password string
}

type userJSON struct {
	ID              string              `json:"id,omitempty"`
	Username        *string             `json:"username,omitempty"`
	Email           *string             `json:"email,omitempty"`
	FirstName       *string             `json:"firstName,omitempty"`
	LastName        *string             `json:"lastName,omitempty"`
	Enabled         *bool               `json:"enabled,omitempty"`
	EmailVerified   *bool               `json:"emailVerified,omitempty"`
	RequiredActions []string            `json:"requiredActions"`
	Attributes      map[string][]string `json:"attributes,omitempty"`
	FederationLink  string              `json:"federationLink,omitempty"`
	Groups          []string            `json:"groups,omitempty"`
	RealmRoles      []string            `json:"realmRoles,omitempty"` // taken, and silently ignored
}

// json shows a user as disabled while the directory is down, as Keycloak does from about 26.4,
// and during a lockout, as it did before 26.3.
func (r *Realm) json(u *user) userJSON {
	optional := func(s string) *string {
		if s == "" {
			return nil
		}
		return &s
	}
	out := userJSON{
		ID: u.ID, Username: &u.Username, Email: optional(u.Email), FirstName: optional(u.FirstName), LastName: optional(u.LastName),
		Enabled: new(!u.Disabled && !r.settings.DirectoryDown && (!u.LockedOut || r.since(26, 3))), EmailVerified: &u.EmailVerified,
		RequiredActions: append([]string{}, u.RequiredActions...), Attributes: map[string][]string{},
	}
	maps.Copy(out.Attributes, u.Attributes)
	if u.UUID != "" {
		out.Attributes["uuid"] = []string{u.UUID}
		out.FederationLink = idOf("ldap")
	}
	return out
}

func (r *Realm) withUser(handle func(call, *user) reply) func(call) reply {
	return func(c call) reply {
		u := r.users[c.PathValue("user")]
		if u == nil {
			return failure(http.StatusNotFound, "User not found")
		}
		switch {
		case !r.settings.DirectoryDown:
		case c.Method == http.MethodPut:
			return refuse(http.StatusBadRequest, "The user is read-only. The user storage provider 'ldap' is currently unavailable.")
		case c.Method == http.MethodDelete || strings.HasSuffix(c.URL.Path, "/credentials"):
			return failure(http.StatusInternalServerError, "unknown_error")
		}
		answer := handle(c, u)
		if c.Method != http.MethodGet && answer.status == http.StatusNoContent {
			r.changed(u)
		}
		return answer
	}
}

func (r *Realm) changed(u *user) {
	if r.opts.OnChange != nil {
		r.opts.OnChange(r.snapshot(u))
	}
}

func (r *Realm) snapshot(u *user) User {
	out := u.User
	out.Groups, out.Attributes = slices.Clone(u.Groups), maps.Clone(u.Attributes)
	out.RequiredActions, out.Credentials = slices.Clone(u.RequiredActions), slices.Clone(u.Credentials)
	out.Roles = slices.Concat(u.Roles, r.settings.DefaultRoles)
	for _, p := range u.Groups {
		out.Roles = append(out.Roles, r.settings.Groups[p]...)
	}
	slices.Sort(out.Roles)
	out.Roles = slices.Compact(out.Roles)
	return out
}

func (r *Realm) sorted() []*user {
	return slices.SortedFunc(maps.Values(r.users), func(a, b *user) int { return strings.Compare(a.Username, b.Username) })
}

// searchUsers matches substrings unless told otherwise, and stops at 100.
func (r *Realm) searchUsers(c call) reply {
	query := c.URL.Query()
	matches := func(field, value string) bool {
		wanted := strings.ToLower(query.Get(field))
		return !query.Has(field) || value == wanted || query.Get("exact") != "true" && strings.Contains(value, wanted)
	}
	skip, _ := strconv.Atoi(query.Get("first"))
	limit, _ := strconv.Atoi(cmp.Or(query.Get("max"), "100"))
	found := []userJSON{}
	for _, u := range r.sorted() {
		if !matches("email", u.Email) || !matches("username", u.Username) {
			continue
		}
		if skip--; skip < 0 && len(found) < limit {
			out := r.json(u)
			if query.Get("briefRepresentation") == "true" {
				out.Attributes = nil
			}
			found = append(found, out)
		}
	}
	return ok(found)
}

func (r *Realm) getUser(_ call, u *user) reply { return ok(r.json(u)) }

func (r *Realm) createUser(c call) reply {
	var in userJSON
	if err := c.decode(&in); err != nil {
		return badBody(err)
	}
	for _, p := range in.Groups {
		if _, exists := r.settings.Groups[p]; !exists {
			return refuse(http.StatusInternalServerError, "Unable to find group specified by path: "+p)
		}
	}
	made := r.merge(User{Disabled: true, Groups: slices.Concat(in.Groups, r.settings.DefaultGroups)}, in)
	if refusal, bad := r.check(made); bad {
		return refusal
	}
	c.header.Set("Location", r.baseURL(c.Request)+c.URL.Path+"/"+r.add(made).ID)
	return reply{status: http.StatusCreated}
}

func (r *Realm) add(from User) *user {
	u := &user{User: from}
	u.ID = cmp.Or(u.ID, uuid.NewString())
	if r.opts.LDAP {
		u.UUID = cmp.Or(u.UUID, uuid.NewString())
	}
	r.users[u.ID] = u
	r.changed(u)
	return u
}

func (r *Realm) updateUser(c call, u *user) reply {
	var in userJSON
	if err := c.decode(&in); err != nil {
		return badBody(err)
	}
	next := r.merge(u.User, in)
	if next.Username != u.Username && !r.settings.EditUsername && !r.settings.EmailAsUsername {
		return refuse(http.StatusBadRequest, "error-user-attribute-read-only")
	}
	if refusal, bad := r.check(next); bad {
		return refusal
	}
	u.User = next
	return done
}

// merge applies a representation. One with attributes wipes all that it leaves out, address and names too.
func (r *Realm) merge(u User, in userJSON) User {
	if in.Attributes != nil {
		u.Email, u.FirstName, u.LastName, u.Attributes = "", "", "", nil
		if r.settings.UnmanagedAttributes {
			u.Attributes = in.Attributes
		} else if locale := in.Attributes["locale"]; locale != nil && len(r.settings.Locales) > 0 {
			u.Attributes = map[string][]string{"locale": locale}
		}
	}
	for field, value := range map[*string]*string{&u.Username: in.Username, &u.Email: in.Email, &u.FirstName: in.FirstName, &u.LastName: in.LastName} {
		if value != nil {
			*field = *value
		}
	}
	u.Username, u.Email = strings.ToLower(u.Username), strings.ToLower(u.Email)
	if r.settings.EmailAsUsername {
		u.Username = u.Email
	}
	if in.Enabled != nil {
		u.Disabled = !*in.Enabled
	}
	if in.EmailVerified != nil {
		u.EmailVerified = *in.EmailVerified
	}
	if in.RequiredActions != nil {
		u.RequiredActions = in.RequiredActions
	}
	return u
}

func (r *Realm) check(u User) (refusal reply, bad bool) {
	switch {
	case u.Username == "":
		return refuse(http.StatusBadRequest, "User name is missing"), true
	case len(u.Username) < 3:
		return refuse(http.StatusBadRequest, "error-invalid-length"), true
	case badUsername.MatchString(u.Username):
		return refuse(http.StatusBadRequest, "error-username-invalid-character"), true
	case badName.MatchString(u.FirstName + u.LastName):
		return refuse(http.StatusBadRequest, "error-person-name-invalid-character"), true
	}
	for _, other := range r.users {
		switch {
		case other.ID == u.ID:
		case other.Username == u.Username:
			return refuse(http.StatusConflict, "User exists with same username"), true
		case other.Email == u.Email && u.Email != "" && !r.settings.DuplicateEmails:
			return refuse(http.StatusConflict, "User exists with same email"), true
		}
	}
	return reply{}, false
}

func (r *Realm) deleteUser(_ call, u *user) reply {
	u.Deleted = true
	delete(r.users, u.ID)
	return done
}

// listCredentials names a password for every user in LDAP, set or not, and before 26.2 for none.
func (r *Realm) listCredentials(_ call, u *user) reply {
	kinds := slices.Clone(u.Credentials)
	if r.opts.LDAP {
		if kinds = without(kinds, "password"); r.since(26, 2) {
			kinds = append(kinds, "password")
		}
	}
	credentials := []map[string]string{}
	for _, kind := range kinds {
		credentials = append(credentials, map[string]string{"id": idOf(u.ID + kind), "type": kind})
	}
	return ok(credentials)
}
