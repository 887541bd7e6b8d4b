package cloud

import (
	"maps"
	"net/http"
	"slices"
	"strings"
)

// namedJSON is Graph's short form of a user, a group or a role.
type namedJSON struct {
	ID       string `json:"id"`
	Name     string `json:"displayName"`
	UserType string `json:"@libre.graph.userType,omitempty"`
}

type groupJSON struct {
	namedJSON
	Types   []string   `json:"groupTypes"`
	Members []userJSON `json:"members,omitzero"`
}

func (g *group) json() groupJSON {
	return groupJSON{namedJSON: namedJSON{ID: g.id, Name: g.name}, Types: []string{}}
}

func (g *group) membersJSON(r request) []userJSON {
	members := []userJSON{}
	for _, u := range slices.SortedFunc(maps.Keys(g.members), byUserName) {
		members = append(members, u.json(r))
	}
	return members
}

func (c *Cloud) withGroup(h func(request, *group) reply) handler {
	return func(r request) reply {
		g := c.directory.findGroup(r.PathValue("group"))
		if g == nil {
			return notFound("not found")
		}
		if r.Method != http.MethodGet && c.opts.ReadOnly {
			return readOnly()
		}
		return h(r, g)
	}
}

func (c *Cloud) searchGroups(r request) reply {
	term, refusal, ok := searchTerm(r)
	if !ok {
		return refusal
	}
	var found []groupJSON
	for _, g := range c.directory.groups {
		if strings.Contains(strings.ToLower(g.name), strings.ToLower(term)) {
			found = append(found, g.json())
		}
	}
	slices.SortFunc(found, func(a, b groupJSON) int { return strings.Compare(a.Name, b.Name) })
	return listOf(found)
}

// searchSharees is the search of the older sharing API. It finds only groups, by their whole name.
func (c *Cloud) searchSharees(r request) reply {
	type object = map[string]any
	found := []object{}
	if g := c.directory.groupsByName[strings.ToLower(r.URL.Query().Get("search"))]; g != nil {
		found = append(found, object{"label": g.name, "value": object{"shareType": 1, "shareWith": g.name}})
	}
	return reply{http.StatusOK, object{"ocs": object{"data": object{"exact": object{"groups": found}}}}}
}

func (c *Cloud) createGroup(r request) reply {
	var in groupJSON
	if err := r.decode(&in); err != nil {
		return badBody(err)
	}
	switch {
	case in.Name == "":
		return badRequest("Missing Required Attribute")
	case in.ID != "":
		return badRequest("group id is a read-only attribute")
	case c.opts.ReadOnly:
		return readOnly()
	case c.directory.findGroup(in.Name) != nil:
		return conflict("group already exists")
	}
	return reply{http.StatusCreated, c.directory.ensureGroup(in.Name).json()}
}

func getGroup(r request, g *group) reply {
	out := g.json()
	if strings.Contains(r.URL.Query().Get("$expand"), "members") {
		out.Members = g.membersJSON(r)
	}
	return reply{http.StatusOK, out}
}

func (c *Cloud) deleteGroup(_ request, g *group) reply {
	c.directory.removeGroup(g)
	return reply{status: http.StatusNoContent}
}

// listGroupMembers sends a bare array, as OpenCloud does.
func listGroupMembers(r request, g *group) reply { return reply{http.StatusOK, g.membersJSON(r)} }

func (c *Cloud) addGroupMember(r request, g *group) reply {
	var in struct {
		Reference string `json:"@odata.id"`
	}
	if err := r.decode(&in); err != nil {
		return badBody(err)
	}
	_, id, ok := strings.Cut(in.Reference, "/users/")
	if !ok {
		return badRequest("Only users are allowed as group members")
	}
	u := c.directory.byID[id]
	if u == nil {
		return notFound("not found")
	}
	u.join(g)
	return reply{status: http.StatusNoContent}
}

func (c *Cloud) removeGroupMember(r request, g *group) reply {
	u := c.directory.byID[r.PathValue("user")]
	if !g.members[u] {
		return notFound("not found")
	}
	u.leave(g)
	return reply{status: http.StatusNoContent}
}
