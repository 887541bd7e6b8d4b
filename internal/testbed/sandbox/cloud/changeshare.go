package cloud

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"time"
)

// patchPermission keeps what the request leaves out. An end of null removes the end.
func (c *Cloud) patchPermission(r request, n *node) reply {
	found := n.sharesByID[r.PathValue("permission")]
	switch {
	case !c.isLive(found) && !c.isShare(n):
		return c.noSuchMember()
	case n.isRoot() && slices.ContainsFunc(slices.Collect(maps.Values(n.sharesByID)), c.lacksMaker), found != nil && c.lacksMaker(found):
		return failure(makerNotFound)
	case !c.isLive(found) && n.isRoot():
		return badRequest("permissionID and itemID do not match")
	case !c.isLive(found):
		return notFound("error: not found")
	}
	var in struct {
		Roles   []string        `json:"roles"`
		Expires json.RawMessage `json:"expirationDateTime"`
	}
	if err := r.decode(&in); err != nil || len(in.Roles) > 1 {
		return badRequest("invalid request body")
	}
	roleID, expires := found.roleID, found.expires
	if len(in.Roles) == 1 {
		roleID = in.Roles[0]
	}
	if in.Expires != nil {
		expires = time.Time{}
		if err := json.Unmarshal(in.Expires, &expires); err != nil {
			return badRequest("invalid request body")
		}
	}
	return c.changeShare(r.caller, found, roleID, expires)
}

func (c *Cloud) changeShare(caller *user, s *share, roleID string, expires time.Time) reply {
	switch role, known := findSharingRole(roleID); {
	case !c.isLive(s):
		return notFound("error: not found")
	case !known || !role.appliesTo(s.node):
		return badRequest("role not applicable to this resource")
	case c.isShare(s.node) && !caller.can(createShares):
		return forbidden("no permission to create user share")
	case !c.access(caller, s.node).has(updateGrant) && !c.isShare(s.node):
		return failure("error committing share to storage grant")
	case !c.access(caller, s.node).has(updateGrant):
		return forbidden("no permission to remove grants on shared resource")
	case s.roleID == SpaceManager && roleID != SpaceManager && !c.hasOtherManager(s):
		return forbidden("can't remove the last manager")
	case s.node.locked:
		return refuse(http.StatusLocked, "itemIsLocked", "can not change grants, the shared resource is locked")
	}
	changed := []string{"permissions"}
	if !expires.Equal(s.expires) {
		changed = append(changed, "expiration")
	}
	s.roleID, s.expires, s.listedAs = roleID, expires.UTC(), nil
	c.announceShare(Shared, caller.ID, s, changed...)
	return reply{http.StatusOK, s.json()}
}
