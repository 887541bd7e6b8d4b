package cloud

import (
	"io"
	"net/http"
)

func (c *Cloud) route() {
	const v1, beta = "/graph/v1.0", "/graph/v1beta1"

	c.mux.HandleFunc("GET /{$}", serveLanding)
	c.mux.HandleFunc("GET /f/", serveLanding) // the web address of an item
	if c.opts.Issuer != nil {
		c.mux.HandleFunc("GET /.well-known/openid-configuration", c.opts.Issuer.ServeDiscovery)
	}

	c.handle("GET "+v1+"/me", c.getMe)
	c.handle("PATCH "+v1+"/me", c.patchMe)
	c.handle("GET "+v1+"/users", c.searchUsers)
	c.handle("POST "+v1+"/users", adminOnly(c.createUser))
	c.handle("GET "+v1+"/users/{user}", c.withUser(c.getUser))
	c.handle("POST "+v1+"/education/users", adminOnly(c.createEducationUser))
	c.handle("GET "+v1+"/education/users", adminOnly(c.listEducationUsers))
	c.handle("GET "+v1+"/education/users/{user}", adminOnly(c.withUser(c.getUser)))
	for _, users := range []string{v1 + "/users", v1 + "/education/users"} {
		c.handle("PATCH "+users+"/{user}", adminOnly(c.withUser(c.patchUser)))
		c.handle("DELETE "+users+"/{user}", adminOnly(c.withUser(c.deleteUser)))
	}

	c.handle("POST /api/v0/settings/permissions-list", listPermissions)
	c.handle("GET "+v1+"/applications", listApplications)
	c.handle("GET "+v1+"/users/{user}/appRoleAssignments", adminOnly(c.withUser(listAssignments)))
	c.handle("POST "+v1+"/users/{user}/appRoleAssignments", adminOnly(c.assignRole))

	c.handle("GET "+v1+"/groups", c.searchGroups)
	c.handle("POST "+v1+"/groups", adminOnly(c.createGroup))
	c.handle("GET "+v1+"/groups/{group}", c.withGroup(getGroup))
	c.handle("DELETE "+v1+"/groups/{group}", adminOnly(c.withGroup(c.deleteGroup)))
	c.handle("GET "+v1+"/groups/{group}/members", adminOnly(c.withGroup(listGroupMembers)))
	c.handle("POST "+v1+"/groups/{group}/members/$ref", adminOnly(c.withGroup(c.addGroupMember)))
	c.handle("DELETE "+v1+"/groups/{group}/members/{user}/$ref", adminOnly(c.withGroup(c.removeGroupMember)))

	c.handle("GET "+v1+"/me/drive", c.getHome)
	c.handle("GET "+v1+"/me/drive/root/children", c.listHome)
	c.handle("GET "+v1+"/me/drives", c.listDrives)
	c.handle("GET "+beta+"/me/drives", c.listDrives)
	c.handle("GET "+beta+"/drives", c.listSpaces)
	c.handle("POST "+v1+"/drives", c.createSpace)
	c.handle("GET "+v1+"/drives/{drive}", c.getDrive)
	c.handle("PATCH "+v1+"/drives/{drive}", c.patchSpace)
	c.handle("DELETE "+v1+"/drives/{drive}", c.deleteSpace)
	c.handle("GET "+v1+"/drives/{drive}/items/{item}", c.withNode(getItem))
	c.handle("GET "+v1+"/drives/{drive}/items/{item}/children", c.withNode(listChildren))
	c.handle("/dav/spaces/{path...}", c.serveDAV)

	c.handle("GET "+beta+"/roleManagement/permissions/roleDefinitions", listSharingRoles)
	c.handle("GET "+beta+"/me/drive/sharedWithMe", c.listSharedWithMe)
	c.handle("GET "+beta+"/me/drive/sharedByMe", c.listSharedByMe)
	c.handle("GET /ocs/v2.php/apps/files_sharing/api/v1/sharees", c.searchSharees)
	c.handle("DELETE /ocs/v2.php/apps/files_sharing/api/v1/shares/{drive}", c.withNode(c.removeMemberByName))
	for _, resource := range []string{beta + "/drives/{drive}/root", beta + "/drives/{drive}/items/{item}"} {
		c.handle("POST "+resource+"/invite", c.withNode(c.invite))
		c.handle("POST "+resource+"/createLink", c.withNode(c.createLink))
		c.handle("GET "+resource+"/permissions", c.withNode(c.listShares))
		c.handle("PATCH "+resource+"/permissions/{permission}", c.withNode(c.patchPermission))
		c.handle("DELETE "+resource+"/permissions/{permission}", c.unshare)
	}

	c.handle("POST /auth-app/tokens", c.createToken)
	c.handle("GET /auth-app/tokens", listTokens)
	c.handle("DELETE /auth-app/tokens", c.deleteToken)
}

func adminOnly(h handler) handler {
	return func(r request) reply {
		if !r.caller.can(manageAccounts) {
			return forbidden("Forbidden")
		}
		return h(r)
	}
}

func serveLanding(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = io.WriteString(w, `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>OpenCloud stand-in</title>
<style>
:root { color-scheme: light dark }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 34rem; margin: 4rem auto; padding: 0 1rem }
</style>
<main>
<h1>OpenCloud stand-in</h1>
<p>This is not OpenCloud. It is a stand-in that answers the API calls Guestflow makes, and it forgets everything when it stops.</p>
<p>In a real deployment you would now sign in and see the files shared with you.</p>
</main>
`)
}
