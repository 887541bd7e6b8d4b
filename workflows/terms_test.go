package workflows_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

const termsURL, termsV1 = "TERMS_URL=https://example.org/terms", "TERMS_VERSION=1"

var mailedLink = regexp.MustCompile(`/guests/redeem/([\w-]+)\?proof=(\w+)`)

// linkIn returns the link of the last mail to an address.
func (w *world) linkIn(address string) service.Link {
	w.t.Helper()
	mails := w.mail.To(address)
	found := mailedLink.FindStringSubmatch(mails[len(mails)-1].Text())
	require.NotNil(w.t, found, w.subjects(address))
	return service.Link{Token: found[1], Proof: found[2]}
}

func (w *world) agree(link service.Link, version string) {
	w.t.Helper()
	got(w.Service.Agree(w.ctx, link, version))(w.t)
	w.pass(moment)
}

func (w *world) askToAgree(id string, within time.Duration) (guest.Outcome, error) {
	ask, _ := service.ActionNamed("ask-terms")
	return w.Service.Do(w.ctx, w.admin(), ask, id, resource.ActionRequest{ExpirationDateTime: w.now().Add(within)})
}

func (w *world) withoutAgreement() int {
	q := got(w.Service.Query(service.ListOptions{Filter: "termsOutstanding eq true"}))(w.t)
	return len(got(w.Service.List(w.ctx, w.admin(), q))(w.t).Invitations)
}

func TestAGuestWhoAgreesFirstIsAdmittedWithoutAnotherMail(t *testing.T) {
	t.Parallel()
	w := newWorld(t, termsURL, termsV1)
	inv := w.invite()
	w.agree(w.linkIn(anna), "1")
	assert.Equal(t, "1", w.Service.Present(w.accept(inv.ID)).TermsAccepted.Version)
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
	assert.Zero(t, w.mails(anna, "terms"))
}

func TestNothingIsSharedUntilTheMailedLinksHolderAgrees(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	inv := w.invite()
	w.restart(termsURL, termsV1)
	assert.Equal(t, guest.StatusPending, w.accept(inv.ID).Status())
	assert.Equal(t, 1, w.mails(anna, "terms"))

	link := w.linkIn(anna)
	w.agree(link, "0")
	w.agree(service.Link{Token: link.Token}, "1")
	w.agree(service.Link{Token: link.Token}, "1")
	assert.Equal(t, 2, w.mails(anna, "terms"), "the shared link causes a mail, within the limit")
	assert.Empty(t, w.access("anna"))
	assert.Zero(t, w.mails(anna, "is ready"))

	w.agree(link, "1")
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
	assert.Equal(t, 1, w.mails(anna, "is ready"))
	assert.Equal(t, guest.StatusCompleted, w.get(inv.ID).Status())
}

func TestTermsHoldForAnAccountThatAppearsAfterTheyWereTurnedOn(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	inv := w.invite()
	got(w.Service.Accept(w.ctx, w.admin(), inv.ID, guest.Claim{UserName: "anna"}, ""))(t)
	w.pass(moment)
	w.restart(termsURL, termsV1)
	w.addAccount("anna", anna)
	w.pass(10 * moment)
	assert.Empty(t, w.access("anna"))
	assert.Equal(t, 1, w.mails(anna, "terms"))

	w.restart("TERMS_URL=", "TERMS_VERSION=")
	require.NoError(t, w.Service.FollowTerms(w.ctx))
	w.pass(moment)
	assert.Equal(t, []string{"Plans"}, w.access("anna"), "terms that are taken back hold nobody up")
}

func TestMembersNeedNoTerms(t *testing.T) {
	t.Parallel()
	w := newWorld(t, termsURL, termsV1)
	inv := w.accept(w.invite().ID)
	got(w.Service.Convert(w.ctx, w.admin(), inv.ID, ""))(t)
	mary := w.as("mary").Mail
	got(w.tryInvite("alan", mary, w.item("alan", "Plans")))(t)
	w.pass(moment)
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
	assert.Contains(t, w.access("mary"), "Plans")
	assert.Zero(t, w.mails(mary, "terms"))
}

