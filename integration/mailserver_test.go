package integration

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

// startWithHostedMail starts a site whose mail server is like Microsoft 365: it takes only
// XOAUTH2, three connections, and perMinute mails. It also wants a qualified name in EHLO.
func startWithHostedMail(t *testing.T, perMinute int) *rig.Site {
	t.Helper()
	site := rig.Prepare(t, rig.Options{Mail: mailbox.Options{
		StartTLS: true, User: "guests@example.org", ClientID: "guestflow", ClientSecret: "mail-client-secret", QualifiedHello: true,
		Limits: mailbox.Limits{Connections: 3, Messages: perMinute, Per: time.Minute},
	}})
	site.Set("SMTP_OAUTH_TOKEN_URL", site.Mail.TokenURL())
	site.Set("SMTP_OAUTH_CLIENT_ID", "guestflow")
	site.Set("SMTP_OAUTH_CLIENT_SECRET", "mail-client-secret")
	site.Set("SMTP_OAUTH_SCOPE", mailbox.Scope)
	site.Set("MAIL_RATE", fmt.Sprint(perMinute))
	site.Set("BULK_RATE", "25") // so that the rows wait for the mail rate, and not for their start
	site.Start()
	return site
}

func TestAtThirtyMailsAMinuteASingleInviteAndARemovalGoAheadOfAnImport(t *testing.T) {
	t.Parallel()
	const rows = 200 // nearly seven minutes of mail, of which the test sees the start
	site := startWithHostedMail(t, 30)
	admin := site.Admin(t)
	removed := admin.Invite(rig.Address("kim"))
	site.AwaitMail(t, removed.InvitedUserEmailAddress, "invites you")
	importRows(t, site, rows)
	rig.Eventually(t, "the rows to queue for mail", func() error {
		series, err := rig.Scrape(site.DebugURL)
		require.NoError(t, err)
		unstarted := series[`guestflow_queue_size{queue="bulk"}`]
		return rig.Want(unstarted < rows/2 && site.Mail.Count() >= 3, "%v rows have not started", unstarted)
	})

	before := site.Mail.Count()
	single := admin.Invite(rig.Address("lee"))
	require.Equal(t, http.StatusNoContent, admin.Do(http.MethodDelete, rig.Invitations+"/"+removed.ID, "").Status)
	for _, mail := range []*mailbox.Message{
		site.AwaitMail(t, single.InvitedUserEmailAddress, "invites you"), site.AwaitMail(t, removed.InvitedUserEmailAddress, "was withdrawn"),
	} {
		t.Logf("%q came %d mails later, with %d rows still to go", mail.Subject(), mail.Number-before, rows-mail.Number)
		assert.Less(t, mail.Number-before, rows/8)
	}
	assert.Zero(t, site.Mail.TurnedAway())
	assert.Empty(t, admin.List("$filter=needsAttention%20eq%20true"), "waiting is no fault")
}

// The minute is a real one, and only the allowance is larger, so that the import ends soon.
// That no minute holds too many mails is tested on a simulated clock, in internal/mail.
func TestUnderAMailRateEachRowOfAnImportIsMailedOnce(t *testing.T) {
	t.Parallel()
	const rows = 200
	site := startWithHostedMail(t, 600)
	importRows(t, site, rows)
	rig.Within(t, 3*rig.Patience, "every mail", func() error { return rig.Want(site.Mail.Count() >= rows, "%d have come", site.Mail.Count()) })
	site.Stop()

	for i := range rows {
		assert.Len(t, site.Mail.To(fmt.Sprintf("row%d@example.com", i)), 1)
	}
	mails := site.Mail.Messages()
	// Unpaced, they would take a few seconds. A slow machine only makes this longer.
	assert.Greater(t, mails[rows-1].Received.Sub(mails[0].Received), 15*time.Second)
	assert.Zero(t, site.Mail.TurnedAway())
	assert.NotContains(t, site.Log(), "mail-client-secret")
}

func TestASendersFaultLosesNoMailAndBlamesNoGuest(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	inviter := site.Cloud.NewInviter(t)
	api := site.As(t, inviter)
	for _, fault := range []string{"SendAsDeniedException", "SubmissionQuotaExceededException"} {
		address := rig.Address("anna")
		site.Mail.RefuseContent(address, 554, "5.2.0 STOREDRV.Submission.Exception:"+fault)
		inv := api.Invite(address)
		site.Admin(t).Await(inv.ID, "the server's answer to be shown", func(inv resource.Invitation) bool {
			return strings.Contains(rig.JSON(inv.Attention), fault)
		})

		site.Mail.Allow(address)
		site.AwaitMail(t, address, "invites you")
		site.Admin(t).Await(inv.ID, "no need for attention", func(inv resource.Invitation) bool { return len(inv.Attention) == 0 })
	}
	assert.False(t, slices.ContainsFunc(site.Subjects(inviter.Mail), func(subject string) bool { return strings.Contains(subject, "could not be delivered") }))
}
