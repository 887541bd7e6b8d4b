package cloud

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The rules of OpenCloud's default configuration. A user name may be an
// address, but must not start with a digit.
const (
	localPart = "[a-zA-Z0-9.!#$%&'*+/=?^_`{|}~-]"
	domain    = `[a-zA-Z0-9]([a-zA-Z0-9-]*[a-zA-Z0-9])?(\.[a-zA-Z0-9]([a-zA-Z0-9-]*[a-zA-Z0-9])?)*`
)

var (
	validUserName = regexp.MustCompile("^[a-zA-Z_]" + localPart + "*(@" + domain + ")*$")
	validAddress  = regexp.MustCompile("^" + localPart + "+@" + domain + "$")
)

func (c *Cloud) takesUserName(name string) bool {
	return c.opts.AnyUserName && name != "" || validUserName.MatchString(name)
}

type identity struct {
	Issuer string `json:"issuer"`
	ID     string `json:"issuerAssignedId"`
}

type signInActivity struct {
	Last time.Time `json:"lastSuccessfulSignInDateTime"`
}

type passwordProfile struct {
	Password    string `json:"password"`
	ForceChange bool   `json:"forceChangePasswordNextSignIn"`
}

// userJSON is a user in requests and in answers.
type userJSON struct {
	ID          string           `json:"id,omitempty"`
	UserName    string           `json:"onPremisesSamAccountName,omitempty"`
	DisplayName string           `json:"displayName,omitempty"`
	GivenName   string           `json:"givenName,omitempty"`
	Surname     string           `json:"surname,omitempty"`
	Mail        *string          `json:"mail,omitempty"`
	Enabled     *bool            `json:"accountEnabled,omitempty"`
	UserType    string           `json:"userType,omitempty"`
	PrimaryRole string           `json:"primaryRole,omitempty"`
	Language    string           `json:"preferredLanguage,omitempty"`
	Identities  []identity       `json:"identities,omitempty"`
	Password    *passwordProfile `json:"passwordProfile,omitempty"`
	SignIn      signInActivity   `json:"signInActivity,omitzero"`
	MemberOf    []groupJSON      `json:"memberOf,omitzero"`
	Assignments []assignmentJSON `json:"appRoleAssignments,omitzero"`
}

// json describes a user, with what the request's $expand asks for.
func (u *user) json(r request) userJSON {
	out := userJSON{
		ID:          u.ID,
		UserName:    u.UserName,
		DisplayName: u.DisplayName,
		GivenName:   u.givenName,
		Surname:     u.surname,
		Enabled:     new(!u.Disabled),
		UserType:    u.userType,
		Identities:  u.identities,
		SignIn:      signInActivity{u.LastSignIn},
	}
	if u.Mail != "" {
		out.Mail = new(u.Mail)
	}
	if strings.Contains(r.URL.Path, "/education/") {
		out.PrimaryRole = u.primaryRole
	}
	expand := r.URL.Query().Get("$expand")
	if strings.Contains(expand, "appRoleAssignments") {
		out.Assignments = u.assignments()
	}
	if strings.Contains(expand, "memberOf") {
		out.MemberOf = []groupJSON{}
		for _, g := range u.groups {
			out.MemberOf = append(out.MemberOf, g.json())
		}
	}
	return out
}

func (c *Cloud) withUser(h func(request, *user) reply) handler {
	return func(r request) reply {
		u := c.directory.find(r.PathValue("user"))
		if !u.shown() {
			return notFound("not found")
		}
		return h(r, u)
	}
}

func (c *Cloud) getMe(r request) reply {
	me := r.caller.json(r)
	me.Language = cmp.Or(r.caller.Language, "en")
	// Unless it needs the groups, OpenCloud answers from the session, which knows less.
	if me.MemberOf == nil {
		me.Enabled, me.GivenName, me.Surname, me.SignIn = nil, "", "", signInActivity{}
		me.Identities = []identity{{c.issuerURL(), me.ID}}
	}
	return reply{http.StatusOK, me}
}

