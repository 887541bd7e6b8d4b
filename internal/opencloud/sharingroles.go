package opencloud

import (
	"context"
	"slices"
)

// RoleNames returns the name of each sharing role by its id.
func (s Session) RoleNames(ctx context.Context) (map[string]string, error) {
	var catalogue []Role
	err := s.get(ctx, at("/graph/v1beta1/roleManagement/permissions/roleDefinitions"), &catalogue)
	names := make(map[string]string, len(catalogue))
	for _, role := range catalogue {
		names[role.ID] = role.Name
	}
	return names, err
}

// RoleManages reports whether a sharing role lets its holder give access to
// others. An unknown role is ErrBadRequest.
func (s Session) RoleManages(ctx context.Context, roleID string) (bool, error) {
	if known := s.client.managingRoles.Load(); known != nil {
		if manages, ok := (*known)[roleID]; ok {
			return manages, nil
		}
	}
	// A miss reads the catalogue again, because an operator can switch roles on.
	var catalogue []struct {
		ID              string
		RolePermissions []struct{ AllowedResourceActions []string }
	}
	if err := s.get(ctx, at("/graph/v1beta1/roleManagement/permissions/roleDefinitions"), &catalogue); err != nil {
		return false, err
	}
	known := make(map[string]bool, len(catalogue))
	for _, role := range catalogue {
		manages := false
		for _, permission := range role.RolePermissions {
			manages = manages || slices.Contains(permission.AllowedResourceActions, actionShare)
		}
		known[role.ID] = manages
	}
	s.client.managingRoles.Store(&known)
	manages, ok := known[roleID]
	if !ok {
		return false, invalid("OpenCloud has no sharing role with this id")
	}
	return manages, nil
}
