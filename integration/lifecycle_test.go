package integration

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

// This scenario also runs against the OpenCloud that the test variables name.
func TestAGuestGetsAccessAndLosesIt(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]rig.Options{
		"SQLite, embedded Temporal, delegated": {
			Settings: map[string]string{"SHARE_AS": "delegated"},
			Mail:     mailbox.Options{StartTLS: true, User: "guestflow", Password: "p@ss word"},
		},
		"PostgreSQL, a cluster, impersonate": {
			Settings: map[string]string{"SHARE_AS": "impersonate"}, Postgres: true, Cluster: true,
			Mail: mailbox.Options{ImplicitTLS: true, User: "guestflow", Password: "p@ss word"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			options.Real = true
			goFromInvitationToExpiry(t, rig.Start(t, options))
		})
	}
}

func goFromInvitationToExpiry(t *testing.T, site *rig.Site) {
	inviter, address := site.Cloud.NewInviter(t), rig.Address("anna")
	folder, file, space := inviter.NewFolder(t, "Plans"), inviter.NewFile(t, "Budget.ods"), inviter.NewSpace(t, "Orbit")
	folder.RoleID = cloud.Editor
	inv := site.As(t, inviter).Invite(address, folder, file, space)
	assert.Equal(t, "pending", inv.State)
	assert.Equal(t, "PendingAcceptance", inv.Status)
	assert.Equal(t, 30*24*time.Hour, inv.ExpirationDateTime.Sub(inv.CreatedDateTime))

	invitation := site.AwaitMail(t, address, inviter.Name+" invites you")
	assert.True(t, invitation.Encrypted)
	assert.Contains(t, invitation.Text(), inviter.Mail)
	assertMailedLink(t, site, address, inv.InviteRedeemURL)
	site.Admin(t).AwaitEvent(inv.ID, "mailSent")

	site.Kill()
	site.Start()
	require.Equal(t, http.StatusSeeOther, site.Answer(t, inv.InviteRedeemURL, "accept").Status)
	site.Receiver.Await(t, inv.ID, "invitation.redeemed")

	// The IdM knows only the user name, and OpenCloud does not have the account yet.
	userName := rig.Unique("anna")
	accepted := rig.Decode[resource.Invitation](t, site.Accept(t, inv.ID, resource.ActionRequest{UserName: userName}), http.StatusOK)
	assert.Equal(t, "InProgress", accepted.Status)
	assert.Equal(t, 120*24*time.Hour, accepted.ExpirationDateTime.Sub(accepted.AcceptedDateTime))
	anna := site.Cloud.NewAccount(t, userName, address)
	inv = site.Admin(t).AwaitState(inv.ID, "active")
	require.Equal(t, anna.ID, inv.InvitedUser.ID)
	require.Empty(t, inv.Attention)

	for _, item := range []resource.Target{folder, file, space} {
		assert.True(t, anna.Sees(t, item))
		shares := inviter.SharesWith(t, item, anna.ID)
		require.Len(t, shares, 1)
		assert.Equal(t, item.RoleID, shares[0].RoleID)
	}
	assert.Equal(t, inviter.ID, inviter.SharesWith(t, folder, anna.ID)[0].InviterID)
	requireAuditNames(t, site.Cloud, inviter, anna)
	account, _ := site.Cloud.Account(t, anna.ID)
	assert.Equal(t, opencloud.RoleGuest, account.RoleID)
	_, err := anna.Share(t.Context(), rig.ResourceOf(folder), site.Cloud.Admin.ID, cloud.Viewer, time.Time{})
	assert.ErrorIs(t, err, opencloud.ErrForbidden, "a guest cannot share")
	assert.Equal(t, http.StatusForbidden, site.As(t, anna).Do(http.MethodPost, rig.Invitations, `{"invitedUserEmailAddress":"x@example.com"}`).Status)
	inviter.AwaitNoTokens(t)
	assert.Contains(t, site.AwaitMail(t, address, "is ready").Text(), "Orbit")
	site.AwaitMail(t, inviter.Mail, "accepted")

	// A shorter lifetime applies from the next activation.
	site.Stop()
	site.Set("INACTIVITY_TTL", "3s")
	site.Start()
	assert.Equal(t, inv.ExpirationDateTime, site.Admin(t).Get(inv.ID).ExpirationDateTime)
	site.Cloud.SignIn(t, anna) // until one has been seen, OpenCloud's silence proves nothing
	site.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
	site.Admin(t).Act(inv.ID, "activate", resource.ActionRequest{})
	site.Admin(t).AwaitState(inv.ID, "inactive")
	account, _ = site.Cloud.Account(t, anna.ID)
	assert.False(t, account.Enabled)
	rig.Eventually(t, "OpenCloud to turn the guest away", func() error { return rig.Want(!anna.Sees(t, folder), "they see the folder") })
	assert.Equal(t, []string{"invitation.created", "invitation.redeemed", "guest.deactivated", "guest.activated", "guest.expired"}, site.Receiver.Types(inv.ID))

	require.Equal(t, http.StatusNoContent, site.Admin(t).Do(http.MethodDelete, rig.Invitations+"/"+inv.ID, "").Status)
	site.Admin(t).AwaitState(inv.ID, "deleted")
	_, exists := site.Cloud.Account(t, anna.ID)
	assert.False(t, exists)
	inviter.AwaitNoTokens(t)
	require.NoError(t, site.Temporal(t).GetWorkflow(t.Context(), "invitation/"+inv.ID, "").Get(t.Context(), nil))
	assert.Equal(t, 1, strings.Count(strings.Join(site.Subjects(address), "\n"), "invites you"))
}

// requireAuditNames reads a real OpenCloud's audit log from GUESTFLOW_TEST_OPENCLOUD_AUDIT_LOG, where that is set.
func requireAuditNames(t *testing.T, oc *rig.OpenCloud, inviter, guest rig.Person) {
	path := os.Getenv("GUESTFLOW_TEST_OPENCLOUD_AUDIT_LOG")
	if oc.StandIn == nil && path == "" {
		return
	}
	rig.Eventually(t, "OpenCloud's audit log to name the inviter", func() error {
		var actors []string
		if oc.StandIn != nil {
			for _, entry := range oc.StandIn.Audit() {
				if entry.UserID == guest.ID && entry.ItemID != "" {
					actors = append(actors, entry.ActorID)
				}
			}
		} else {
			log, err := os.ReadFile(path)
			require.NoError(t, err)
			for line := range strings.Lines(string(log)) {
				if strings.Contains(line, `"file_shared"`) && strings.Contains(line, guest.ID) {
					actors = append(actors, rig.Decode[struct{ User string }](t, rig.Answer{Body: []byte(line)}, 0).User)
				}
			}
		}
		return rig.Want(assert.ObjectsAreEqual([]string{inviter.ID, inviter.ID}, actors), "the folder and the file were shared by %v", actors)
	})
}