func (c *Cloud) patchMe(r request) reply {
	var in struct {
		Language string `json:"preferredLanguage"`
	}
	if err := r.decode(&in); err != nil {
		return badBody(err)
	}
	r.caller.Language = cmp.Or(in.Language, r.caller.Language)
	return c.getMe(r)
}

func (c *Cloud) getUser(r request, u *user) reply {
	out := u.json(r)
	if !r.caller.can(manageAccounts) {
		out.Mail = nil
	}
	return reply{http.StatusOK, out}
}

var validSearch = regexp.MustCompile(`^("[^"]+"|\w*)$`)

// searchTerm reads $search. When ok is false, refusal is the answer.
func searchTerm(r request) (term string, refusal reply, ok bool) {
	query := r.URL.Query()
	term = strings.Trim(query.Get("$search"), `"`)
	switch admin := r.caller.can(manageAccounts); {
	case !validSearch.MatchString(query.Get("$search")):
		return "", badRequest("No matching token for " + term), false
	case !admin && len(term) < 3:
		return "", forbidden("search term too short"), false
	case !admin && query.Has("$expand"):
		return "", forbidden("query has forbidden elements for regular users"), false
	case query.Has("$filter"):
		// OpenCloud has no filter on names or addresses, and the stand-in has none at all.
		return "", refuse(http.StatusNotImplemented, "generalException", "unsupported filter"), false
	}
	return term, reply{}, true
}

func (c *Cloud) searchUsers(r request) reply {
	term, refusal, ok := searchTerm(r)
	if !ok {
		return refusal
	}
	users := slices.DeleteFunc(c.directory.search(term), func(u *user) bool { return u.hidden })
	if limit := c.opts.SizeLimit; limit > 0 && len(users) > limit {
		return failure("error listing users")
	}
	if length := c.opts.CutListsAt; length > 0 && len(users) > length {
		users = users[:length]
	}
	var found []userJSON
	for _, u := range users {
		out := u.json(r)
		if !r.caller.can(manageAccounts) {
			out = userJSON{ID: out.ID, DisplayName: out.DisplayName, UserType: out.UserType, Identities: out.Identities}
		}
		if c.opts.Legacy {
			out.Mail = nil
		}
		found = append(found, out)
	}
	return listOf(found)
}

func (c *Cloud) listEducationUsers(r request) reply {
	var found []userJSON
	for _, u := range c.directory.search("") {
		if u.primaryRole != "" && u.shown() {
			found = append(found, u.json(r))
		}
	}
	return listOf(found)
}

func (c *Cloud) createUser(r request) reply {
	var in userJSON
	if err := r.decode(&in); err != nil {
		return badBody(err)
	}
	switch {
	case in.PrimaryRole != "":
		return badRequest(`invalid request body: json: unknown field "primaryRole"`)
	case in.UserType != "":
		return badRequest("userType is a read-only attribute")
	}
	return c.create(r, in, RoleUser, http.StatusCreated)
}

// createEducationUser differs from createUser: it takes a user type, assigns no
// role and answers 200.
func (c *Cloud) createEducationUser(r request) reply {
	var in userJSON
	if err := r.decode(&in); err != nil {
		return badBody(err)
	}
	switch {
	case len(in.Identities) == 0 || in.Identities[0].Issuer == "" || in.Identities[0].ID == "":
		return badRequest("missing required Attribute: 'identities'")
	case in.PrimaryRole == "":
		return badRequest("missing required Attribute: 'primaryRole'")
	case in.UserType != "" && !strings.EqualFold(in.UserType, "Member") && !strings.EqualFold(in.UserType, "Guest"):
		return badRequest("invalid userType attribute, valid options are 'Member' or 'Guest'")
	}
	return c.create(r, in, "", http.StatusOK)
}

