package keycloak

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
)

// noRole is the setting for a realm whose roles OpenCloud does not read.
const noRole = "none"

type group struct {
	ID   string `json:"id"`
	Path string `json:"path"`
}

type role struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

func indexOf(roles []role, name string) int {
	return slices.IndexFunc(roles, func(r role) bool { return r.Name == name })
}

// group finds a group, and the realm roles that its members get.
func (r *Realm) group(ctx context.Context, path string) (g group, roles []role, err error) {
	if err = r.api.Get(ctx, "/group-by-path"+(&url.URL{Path: path}).EscapedPath(), &g); err == nil {
		err = r.api.Get(ctx, "/groups/"+g.ID+"/role-mappings/realm/composite", &roles)
	}
	if err != nil {
		err = fmt.Errorf("group %s: %w", path, err)
	}
	return g, roles, err
}

// join puts the account in a group, and gives it the role itself unless the group brings that.
// In OpenCloud's autoprovisioning realm, /users brings none.
func (r *Realm) join(ctx context.Context, userID, groupPath, roleName string) error {
	g, brought, err := r.group(ctx, groupPath)
	if err == nil && roleName != noRole && indexOf(brought, roleName) < 0 {
		err = r.giveRole(ctx, userID, roleName)
	}
	if err != nil {
		return err
	}
	return r.send(ctx, http.MethodPut, userID, "/groups/"+g.ID, nil)
}

func (r *Realm) giveRole(ctx context.Context, userID, name string) error {
	var has, available []role
	if err := r.read(ctx, userID, "/role-mappings/realm/composite", &has); err != nil || indexOf(has, name) >= 0 {
		return err
	}
	// A mapping needs the role's id, and this list gives it without the right to view the realm.
	if err := r.read(ctx, userID, "/role-mappings/realm/available", &available); err != nil {
		return err
	}
	i := indexOf(available, name)
	if i < 0 {
		return fmt.Errorf("the realm has no role %s: run guestflow-bridge doctor", name)
	}
	return r.send(ctx, http.MethodPost, userID, "/role-mappings/realm", available[i:i+1])
}
