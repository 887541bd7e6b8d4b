package workflows_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/service"
)

// Case 117.
func TestAGuestInMidSetUpIsMailedWhyItHasEnded(t *testing.T) {
	for subject, end := range map[string]func(w *world, id string, link service.Link){
		"was withdrawn": func(w *world, id string, _ service.Link) {
			got(w.Service.Delete(w.ctx, w.as("alan"), id, false, ""))(w.t)
		},
		"was declined": func(w *world, _ string, link service.Link) {
			got(w.Service.Decline(w.ctx, service.Link{Token: link.Token}))(w.t)
		},
		"has expired": func(w *world, _ string, _ service.Link) { w.pass(30 * day) },
	} {
		t.Run(subject, func(t *testing.T) {
			w := newWorld(t)
			id := w.invite().ID
			link := w.mailedLink(anna)
			got(w.Service.Redeem(w.ctx, link))(t)
			require.NoError(t, w.idm().OfferSetUp(w.ctx, id, resource.SetUp{URL: setUpURL, OneTimePassword: "one-time-password"}))
			end(w, id, link)
			w.pass(moment)
			assert.Equal(t, 1, w.mails(anna, subject))
		})
	}
}