func (c *Cloud) create(r request, in userJSON, roleID string, status int) reply {
	switch {
	case in.DisplayName == "":
		return badRequest("Empty displayname")
	case !c.takesUserName(in.UserName):
		return badRequest("Invalid username")
	case in.Mail != nil && !validAddress.MatchString(*in.Mail):
		return badRequest("invalid email address")
	case in.ID != "":
		return badRequest("user id is a read-only attribute")
	case c.opts.ReadOnly:
		return readOnly()
	case c.directory.named(in.UserName) != nil:
		return conflict("a user with that name already exists")
	}
	u := c.directory.add(User{UserName: in.UserName, RoleID: roleID})
	c.apply(u, in)
	out := u.json(r)
	out.Enabled = in.Enabled // absent unless it was sent
	return reply{status, out}
}

// apply copies the fields that are set. Like OpenCloud it skips empty texts.
func (c *Cloud) apply(u *user, in userJSON) {
	c.directory.update(u, func() {
		u.UserName = cmp.Or(in.UserName, u.UserName)
		u.DisplayName = cmp.Or(in.DisplayName, u.DisplayName)
		if in.Mail != nil {
			u.Mail = *in.Mail
		}
	})
	u.givenName = cmp.Or(in.GivenName, u.givenName)
	u.surname = cmp.Or(in.Surname, u.surname)
	u.userType = cmp.Or(in.UserType, u.userType)
	u.primaryRole = cmp.Or(in.PrimaryRole, u.primaryRole)
	if in.Identities != nil {
		u.identities = in.Identities
	}
	if in.Enabled != nil {
		u.Disabled = !*in.Enabled
	}
	if in.Password != nil {
		u.Password = cmp.Or(in.Password.Password, u.Password)
	}
}

func (c *Cloud) patchUser(r request, u *user) reply {
	var in userJSON
	if err := r.decode(&in); err != nil {
		return badBody(err)
	}
	switch namesake := c.directory.named(in.UserName); {
	case in.ID != "" || in.UserType != "" || in.MemberOf != nil:
		return badRequest("id, userType and memberOf are read-only attributes")
	case in.Language != "":
		return badRequest("user is not allowed to change other users language")
	case in.UserName != "" && !c.takesUserName(in.UserName):
		return badRequest("Invalid username")
	case in.Mail != nil && !validAddress.MatchString(*in.Mail):
		return badRequest("invalid email address")
	case c.opts.ReadOnly:
		return readOnly()
	case c.opts.CannotDisable && in.Enabled != nil:
		return failure("accountEnabled option not compatible with backend disable user mechanism")
	case namesake != nil && namesake != u:
		return conflict("a user with that name already exists")
	}
	c.apply(u, in)
	return reply{http.StatusOK, u.json(r)}
}

func (c *Cloud) deleteUser(r request, u *user) reply {
	if u == r.caller {
		return refuse(http.StatusForbidden, "notAllowed", "self deletion forbidden")
	}
	switch purge := r.Header.Get("Prefer") == "purge"; {
	case c.opts.Retention && !purge:
		// OpenCloud answers the same if its directory refuses to disable the account.
		u.softDeleted, u.Disabled = true, u.Disabled || !c.opts.ReadOnly && !c.opts.CannotDisable
		return reply{status: http.StatusNoContent}
	case c.opts.Retention && !u.softDeleted && !u.Disabled:
		return badRequest("user should be hard deleted, but is still enabled, please soft delete first")
	}
	// OpenCloud purges the personal space before it asks the directory.
	if u.home != nil {
		c.purgeDrive(u.home)
	}
	if c.opts.ReadOnly {
		return readOnly()
	}
	c.removeUser(u)
	return reply{status: http.StatusNoContent}
}

// removeUser leaves the shares that the user received, as OpenCloud does.
func (c *Cloud) removeUser(u *user) {
	c.directory.unindex(u)
	u.leaveGroups()
	for _, t := range u.tokens {
		delete(c.tokens, t.secret)
	}
}
