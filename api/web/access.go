package web

import (
	"context"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// accessPatience is how long a page waits for OpenCloud before it does without the list. Its buttons work without it.
const accessPatience = 15 * time.Second

// accessList is what one guest can open, or why that is not known.
type accessList struct {
	resource.Access
	Roles map[string]string
	Error string
}

// accessLists returns one list for each of the guests. Only a single guest is worth the further calls that a full list takes.
func (s *site) accessLists(v *visit, guests []*guest.Invitation, roles map[string]string) []accessList {
	v.allow(accessPatience + time.Minute)
	ctx, cancel := context.WithTimeout(v.ctx(), accessPatience)
	defer cancel()
	var ids []string
	for _, inv := range guests {
		ids = append(ids, inv.ID)
	}
	var err error
	found := make([]resource.Access, 1)
	if len(ids) == 1 {
		found[0], err = s.svc.Access(ctx, v.caller, ids[0])
	} else {
		found, err = s.svc.AccessOfMany(ctx, v.caller, ids)
	}
	var problem string
	if err != nil {
		_, problem = s.explain(v, err)
		found = make([]resource.Access, len(ids))
	}
	var lists []accessList
	for _, access := range found {
		lists = append(lists, accessList{access, roles, problem})
	}
	return lists
}
