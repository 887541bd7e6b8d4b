package workflows_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

func (w *world) lastLinks(address string) []string {
	mails := w.mail.To(address)
	return mails[len(mails)-1].Links()
}

// Case 80.
func TestAGuestIsLedToTheItemOrToTheListThatHoldsIt(t *testing.T) {
	w := newWorld(t)
	web := w.Service.Links.OpenCloudURL
	inv := got(w.Service.Invite(w.ctx, w.as("alan"), resource.InviteRequest{
		InvitedUserEmailAddress: anna, InviteRedirectURL: web + "/", Grants: []resource.Target{w.item("alan", "Plans"), w.item("alan", "Photos")},
	}))(t)
	w.pass(moment)
	link := w.mailedLink(anna)
	w.accept(inv.ID)
	assert.Equal(t, web+"/files/shares/with-me", w.open(link).Destination)
	assert.Equal(t, []string{web + "/files/shares/with-me"}, w.lastLinks(anna))

	later := w.item("margaret", "Talks")
	got(w.tryInvite("margaret", anna, later))(t)
	w.pass(moment)
	assert.Equal(t, []string{web + "/f/" + url.PathEscape(later.ItemID)}, w.lastLinks(anna))

	space := func(id string) guest.Grant {
		return guest.Grant{Target: guest.Target{DriveID: id}, Kind: "space", State: guest.GrantApplied}
	}
	assert.Equal(t, web+"/files/spaces/projects", w.Service.Links.Shared([]guest.Grant{space("a"), space("b")}))
	assert.Equal(t, web+"/files/shares/with-me", w.Service.Links.Shared(nil))
}