func TestAnAliasGetsNoShareBeforeAnAgreementAndBringsItsOwn(t *testing.T) {
	t.Parallel()
	w := newWorld(t, termsURL, termsV1)
	holder := w.accept(got(w.tryInvite("alan", anna))(t).ID)
	merge := func(address string, agrees bool) string {
		alias := got(w.tryInvite("alan", address, w.item("alan", "Plans")))(t)
		if w.pass(moment); agrees {
			w.agree(w.linkIn(address), "1")
		}
		got(w.idm().Accept(w.ctx, alias.ID, guest.Claim{UserID: holder.Account.UserID}))(t)
		w.pass(moment)
		w.pass(moment) // in which the merge wakes the guest's own workflow
		require.Equal(t, holder.ID, w.get(alias.ID).ID)
		return alias.ID
	}
	merge("second@example.com", false)
	assert.Empty(t, w.access("anna"))
	assert.Zero(t, w.mails("second@example.com", "terms"))
	third := merge("third@example.com", true)
	assert.Equal(t, []string{"Plans"}, w.access("anna"))

	got(w.Service.Split(w.ctx, w.admin(), third, ""))(t)
	assert.Empty(t, w.get(holder.ID).Agreement.Version, "it was someone else's word")
}

func TestNewTermsLockNobodyOutUntilAnAdminsDeadline(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	inv := w.onboard()
	assert.Equal(t, guest.Conflict, guest.KindOf(errOf(w.askToAgree(inv.ID, day))))
	w.restart(termsURL, termsV1)
	got(w.cloud.AddItem("alan", "Talks/"))(t)
	got(w.tryInvite("alan", anna, w.item("alan", "Talks")))(t)
	w.pass(day)
	assert.Equal(t, []string{"Plans", "Talks"}, w.access("anna"))
	assert.Equal(t, 1, w.withoutAgreement())
	assert.Equal(t, guest.Invalid, guest.KindOf(errOf(w.askToAgree(inv.ID, -day))))

	got(w.askToAgree(inv.ID, 5*day))(t)
	w.pass(moment)
	w.agree(w.linkIn(anna), "1")
	w.pass(6 * day)
	assert.Equal(t, guest.Active, w.get(inv.ID).State)
	assert.Zero(t, w.withoutAgreement())
	assert.False(t, got(w.askToAgree(inv.ID, day))(t).Changed())

	w.restart("TERMS_VERSION=2")
	assert.Equal(t, 1, w.withoutAgreement())
	got(w.askToAgree(inv.ID, 5*day))(t)
	w.pass(5*day - moment)
	assert.NotEmpty(t, w.access("anna"))
	w.pass(2 * moment)
	assert.Empty(t, w.access("anna"))
	assert.Equal(t, guest.TermsNotAccepted, w.get(inv.ID).InactiveReason)
	assert.Equal(t, 1, w.mails(anna, "was disabled"))

	got(w.Service.Activate(w.ctx, w.admin(), inv.ID, ""))(t)
	w.pass(day)
	assert.NotEmpty(t, w.access("anna"))
}

func TestEveryMailToAGuestLinksThePrivacyNoticeAndTheImprint(t *testing.T) {
	t.Parallel()
	own := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(own, "mail.txt"), []byte("{{with .Action}}{{.URL}}{{end}}"), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(own, "mail.html"), []byte("<body>{{with .Action}}{{.URL}}{{end}}</body>"), 0o600))
	for _, dir := range []string{"", own} {
		w := newWorld(t, "PRIVACY_URL=https://example.org/p?a=1&b=2", "IMPRINT_URL=https://example.org/i/", "TEMPLATE_DIR="+dir)
		w.onboard()
		require.Len(t, w.mail.To(anna), 2)
		for _, m := range w.mail.To(anna) {
			assert.Contains(t, m.Text(), "Privacy: https://example.org/p?a=1&b=2")
			assert.Contains(t, m.Text(), "Imprint: https://example.org/i/")
			assert.Equal(t, 1, strings.Count(m.HTML(), `href="https://example.org/p?a=1&amp;b=2"`))
			assert.Contains(t, m.HTML(), `href="https://example.org/i/"`)
		}
	}
}
