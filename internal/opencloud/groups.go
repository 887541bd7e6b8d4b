package opencloud

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Group is a group of users.
type Group struct {
	ID   string `json:"id"`
	Name string `json:"displayName"`
}

// Groups returns the groups whose name contains text. Only an admin may search
// for fewer than three characters.
func (s Session) Groups(ctx context.Context, text string) ([]Group, error) {
	return all[Group](ctx, s, at("/graph/v1.0/groups").query(search(text)))
}

func groupAt(id string) target { return at("/graph/v1.0/groups").id(id) }

// Group returns the group that has a name, ignoring case, or an id.
func (s Session) Group(ctx context.Context, nameOrID string) (Group, error) {
	groups, err := s.Groups(ctx, nameOrID)
	if err != nil {
		return Group{}, err
	}
	if i := slices.IndexFunc(groups, func(g Group) bool { return strings.EqualFold(g.Name, nameOrID) }); i >= 0 {
		return groups[i], nil
	}
	byID := groupAt(nameOrID)
	if byID.err != nil {
		return Group{}, notFound("no group has this name")
	}
	var group Group
	err = s.get(ctx, byID, &group)
	return group, err
}

// GroupMembers returns the ids of a group's members.
func (s Session) GroupMembers(ctx context.Context, groupID string) (userIDs []string, err error) {
	var group struct{ Members []struct{ ID string } }
	err = s.get(ctx, groupAt(groupID).then("?$expand=members").long(), &group)
	for _, member := range group.Members {
		userIDs = append(userIDs, member.ID)
	}
	return userIDs, err
}

// MayShareWith reports whether a group can be given shares. It asks the older sharing API, which searches the service
// that a new share's group must be known to. Graph's own search can show more.
func (s Session) MayShareWith(ctx context.Context, group Group) (bool, error) {
	type match struct{ Value struct{ ShareWith string } }
	var answer struct {
		OCS struct {
			Data struct {
				Exact  struct{ Groups []match }
				Groups []match
			}
		}
	}
	query := url.Values{"search": {group.Name}, "format": {"json"}}
	err := s.get(ctx, at("/ocs/v2.php/apps/files_sharing/api/v1/sharees").query(query), &answer)
	found := slices.Concat(answer.OCS.Data.Exact.Groups, answer.OCS.Data.Groups)
	return slices.ContainsFunc(found, func(m match) bool { return strings.EqualFold(m.Value.ShareWith, group.Name) }), err
}

// PolicyRefuses reports whether OpenCloud's policies service refuses the caller a path below Graph's that does not exist.
func (s Session) PolicyRefuses(ctx context.Context, collection, name string) (bool, error) {
	err := s.get(ctx, at("/graph/v1.0").id(collection).id(name), nil)
	if refusal, ok := errors.AsType[*Error](err); ok && refusal.Code == "deniedByPolicy" {
		return true, nil
	}
	if hasStatus(err, http.StatusNotFound) {
		return false, nil
	}
	return false, err
}
