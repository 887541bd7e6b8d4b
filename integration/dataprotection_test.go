package integration

import (
	"net/http"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

func TestAGuestAgreesSeesTheirDataLeavesAndIsForgotten(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Real: true, Settings: map[string]string{
		"TERMS_URL": "https://example.org/terms", "TERMS_VERSION": "2027-01", "PRIVACY_URL": "https://example.org/privacy", "ERASE_AFTER": "2s",
	}})
	admin, inviter, address := site.Admin(t), site.Cloud.NewInviter(t), rig.Address("guest")
	folder := inviter.NewFolder(t, "Plans")
	inv := site.As(t, inviter).Invite(address, folder)
	linkIn := func(subject string) string {
		text := site.AwaitMail(t, address, subject).Text()
		assert.Contains(t, text, "https://example.org/privacy")
		return regexp.MustCompile(`http\S+proof=\S+`).FindString(text)
	}
	post := func(link, form string) rig.Answer {
		return site.With(t, "").Send(http.MethodPost, link, "application/x-www-form-urlencoded", form)
	}
	command := func(args ...string) string {
		result := site.Command(t, args...)
		require.Zero(t, result.Code, result.Stderr)
		return result.Stdout
	}

	account := site.Cloud.NewAccount(t, "", address)
	require.Equal(t, http.StatusOK, site.Accept(t, inv.ID, resource.ActionRequest{UserID: account.ID}).Status)
	termsLink := linkIn("terms of use")
	assert.Equal(t, "PendingAcceptance", admin.Get(inv.ID).Status)
	assert.Empty(t, inviter.SharesWith(t, folder, account.ID))
	assert.Contains(t, command("list", "--terms-outstanding"), address)
	assert.Contains(t, command("ask-terms", "--all", "--until", "30d"), "is asked to agree")
	require.Equal(t, http.StatusSeeOther, post(termsLink, "answer=agree&terms=2027-01").Status)
	assert.Equal(t, "2027-01", admin.AwaitState(inv.ID, "active").TermsAccepted.Version)
	assert.Len(t, inviter.SharesWith(t, folder, account.ID), 1)

	held := rig.Decode[resource.PersonalData](t, admin.Do(http.MethodPost, rig.Invitations+"/personal-data", `{"invitedUserEmailAddress":"`+address+`"}`), http.StatusOK)
	require.Len(t, held.Records, 1)
	assert.Len(t, held.Records[0].Access, 2, "the account and the folder")
	assert.Contains(t, command("personal-data", address), account.ID)
	require.Equal(t, http.StatusSeeOther, post(inv.InviteRedeemURL, "answer=askData").Status)
	dataLink := linkIn("Your data")
	assert.Equal(t, held.Records[0].Access, rig.Decode[resource.PersonalData](t, post(dataLink, "answer=download"), http.StatusOK).Records[0].Access)

	require.Equal(t, http.StatusSeeOther, post(dataLink, "answer=leave").Status)
	assert.Equal(t, "left", admin.AwaitState(inv.ID, "inactive").InactiveReason)
	user, _ := site.Cloud.Account(t, account.ID)
	assert.False(t, user.Enabled)
	site.AwaitMail(t, inv.Sponsor.Mail, "has given up")

	command("delete", inv.ID, "--yes")
	admin.Await(inv.ID, "the erasure", func(inv resource.Invitation) bool { return inv.Erasure != nil && !inv.Erasure.DateTime.IsZero() })
	_, exists := site.Cloud.Account(t, account.ID)
	assert.False(t, exists)
	assert.Contains(t, command("personal-data", address), `"records": []`)
	assert.Regexp(t, "(?s)retention period has ended.*cannot reach backups", command("show", inv.ID))
}
