package web

import "github.com/guestflow/guestflow/internal/opencloud"

// roleTexts holds the ids of the texts for one of OpenCloud's sharing roles.
type roleTexts struct{ name, description string }

// builtInRoles goes by the ids, which are the same in every OpenCloud. Other roles keep OpenCloud's English.
var builtInRoles = map[string]roleTexts{
	"b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5": {"server.canView", "server.viewer"},
	"a8d5fe5e-96e3-418d-825b-534dbdf22b99": {"server.canView", "server.viewer"}, // of a space
	"1c996275-f1c9-4e71-abdf-a42f6495e960": {"server.canUpload", "server.uploader"},
	"2d00ce52-1fc2-4dbc-8b95-a73b73395f5a": {"server.canEdit", "server.fileEditor"},
	"fb6c3e19-e378-47e5-b277-9732f9de6e21": {"server.canEdit", "server.editor"},
	"58c63c02-1d89-4572-916a-870abc5a1b7d": {"server.canEdit", "server.spaceEditor"},
	"312c0871-5ef7-4b3a-85b6-0e4074c64049": {name: "server.canManage"},
}

// roleName translates the name that OpenCloud gives the role with an id.
func (w wording) roleName(id, english string) string {
	if texts, known := builtInRoles[id]; known {
		return w.T(texts.name)
	}
	return english
}

func (w wording) roleDescription(role opencloud.Role) string {
	if id := builtInRoles[role.ID].description; id != "" {
		return w.T(id)
	}
	return role.Description
}
