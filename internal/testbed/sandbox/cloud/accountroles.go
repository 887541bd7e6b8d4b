package cloud

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/google/uuid"
)

// The ids of the account roles.
const (
	RoleAdmin      = "71881883-1768-46bd-a24d-a356a2afdf7f"
	RoleSpaceAdmin = "2aadd357-682c-406b-8874-293091995fdd"
	RoleUser       = "d7beeea8-8ff4-406b-8fb6-ab2dd81e6b11"
	RoleGuest      = "38071a68-456a-4553-846a-fa67bf5596cc"
)

const applicationID = "1e885dc8-7d7e-45b7-b241-960ff05855cf"

// The permissions that the stand-in checks.
const (
	manageAccounts = "Accounts.ReadWrite.all"
	createShares   = "Shares.Write.all"
	createLinks    = "PublicLink.Write.all"
	createHome     = "Drives.Create.own"
	createSpaces   = "Drives.Create.all"
	listAllSpaces  = "Drives.List.all"
)

const (
	everyonesPermissions = `AutoAcceptShares.ReadWriteDisabled.own EmailNotifications.ReadWriteDisabled.own
		EmailSendingInterval.ReadWrite.own `
	membersPermissions = everyonesPermissions + `Shares.Write.all PublicLink.Write.all Favorites.List.own Favorites.Write.own
		Event.ShareCreated.ReadWrite.own Event.ShareRemoved.ReadWrite.own Event.ShareExpired.ReadWrite.own
		Event.SpaceShared.ReadWrite.own Event.SpaceUnshared.ReadWrite.own Event.SpaceMembershipExpired.ReadWrite.own
		Event.SpaceDisabled.ReadWrite.own Event.SpaceDeleted.ReadWrite.own Event.PostprocessingStepFinished.ReadWrite.own `
	spaceAdminsPermissions = membersPermissions + `Drives.Create.all Drives.List.all Drives.ReadWrite.all
		Drives.ReadWriteEnabled.all Drives.ReadWriteProjectQuota.all Drives.DeleteProject.all
		ReadOnlyPublicLinkPassword.Delete.all `
)

type accountRole struct {
	id, name, claim string
	permissions     []string
}

// accountRoles is ordered by power, which is how a token with several roles is read.
var accountRoles = []accountRole{
	{RoleAdmin, "Admin", "opencloudAdmin", strings.Fields(spaceAdminsPermissions + `Accounts.ReadWrite.all Groups.ReadWrite.all
		Roles.ReadWrite.all Settings.ReadWrite.all Language.ReadWrite.all Logo.Write.all Drives.DeletePersonal.all
		Drives.ReadWritePersonalQuota.all WebOffice.Manage.all`)},
	{RoleSpaceAdmin, "Space Admin", "opencloudSpaceAdmin", strings.Fields(spaceAdminsPermissions + "Language.ReadWrite.own Self.ReadWrite.own")},
	{RoleUser, "User", "opencloudUser", strings.Fields(membersPermissions + "Language.ReadWrite.own Self.ReadWrite.own Drives.Create.own")},
	{RoleGuest, "User Light", "opencloudGuest", strings.Fields(everyonesPermissions + "Language.ReadWrite.own")},
}

func findAccountRole(id string) (accountRole, bool) {
	for _, role := range accountRoles {
		if role.id == id {
			return role, true
		}
	}
	return accountRole{}, false
}

func (u *user) can(permission string) bool {
	role, _ := findAccountRole(u.RoleID)
	return slices.Contains(role.permissions, permission)
}

// ensureRole gives the default role to a user who signs in without one.
func (u *user) ensureRole() {
	fallback := RoleUser
	if strings.EqualFold(u.userType, "Guest") {
		fallback = RoleGuest
	}
	u.RoleID = cmp.Or(u.RoleID, fallback)
}

type assignmentJSON struct {
	ID            string `json:"id"`
	RoleID        string `json:"appRoleId"`
	PrincipalID   string `json:"principalId"`
	PrincipalType string `json:"principalType"`
	ResourceID    string `json:"resourceId"`
	ResourceName  string `json:"resourceDisplayName"`
}

func assignment(userID, roleID string) assignmentJSON {
	id := uuid.NewSHA1(uuid.Nil, []byte(userID+roleID)).String()
	return assignmentJSON{id, roleID, userID, "User", applicationID, "OpenCloud"}
}

func (u *user) assignments() []assignmentJSON {
	if u.RoleID == "" {
		return []assignmentJSON{}
	}
	return []assignmentJSON{assignment(u.ID, u.RoleID)}
}

func listAssignments(_ request, u *user) reply { return listOf(u.assignments()) }

func (c *Cloud) assignRole(r request) reply {
	var in assignmentJSON
	if err := r.decode(&in); err != nil {
		return badBody(err)
	}
	switch {
	case in.PrincipalID != r.PathValue("user"):
		return badRequest("user id does not match principal id")
	case in.ResourceID != applicationID:
		return badRequest("resource id does not match expected application id")
	case in.PrincipalID == r.caller.ID:
		return refuse(http.StatusForbidden, "notAllowed", "Changing own role assignment forbidden")
	}
	// An unknown user or role succeeds too.
	if u := c.directory.byID[in.PrincipalID]; u != nil {
		u.RoleID = in.RoleID
	}
	return reply{http.StatusCreated, assignment(in.PrincipalID, in.RoleID)}
}

func listApplications(request) reply {
	type application struct {
		namedJSON
		Roles []namedJSON `json:"appRoles"`
	}
	app := application{namedJSON: namedJSON{ID: applicationID, Name: "OpenCloud"}}
	for _, role := range accountRoles {
		app.Roles = append(app.Roles, namedJSON{ID: role.id, Name: role.name})
	}
	return listOf([]application{app})
}

func listPermissions(r request) reply {
	var in struct {
		UserID string `json:"account_uuid"`
	}
	if err := r.decode(&in); err != nil {
		return text(http.StatusPreconditionFailed, err.Error())
	}
	if in.UserID != r.caller.ID {
		return text(http.StatusNotFound, "user not found: "+in.UserID)
	}
	role, _ := findAccountRole(r.caller.RoleID)
	return reply{http.StatusCreated, map[string][]string{"permissions": role.permissions}}
}
