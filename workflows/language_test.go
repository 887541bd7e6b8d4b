package workflows_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/service"
)

// Case 91.
func TestAGuestWhoAnswersInGermanGetsLaterMailsInGerman(t *testing.T) {
	w := newWorld(t)
	share := func(folder string) string {
		inv := got(w.Service.Invite(w.ctx, w.as("alan"), resource.InviteRequest{
			InvitedUserEmailAddress: anna, Grants: []resource.Target{w.item("alan", folder)}, InvitedUserMessageInfo: resource.MessageInfo{MessageLanguage: "en"},
		}))(t)
		w.pass(moment)
		return inv.ID
	}
	id := share("Plans")
	link := w.mailedLink(anna)
	got(w.Service.Redeem(w.ctx, service.Link{Token: link.Token, Language: "fr"}))(t)
	assert.Equal(t, "en", w.get(id).Language, "the shared link may be an inviter's")

	link.Language = "de"
	got(w.Service.Redeem(w.ctx, link))(t)
	share("Photos")
	assert.Equal(t, "de", w.Service.Present(w.accept(id)).InvitedUserMessageInfo.MessageLanguage)
	share("Contracts")
	later := w.mail.To(anna)[1:]
	assert.Len(t, later, 3)
	for _, m := range later {
		assert.Contains(t, m.HTML(), `lang="de"`, m.Subject())
	}
}

// Case 91.
func TestAGermanMailAboutADeclinedInvitationHasNoEnglishLine(t *testing.T) {
	w := newWorld(t)
	alan := w.as("alan")
	alan.Language = "de"
	got(w.Service.Invite(w.ctx, alan, resource.InviteRequest{InvitedUserEmailAddress: anna, Grants: []resource.Target{w.item("alan", "Plans")}}))(t)
	w.pass(moment)
	got(w.Service.Decline(w.ctx, w.mailedLink(anna)))(t)
	w.pass(moment)
	text := w.mail.To("alan@example.org")[0].Text()
	assert.Contains(t, text, "Plans")
	assert.Contains(t, text, "abgelehnt")
	assert.NotRegexp(t, `(?i)\b(the|invitation|declined|shared)\b`, text)
}
