package keycloak

import (
	"net/http"
	"path"
	"slices"
)

const defaultRole = "default-roles-opencloud"

var realmRoles = []string{"opencloudAdmin", "opencloudSpaceAdmin", "opencloudUser", "opencloudGuest"}

type groupJSON struct {
	ID     string          `json:"id"`
	Name   string          `json:"name"`
	Path   string          `json:"path"`
	Access map[string]bool `json:"access,omitempty"`
}

func describeGroup(groupPath string) groupJSON {
	return groupJSON{ID: idOf(groupPath), Name: path.Base(groupPath), Path: groupPath}
}

type roleJSON struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

var noGroup = failure(http.StatusNotFound, "Group not found")

// groupIn returns the path of the group that a call names, or "".
func (r *Realm) groupIn(c call) string {
	for p := range r.settings.Groups {
		if idOf(p) == c.PathValue("group") || p == "/"+c.PathValue("path") {
			return p
		}
	}
	return ""
}

func (r *Realm) getGroup(c call) reply {
	p := r.groupIn(c)
	if p == "" {
		return noGroup
	}
	g := describeGroup(p)
	if c.PathValue("group") != "" {
		g.Access = map[string]bool{"view": true, "manageMembership": r.may(manageUsers)}
	}
	return ok(g)
}

func (r *Realm) listGroupRoles(c call) reply {
	p := r.groupIn(c)
	if p == "" {
		return noGroup
	}
	return listRoles(r.settings.Groups[p])
}

func (r *Realm) listDefaultRoles(call) reply { return listRoles(r.settings.DefaultRoles) }

func (r *Realm) listUserRoles(_ call, u *user) reply { return listRoles(r.snapshot(u).Roles) }

func listAvailableRoles(_ call, u *user) reply {
	return listRoles(slices.DeleteFunc(slices.Clone(realmRoles), func(name string) bool { return slices.Contains(u.Roles, name) }))
}

func listRoles(names []string) reply {
	roles := []roleJSON{}
	for _, name := range names {
		roles = append(roles, roleJSON{idOf(name), name})
	}
	return ok(roles)
}

func (r *Realm) listMembers(c call) reply {
	p := r.groupIn(c)
	if p == "" {
		return noGroup
	}
	var members []userJSON
	for _, u := range r.sorted() {
		if slices.Contains(u.Groups, p) {
			members = append(members, r.json(u))
		}
	}
	return pageOf(c, members)
}

// SyncGroups is the hourly sync of an LDAP realm. A group gets into the directory with its first member.
func (r *Realm) SyncGroups() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for p := range r.settings.Groups {
		if r.settings.DropsGroups && !slices.ContainsFunc(r.sorted(), func(u *user) bool { return slices.Contains(u.Groups, p) }) {
			delete(r.settings.Groups, p)
		}
	}
}

func (r *Realm) listGroups(_ call, u *user) reply {
	groups := []groupJSON{}
	if r.settings.DirectoryDown {
		return ok(groups)
	}
	for _, p := range u.Groups {
		groups = append(groups, describeGroup(p))
	}
	return ok(groups)
}

func (r *Realm) setMembership(c call, u *user) reply {
	p := r.groupIn(c)
	if p == "" {
		return noGroup
	}
	if u.Groups = without(u.Groups, p); c.Method == http.MethodPut {
		u.Groups = append(u.Groups, p)
	}
	return done
}

func getRole(c call) reply {
	if name := c.PathValue("role"); slices.Contains(realmRoles, name) {
		return ok(roleJSON{idOf(name), name})
	}
	return failure(http.StatusNotFound, "Could not find role")
}

// mapRoles needs each role's id as well as its name.
func mapRoles(c call, u *user) reply {
	var roles []roleJSON
	if err := c.decode(&roles); err != nil {
		return badBody(err)
	}
	for _, role := range roles {
		if !slices.Contains(realmRoles, role.Name) || role.ID != idOf(role.Name) {
			return failure(http.StatusNotFound, "Role not found")
		}
		if u.Roles = without(u.Roles, role.Name); c.Method == http.MethodPost {
			u.Roles = append(u.Roles, role.Name)
		}
	}
	return done
}

func without(values []string, value string) []string {
	return slices.DeleteFunc(values, func(v string) bool { return v == value })
}
