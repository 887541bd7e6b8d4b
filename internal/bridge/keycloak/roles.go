package keycloak

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// noRole is the setting for a realm whose roles OpenCloud does not read.
const noRole = "none"

type group struct {
	ID         string              `json:"id"`
	Path       string              `json:"path"`
	Attributes map[string][]string `json:"attributes,omitempty"`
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
func (r *Realm) join(ctx context.Context, userID, groupPath, roleName string) error {
	g, brought, err := r.group(ctx, groupPath)
	if err == nil && indexOf(brought, roleName) < 0 {
		err = r.giveRole(ctx, userID, roleName)
	}
	if err != nil {
		return err
	}
	return r.send(ctx, http.MethodPut, userID, "/groups/"+g.ID, nil)
}

// leave takes the account out of a group, if there is such a group.
func (r *Realm) leave(ctx context.Context, userID, groupPath string) error {
	g, _, err := r.group(ctx, groupPath)
	if err != nil {
		return rest.Ignore(http.StatusNotFound, err)
	}
	return r.send(ctx, http.MethodDelete, userID, "/groups/"+g.ID, nil)
}

// hasRole also counts the roles that come with a group or by default.
func (r *Realm) hasRole(ctx context.Context, userID, name string) (bool, error) {
	var roles []role
	err := r.read(ctx, userID, "/role-mappings/realm/composite", &roles)
	return indexOf(roles, name) >= 0, err
}

// takeRole removes a role that was given to the account itself.
func (r *Realm) takeRole(ctx context.Context, userID, name string) error {
	var direct []role
	err := r.read(ctx, userID, "/role-mappings/realm", &direct)
	if i := indexOf(direct, name); i >= 0 {
		return r.send(ctx, http.MethodDelete, userID, "/role-mappings/realm", direct[i:i+1])
	}
	return err
}

// giveRole gives a role to the account itself, where it outlasts any group.
func (r *Realm) giveRole(ctx context.Context, userID, name string) error {
	if name == noRole {
		return nil
	}
	var direct, available []role
	if err := r.read(ctx, userID, "/role-mappings/realm", &direct); err != nil || indexOf(direct, name) >= 0 {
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
