package prepare

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
)

type role struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// roleSet is the realm's own roles, or a client's.
type roleSet struct {
	definitions string // the path of the roles
	mappings    string // the path of those that are given, below a user or group
}

var realmRoles = roleSet{definitions: "/roles/", mappings: "/role-mappings/realm"}

func rolesOf(c client) roleSet {
	return roleSet{definitions: c.path() + "/roles/", mappings: "/role-mappings/clients/" + c.ID}
}

// lacking returns the named roles that a user or group does not have. The path of one that is yet to be made is "".
func (r *realm) lacking(ctx context.Context, holder string, from roleSet, names ...string) (lacking []role, err error) {
	var held []role
	if holder != "" {
		if err := r.api.Get(ctx, holder+from.mappings+"/composite", &held); err != nil {
			return nil, err
		}
	}
	for _, name := range names {
		if name == none || slices.ContainsFunc(held, func(h role) bool { return h.Name == name }) {
			continue
		}
		wanted, found, err := find[role](ctx, r, from.definitions+url.PathEscape(name))
		if err != nil {
			return nil, err
		}
		if !found {
			return nil, fmt.Errorf("the realm has no role %s: set GUESTFLOW_BRIDGE_KEYCLOAK_GUEST_ROLE, _MEMBER_ROLE "+
				"and --opencloud-admin-role to the roles that OpenCloud reads, or to none", name)
		}
		lacking = append(lacking, wanted)
	}
	return lacking, nil
}

func (r *realm) giveRoles(ctx context.Context, holder string, from roleSet, roles []role) error {
	return r.api.Do(ctx, http.MethodPost, holder+from.mappings, roles, nil)
}
