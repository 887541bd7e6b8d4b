package resource

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

// OpenCloud Web's lists. Its start page is of no use to a guest, who has no personal space.
const (
	sharesPage = "/files/shares/with-me"
	spacesPage = "/files/spaces/projects"
)

// Destination is where the guest goes once they have an account: where the inviter said, or to what is shared.
func (l Links) Destination(inv *guest.Invitation) string {
	// Microsoft Graph's clients must name an address, and OpenCloud's own says no more than none.
	if redirect := inv.Lead().RedirectURL; redirect != "" && strings.TrimRight(redirect, "/") != l.OpenCloudURL {
		return redirect
	}
	return l.Shared(inv.Grants)
}

// Shared leads into the one thing that some grants have shared, or else to the list that holds them.
func (l Links) Shared(grants []guest.Grant) string {
	applied := slices.DeleteFunc(slices.Clone(grants), func(g guest.Grant) bool { return g.State != guest.GrantApplied })
	if len(applied) == 0 {
		return l.OpenCloudURL + sharesPage
	}
	itemOf := func(g guest.Grant) string { return cmp.Or(g.ItemID, g.DriveID) }
	switch item := itemOf(applied[0]); {
	case item != "" && !slices.ContainsFunc(applied, func(g guest.Grant) bool { return itemOf(g) != item }):
		return l.OpenCloudURL + "/f/" + url.PathEscape(item)
	case slices.ContainsFunc(applied, func(g guest.Grant) bool { return g.Kind != "space" }):
		return l.OpenCloudURL + sharesPage
	default:
		return l.OpenCloudURL + spacesPage
	}
}
