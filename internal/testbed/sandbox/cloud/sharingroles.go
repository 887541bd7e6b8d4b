package cloud

import (
	"net/http"
	"slices"
)

// The ids of the sharing roles that OpenCloud enables by default.
const (
	Viewer       = "b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5" // files and folders
	Uploader     = "1c996275-f1c9-4e71-abdf-a42f6495e960" // folders
	Editor       = "fb6c3e19-e378-47e5-b277-9732f9de6e21" // folders
	FileEditor   = "2d00ce52-1fc2-4dbc-8b95-a73b73395f5a"
	SpaceViewer  = "a8d5fe5e-96e3-418d-825b-534dbdf22b99"
	SpaceEditor  = "58c63c02-1d89-4572-916a-870abc5a1b7d"
	SpaceManager = "312c0871-5ef7-4b3a-85b6-0e4074c64049"
)

// actions is a set of things that one may do with a node.
type actions uint32

// The order is that of actionNames.
const (
	addGrant actions = 1 << iota
	createChildren
	deleteItems
	readPath
	readQuota
	readContent
	upload
	readGrants
	readChildren
	readVersions
	readTrash
	move
	removeGrant
	purgeTrash
	restoreVersions
	restoreTrash
	readBasic
	updateGrant
	denyGrant

	managerActions = denyGrant<<1 - 1
	viewerActions  = readPath | readQuota | readContent | readChildren | readTrash | readBasic
	editorActions  = viewerActions | createChildren | deleteItems | upload | move | restoreTrash
)

var actionNames = []string{
	"permissions/create", "children/create", "standard/delete", "path/read", "quota/read", "content/read",
	"upload/create", "permissions/read", "children/read", "versions/read", "deleted/read", "path/update",
	"permissions/delete", "deleted/delete", "versions/update", "deleted/update", "basic/read",
	"permissions/update", "permissions/deny",
}

func (a actions) has(wanted actions) bool { return a&wanted == wanted }

func (a actions) names() []string {
	var names []string
	for i, name := range actionNames {
		if a.has(1 << i) {
			names = append(names, "libre.graph/driveItem/"+name)
		}
	}
	return names
}

// The conditions under which a role applies.
const (
	onFile    = "exists @Resource.File"
	onFolder  = "exists @Resource.Folder"
	onRoot    = "exists @Resource.Root"
	federated = ` && @Subject.UserType=="Federated"`
)

type sharingRole struct {
	id, name, description string
	weight                int
	actions               actions
	conditions            []string
}

var sharingRoles = []sharingRole{
	{Viewer, "Can view", "View and download.", 10,
		viewerActions, []string{onFile, onFolder, onFile + federated, onFolder + federated}},
	{SpaceViewer, "Can view", "View and download.", 40,
		viewerActions | readGrants, []string{onRoot}},
	{Editor, "Can edit", "View, download, upload, edit, add and delete.", 60,
		editorActions, []string{onFolder, onFolder + federated}},
	{SpaceEditor, "Can edit", "View, download, upload, edit, add, delete including the history.", 90,
		editorActions | readGrants | readVersions | restoreVersions, []string{onRoot}},
	{FileEditor, "Can edit", "View, download and edit.", 100,
		viewerActions | upload | restoreTrash, []string{onFile, onFile + federated}},
	{Uploader, "Can upload", "View, download and upload.", 50,
		createChildren | readPath | readContent | upload | readChildren | move | readBasic, []string{onFolder}},
	{SpaceManager, "Can manage", "View, download, upload, edit, add, delete and manage members.", 120,
		managerActions, []string{onRoot}},
}

func findSharingRole(id string) (sharingRole, bool) {
	for _, role := range sharingRoles {
		if role.id == id {
			return role, true
		}
	}
	return sharingRole{}, false
}

func (s sharingRole) appliesTo(n *node) bool {
	condition := onFile
	if n.isRoot() {
		condition = onRoot
	} else if n.isFolder() {
		condition = onFolder
	}
	return slices.Contains(s.conditions, condition)
}

type rolePermissionJSON struct {
	Actions   []string `json:"allowedResourceActions"`
	Condition string   `json:"condition"`
}

type sharingRoleJSON struct {
	namedJSON
	Description string               `json:"description"`
	Weight      int                  `json:"@libre.graph.weight"`
	Permissions []rolePermissionJSON `json:"rolePermissions,omitempty"`
}

func (s sharingRole) json() sharingRoleJSON {
	return sharingRoleJSON{namedJSON: namedJSON{ID: s.id, Name: s.name}, Description: s.description, Weight: s.weight}
}

// listSharingRoles sends a bare array, as OpenCloud does.
func listSharingRoles(request) reply {
	var roles []sharingRoleJSON
	for _, role := range sharingRoles {
		out := role.json()
		for _, condition := range role.conditions {
			out.Permissions = append(out.Permissions, rolePermissionJSON{role.actions.names(), condition})
		}
		roles = append(roles, out)
	}
	return reply{http.StatusOK, roles}
}

// rolesWithin returns the roles for a node that allow no more than allowed does.
func rolesWithin(allowed actions, n *node) []sharingRoleJSON {
	var roles []sharingRoleJSON
	for _, role := range sharingRoles {
		if role.appliesTo(n) && allowed.has(role.actions) {
			roles = append(roles, role.json())
		}
	}
	slices.SortFunc(roles, func(a, b sharingRoleJSON) int { return a.Weight - b.Weight })
	return roles
}
