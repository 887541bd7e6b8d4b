package opencloud

import "context"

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
