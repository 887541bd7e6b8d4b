package workflows_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
)

const mistyped = "anna@exmaple.com"

// Case 85.
func TestAMistypedAddressIsCorrectedWithItsSharesAndItsLinksEnd(t *testing.T) {
	for _, by := range []string{"alan", "admin"} {
		w := newWorld(t)
		old := got(w.tryInvite("alan", mistyped, w.item("alan", "Plans"), w.item("alan", "Photos")))(t)
		w.pass(moment)
		oldLink := w.mailedLink(mistyped)
		got(w.Service.Redeem(w.ctx, oldLink))(t)

		corrected := got(w.Service.ChangeAddress(w.ctx, w.as(by), old.ID, anna, ""))(t)
		w.pass(day)
		assert.Equal(t, guest.Conflict, guest.KindOf(errOf(w.Service.Redeem(w.ctx, oldLink))))
		assert.Equal(t, guest.Conflict, guest.KindOf(errOf(w.idm().Accept(w.ctx, old.ID, guest.Claim{UserID: w.addAccount("other", mistyped).ID}))))
		assert.Equal(t, 1, w.mails(anna, "Alan Turing invites you"))
		assert.True(t, w.open(w.mailedLink(anna)).Proved)
		assert.Equal(t, guest.StatusCompleted, w.accept(corrected.ID).Status())
		assert.Equal(t, []string{"Photos", "Plans"}, w.access("anna"))
		assert.Empty(t, w.access("other"))
	}
}

// Case 85.
func TestACorrectionThatIsRefusedChangesNothing(t *testing.T) {
	w := newWorld(t, "BLOCKED_DOMAINS=blocked.example")
	id := got(w.tryInvite("alan", mistyped, w.item("alan", "Plans")))(t).ID
	got(w.tryInvite("alan", "kim@example.com"))(t)
	refusal := func(by, address string) guest.Kind {
		return guest.KindOf(errOf(w.Service.ChangeAddress(w.ctx, w.as(by), id, address, "")))
	}
	assert.Equal(t, guest.Invalid, refusal("alan", "anna"))
	assert.Equal(t, guest.Conflict, refusal("alan", "kim@example.com"))
	assert.Equal(t, guest.Conflict, refusal("alan", "mary@example.org"))
	assert.Equal(t, guest.Forbidden, refusal("alan", "anna@blocked.example"))
	assert.Equal(t, guest.Forbidden, refusal("margaret", anna))
	assert.False(t, got(w.Service.ChangeAddress(w.ctx, w.as("alan"), id, mistyped, ""))(t).Changed())
	got(w.tryInvite("margaret", mistyped, w.item("margaret", "Talks")))(t)
	assert.Equal(t, guest.Forbidden, refusal("alan", anna), "it would send Margaret's share elsewhere")
	assert.Equal(t, guest.Pending, w.get(id).State)

	next := got(w.Service.ChangeAddress(w.ctx, w.admin(), id, anna, ""))(t)
	w.pass(moment)
	w.accept(next.ID)
	assert.Equal(t, []string{"Plans", "Talks"}, w.access("anna"))
}

// Case 90.
func TestAConfirmationThatBouncesIsFlaggedUntilAnAdminActs(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	w.mail.Refuse(mistyped, 550, "5.1.1 no such user")
	for _, settling := range []string{anna, "anna@example.net"} {
		got(w.Service.ChangeAddress(w.ctx, w.admin(), id, mistyped, ""))(t)
		w.pass(moment)
		require.Equal(t, []guest.ProblemCode{guest.ProblemUndeliverable}, w.flags(id))
		assert.Contains(t, w.get(id).Problems()[0].Message, mistyped)
		assert.True(t, got(w.Service.ChangeAddress(w.ctx, w.admin(), id, settling, ""))(t).Changed())
		assert.Empty(t, w.flags(id))
	}
}

// Case 92.
func TestGuestsImportedOnTheServerHaveSomeoneToAsk(t *testing.T) {
	w := newWorld(t)
	run := func(address, sponsor string) []guest.Sentence {
		file := got(w.Service.ReadImport(w.admin(), []byte(address), sheet.ReadOptions{}))(t)
		require.NoError(t, file.NameSponsor(w.ctx, sponsor))
		require.NoError(t, file.Run(w.ctx, false, func(resource.ImportRow) error { return nil }))
		w.pass(moment)
		return file.Notes()
	}
	assert.Equal(t, "nobodyToAsk", run("lee@example.com", "")[0].Code)

	assert.Empty(t, run(anna, "alan"))
	assert.Equal(t, 1, w.mails(anna, "Alan Turing invites you to"))
	assert.Contains(t, w.mail.To(anna)[0].Text(), "alan@example.org")

	w.restart("ADMIN_MAIL=help@example.org")
	assert.Empty(t, run("kim@example.com", ""))
	assert.Equal(t, []string{w.Service.Organization + " invites you as a guest"}, w.subjects("kim@example.com"))
	assert.Contains(t, w.mail.To("kim@example.com")[0].Text(), "help@example.org")
}
